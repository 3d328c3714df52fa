package spline

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// BSplines is the basis of R's bs. Beyond a boundary knot each function goes on as the polynomial that it is there.
type BSplines struct {
	// knots repeat each boundary knot degree + 1 times.
	knots  []float64
	degree int
	// first is 1 if the first function is left out, because the model has an intercept.
	first int
}

// NewBSplines takes ascending inner knots that lie strictly between low and high.
func NewBSplines(inner []float64, low, high float64, degree int, intercept bool) *BSplines {
	b := &BSplines{slices.Concat(slices.Repeat([]float64{low}, degree+1), inner, slices.Repeat([]float64{high}, degree+1)), degree, 1}
	if intercept {
		b.first = 0
	}
	return b
}

func (b *BSplines) size() int { return len(b.knots) - b.degree - 1 - b.first }

// row returns a derivative of each function at x, by the recurrences of de Boor,
// "A Practical Guide to Splines", chapters IX and X. It works in scratch, which is as long as the knots.
func (b *BSplines) row(scratch []float64, x float64, derivative int) []float64 {
	t, piece := b.knots, b.degree
	for piece < len(t)-b.degree-2 && t[piece+1] <= x {
		piece++
	}
	clear(scratch)
	scratch[piece] = 1
	share := func(j, degree int) float64 {
		if width := t[j+degree] - t[j]; width > 0 {
			return scratch[j] / width
		}
		return 0
	}
	for degree := 1; degree <= b.degree; degree++ {
		for j := piece - degree; j <= piece; j++ {
			left, right := share(j, degree), share(j+1, degree)
			if degree > b.degree-derivative {
				scratch[j] = float64(degree) * (left - right)
			} else {
				scratch[j] = (x-t[j])*left + (t[j+degree+1]-x)*right
			}
		}
	}
	return scratch[b.first:][:b.size()]
}

// At returns the columns at x.
func (b *BSplines) At(x []float64) [][]float64 {
	scratch := make([]float64, len(b.knots))
	return byColumn(x, b.size(), func(value float64) []float64 { return b.row(scratch, value, 0) })
}

func byColumn(x []float64, size int, row func(float64) []float64) [][]float64 {
	columns := make([][]float64, size)
	for j := range columns {
		columns[j] = slices.Repeat([]float64{math.NaN()}, len(x))
	}
	for i, value := range x {
		if !math.IsNaN(value) {
			for j, entry := range row(value) {
				columns[j][i] = entry
			}
		}
	}
	return columns
}

// Natural is the basis of R's ns: the cubic splines that are straight beyond the boundary knots.
//
// With C the second derivatives of the B-splines at those two knots, and C' = QR
// by Householder reflections, it is the B-splines times the columns of Q after the second.
type Natural struct {
	cubic *BSplines
	// reflections are the unit vectors u of Q = (I − 2u₁u₁')(I − 2u₂u₂').
	reflections [][]float64
}

// NewNatural takes ascending inner knots that lie strictly between low and high.
func NewNatural(inner []float64, low, high float64, intercept bool) *Natural {
	n := &Natural{cubic: NewBSplines(inner, low, high, 3, intercept)}
	for k, end := range []float64{low, high} {
		u := n.reflect(n.cubic.row(make([]float64, len(n.cubic.knots)), end, 2))
		clear(u[:k])
		if length := floats.Norm(u, 2); u[k] < 0 {
			u[k] -= length
		} else {
			u[k] += length
		}
		floats.Scale(1/floats.Norm(u, 2), u)
		n.reflections = append(n.reflections, u)
	}
	return n
}

func (n *Natural) reflect(v []float64) []float64 {
	for _, u := range n.reflections {
		floats.AddScaled(v, -2*floats.Dot(u, v), u)
	}
	return v
}

// At returns the columns at x.
func (n *Natural) At(x []float64) [][]float64 {
	t := n.cubic.knots
	values, slopes := make([]float64, len(t)), make([]float64, len(t))
	return byColumn(x, n.cubic.size()-2, func(value float64) []float64 {
		inside := max(t[0], min(value, t[len(t)-1]))
		row := n.cubic.row(values, inside, 0)
		if value != inside {
			floats.AddScaled(row, value-inside, n.cubic.row(slopes, inside, 1))
		}
		return n.reflect(row)[2:]
	})
}
