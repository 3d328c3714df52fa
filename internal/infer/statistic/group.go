package statistic

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// unidentified is the share of a column's length, squared, below which the rest of the model has absorbed it.
const unidentified = 1e-9

// Group returns the χ statistic of a term that no other relies on, and its
// degrees of freedom, which are zero if the other terms absorb it. Its test
// vectors V are the term's columns, penalised ones too, less their fit by the
// rest of the model (section 2.1 of the paper). With t = V'y and M = V'ΣV, the
// statistic is the root of t'M⁻¹t, and the ray is ΣVM⁻¹t.
//
// Shrunken effects that are held fixed would leak into t, so the view that is
// given them never shrinks.
func (b *Builder) Group(ctx context.Context, index int) (s Statistic, df int, err error) {
	f, gram, t := b.fit, b.fit.Model().Gram(), b.fit.Model().Term(index)
	rest, working, y := *f.Spec(), b.working, slices.Clone(b.centred)
	rest.Columns = slices.DeleteFunc(slices.Clone(rest.Columns), func(j int) bool { return slices.Contains(t.Columns, j) })
	var columns [][]float64
	for _, j := range t.Columns {
		columns = append(columns, gram.Column(j))
		dense.AddScaled(y, f.Model().Share(j), gram.Column(j))
	}
	if t.Smooth != nil {
		columns = append(columns, gram.Penalised(t.SmoothIndex)...)
		rest.Smooths = slices.DeleteFunc(slices.Clone(rest.Smooths), func(other int) bool { return other == t.SmoothIndex })
	}
	if b.view.Given {
		working = gram.Loosened(working, true)
	}
	q, system := len(columns), gram.System(&rest, working)
	vectors, covaried, scores, m := make([][]float64, q), make([][]float64, q), make([]float64, q), mat.NewSymDense(q, nil)
	for i, column := range columns {
		if err := ctx.Err(); err != nil {
			return s, 0, err
		}
		x := system.Residual(column)
		if length := f.Model().Inner(column, column); length > 0 {
			floats.Scale(1/math.Sqrt(length), x)
		}
		vectors[i] = b.weigh(x)
		covaried[i], scores[i] = b.covary(x, vectors[i], rest.Smooths), dense.Dot(vectors[i], y)
		for j, v := range vectors[:i+1] {
			m.SetSym(i, j, dense.Dot(v, covaried[i]))
		}
	}
	values, axes, err := dense.Eigen(m)
	if err != nil {
		return s, 0, fmt.Errorf("testing %s: %w", t.Name, err)
	}
	weights, squares := make([]float64, q), 0.0
	for a, value := range values {
		if value > unidentified {
			axis := mat.Col(nil, a, axes)
			score := dense.Dot(axis, scores)
			dense.AddScaled(weights, score/value, axis)
			squares, df = squares+score*score/value, df+1
		}
	}
	s = Statistic{Value: math.Sqrt(squares / b.sigma2), SE: 1, Step: make([]float64, len(y)), Vector: make([]float64, len(y))}
	for i, weight := range weights {
		dense.AddScaled(s.Step, weight/max(s.Value, 1e-100), covaried[i])
		dense.AddScaled(s.Vector, weight/max(s.Value, 1e-100)/b.sigma2, vectors[i])
	}
	return s, df, nil
}
