package indicator

import (
	"math"
	"slices"
)

// gridPerSD is the number of grid points in one standard deviation of a unit's
// error. Cubic interpolation then gives a normal probability to within 5e-5.
const gridPerSD = 4

// grid replaces many points by few, at equal steps.
type grid struct {
	Points
	// moments holds Σwtᵏ for each step, where t is a point's place in it, from 0 to 1.
	moments [][4]float64
}

// fill gives the grid weights such that a sum over it equals the sum over the
// units for any function that is cubic between the grid's points. Some weights
// may be negative. It does nothing, and reports false, if that takes over most points.
func (g *grid) fill(units Points, step float64, most int) bool {
	low, high := math.Inf(1), math.Inf(-1)
	for _, x := range units.At {
		if x < low {
			low = x
		}
		if x > high {
			high = x
		}
	}
	perStep := 1 / step
	if len(units.At) == 0 || !((high-low)*perStep+4 <= float64(most)) {
		return false
	}
	steps := int((high-low)*perStep) + 1
	g.moments = zeroed(g.moments, steps)
	for i, x := range units.At {
		place := (x - low) * perStep
		k := int(place)
		t, w, m := place-float64(k), units.Weight(i), &g.moments[k]
		m[0] += w
		w *= t
		m[1] += w
		w *= t
		m[2] += w
		m[3] += w * t
	}
	g.At, g.Weights = zeroed(g.At, steps+3), zeroed(g.Weights, steps+3)
	for k := range g.At {
		g.At[k] = low + float64(k-1)*step
	}
	for k, m := range g.moments { // Lagrange's polynomials for the points −1, 0, 1 and 2
		g.Weights[k] += (-m[3] + 3*m[2] - 2*m[1]) / 6
		g.Weights[k+1] += (m[3] - 2*m[2] - m[1] + 2*m[0]) / 2
		g.Weights[k+2] += (-m[3] + m[2] + 2*m[1]) / 2
		g.Weights[k+3] += (m[3] - m[1]) / 6
	}
	return true
}

// zeroed returns n zeros, in the given memory if that is large enough.
func zeroed[T any](memory []T, n int) []T {
	memory = slices.Grow(memory[:0], n)[:n]
	clear(memory)
	return memory
}

// Condense returns few points that can stand in for the units in Work.Predict,
// for an additive indicator and errors with at least the given standard deviation.
func Condense(units Points, sd float64) Points {
	var g grid
	if g.fill(units, sd/gridPerSD, len(units.At)) {
		return g.Points
	}
	return units
}
