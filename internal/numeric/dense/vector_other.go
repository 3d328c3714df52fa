//go:build !wasm

package dense

import "gonum.org/v1/gonum/floats"

func addScaledLong(y []float64, scale float64, x []float64) { floats.AddScaled(y, scale, x) }
