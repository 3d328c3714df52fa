package spline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Powers is the basis x, x², ... up to its value.
type Powers int

// At returns the columns at x.
func (degree Powers) At(x []float64) [][]float64 {
	columns := [][]float64{slices.Clone(x)}
	for len(columns) < int(degree) {
		columns = append(columns, floats.MulTo(make([]float64, len(x)), x, columns[len(columns)-1]))
	}
	return columns
}

// Orthogonal holds polynomials of degree 1 and up that are orthonormal over some
// data and orthogonal to the constant, as R's poly and contr.poly give them.
// They follow the three-term recurrence (Forsythe, "Generation and use of
// orthogonal polynomials for data-fitting with a digital computer")
//
//	norms[k+1] p[k+1] = (x − centres[k]) p[k] − norms[k] p[k−1],   p[0] = 1/norms[0]
type Orthogonal struct{ centres, norms []float64 }

// NewOrthogonal needs more distinct values than the degree.
func NewOrthogonal(x []float64, degree int) *Orthogonal {
	o := &Orthogonal{norms: []float64{math.Sqrt(float64(len(x)))}}
	before, p := make([]float64, len(x)), slices.Repeat([]float64{1 / o.norms[0]}, len(x))
	for k := range degree {
		centre := 0.0
		for range 2 { // the second pass removes the first one's rounding error, which matters for dates
			shift := 0.0
			for i, value := range x {
				shift += (value - centre) * p[i] * p[i]
			}
			centre += shift
		}
		o.centres = append(o.centres, centre)
		next := o.step(k, x, p, before)
		o.norms = append(o.norms, floats.Norm(next, 2))
		floats.Scale(1/o.norms[k+1], next)
		before, p = p, next
	}
	return o
}

// step returns the right-hand side of the recurrence.
func (o *Orthogonal) step(k int, x, p, before []float64) []float64 {
	next := make([]float64, len(x))
	for i, value := range x {
		next[i] = (value-o.centres[k])*p[i] - o.norms[k]*before[i]
	}
	return next
}

// At returns the columns at x.
func (o *Orthogonal) At(x []float64) (columns [][]float64) {
	before, p := make([]float64, len(x)), slices.Repeat([]float64{1 / o.norms[0]}, len(x))
	for k := range o.centres {
		before, p = p, o.step(k, x, p, before)
		floats.Scale(1/o.norms[k+1], p)
		columns = append(columns, p)
	}
	return columns
}
