//go:build !purego

package dense

import "golang.org/x/sys/cpu"

var hasFMA = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// dotsFMA sets out to the products over n columns, a positive multiple of four.
//
//go:noescape
func dotsFMA(a0, a1, a2, a3, b0, b1 *float64, n int, out *[4][2]float64)

// dots is dotsGo, with vector instructions where the processor has them.
func dots(a *quad, b0, b1 []float64, from, to int) (out [4][2]float64) {
	whole := (to - from) &^ 3
	if !hasFMA || whole == 0 {
		return dotsGo(a, b0, b1, from, to)
	}
	first := func(row []float64) *float64 { return &row[from:to][0] }
	dotsFMA(first(a[0]), first(a[1]), first(a[2]), first(a[3]), first(b0), first(b1), whole, &out)
	for k := from + whole; k < to; k++ {
		for r, row := range a {
			out[r][0] += row[k] * b0[k]
			out[r][1] += row[k] * b1[k]
		}
	}
	return out
}
