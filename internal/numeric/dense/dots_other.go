//go:build !amd64 || purego

package dense

func dots(a *quad, b0, b1 []float64, from, to int) [4][2]float64 { return dotsGo(a, b0, b1, from, to) }
