package linear

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// unidentified is the share of a column's length, squared, below which the rest of the model has absorbed it.
const unidentified = 1e-9

// View says how test vectors are built, and what counts as random (Rügamer,
// Baumann and Greven, sections 3 and 4). The zero value is the marginal view with
// the efficient vector.
type View struct {
	// Given holds the random effects fixed, so that the response has the covariance R.
	Given bool
	// LeastSquares builds test vectors as if there were no random effects.
	LeastSquares bool
	// Unshrunk builds them without a penalty on what is held fixed.
	Unshrunk bool
	// Classical makes no allowance for the bias that a penalty causes.
	Classical bool
}

// Lens makes the statistics of one fit, in one view, at given variances.
type Lens struct {
	fit  *Fit
	view View
	Variances
	// working is the θ of the test vectors, and system holds the equations there.
	working []float64
	system  *mixed.System
	// centred is y less its offset and its shares in the fit's own columns.
	centred []float64
}

// Lens prepares to make statistics.
func (f *Fit) Lens(view View, variances Variances) *Lens {
	gram := f.model.response.gram
	l := &Lens{fit: f, view: view, Variances: variances, working: slices.Clone(variances.theta), centred: make([]float64, f.model.Len())}
	if view.LeastSquares {
		clear(l.working[:gram.EffectThetas()])
	}
	if view.Unshrunk {
		l.view.Classical, l.working = true, gram.Loosened(l.working, view.Given)
	}
	l.system = gram.System(&f.solved.spec, l.working)
	for _, part := range f.solved.spec.Response {
		dense.AddScaled(l.centred, part.Weight, gram.Column(part.Column))
	}
	return l
}

// Floored returns the lens with a smooth term free to bend by at least wiggle
// degrees of freedom in each variable. It is the same lens if the term already is.
func (l *Lens) Floored(ctx context.Context, term int, wiggle float64) (*Lens, error) {
	f := l.fit
	theta, raised, err := f.model.response.gram.Floored(ctx, &f.solved.spec, l.theta, f.model.basis.terms[term].smooth, wiggle)
	if err != nil || !raised {
		return l, err
	}
	return f.Lens(l.view, Variances{l.sigma2, theta}), nil
}

// Statistic is a number that is linear in the response, or a χ statistic along its ray.
type Statistic struct {
	Value, SE float64
	// Step is the change of the response that adds one SE to the value, and leaves
	// all that is independent of it as it is.
	Step []float64
}

// weigh returns the test vector v = Wx, and W⁻¹v is x itself.
func (l *Lens) weigh(x []float64) []float64 {
	v := slices.Clone(x)
	if weights := l.fit.model.basis.design.Weights; weights != nil {
		floats.Mul(v, weights)
	}
	return v
}

// covary returns Σv over σ², for v = Wx. In the marginal view Σ holds the random
// effects, and unless it is classical also the given smooths as random terms.
func (l *Lens) covary(x, v []float64, smooths []int) []float64 {
	out, gram := slices.Clone(x), l.fit.model.response.gram
	if l.view.Given {
		return out
	}
	gram.AddEffectsCovariance(out, l.theta, v)
	if l.view.Classical {
		return out
	}
	for _, index := range smooths {
		for j, column := range gram.Penalised(index) {
			sd := gram.SmoothSD(index, j, l.theta)
			dense.AddScaled(out, sd*sd*dense.Dot(column, v), column)
		}
	}
	return out
}

// Scalar returns the statistic v'y that estimates a functional, with
// v = W C K⁻¹k (equation 12 of the paper). The marginal view needs a functional
// without random effects, and holds any smooth in it fixed.
func (l *Lens) Scalar(k mixed.Vector) Statistic {
	f, gram := l.fit, l.fit.model.response.gram
	solved := l.system.Solve(k)
	x := l.system.Rows(solved)
	v := l.weigh(x)
	var others []int
	bias := 0.0 // the prior variance of the smoothing bias
	for _, index := range f.solved.spec.Smooths {
		if floats.Norm(k.Smooth[index], 1) == 0 {
			others = append(others, index)
			continue
		}
		for j, column := range gram.Penalised(index) {
			miss := gram.SmoothSD(index, j, l.theta) * (dense.Dot(column, v) - k.Smooth[index][j])
			bias += miss * miss
		}
	}
	s := Statistic{Value: dense.Dot(v, l.centred), Step: l.covary(x, v, others)}
	for i, j := range f.solved.spec.Columns {
		s.Value += k.Fixed[i] * f.model.share(j)
	}
	own := dense.Dot(v, s.Step)
	switch {
	case !(own > 0):
		return Statistic{}
	case l.view.Classical:
		s.SE = math.Sqrt(l.sigma2 * own)
	case l.view.Given:
		s.SE = math.Sqrt(l.sigma2 * k.Dot(solved))
	default:
		s.SE = math.Sqrt(l.sigma2 * (own + bias))
	}
	floats.Scale(s.SE/own, s.Step)
	return s
}

// Group returns the χ statistic of a term that no other relies on, and its
// degrees of freedom, which are zero if the other terms absorb it. Its test
// vectors V are the term's columns, penalised ones too, less their fit by the
// rest of the model (section 2.1 of the paper). With t = V'y and M = V'ΣV, the
// statistic is the root of t'M⁻¹t, and the ray is ΣVM⁻¹t.
//
// Shrunken effects that are held fixed would leak into t, so the view that is
// given them never shrinks.
func (l *Lens) Group(ctx context.Context, index int) (s Statistic, df int, err error) {
	f, gram, t := l.fit, l.fit.model.response.gram, &l.fit.model.basis.terms[index]
	rest, working, y := f.solved.spec, l.working, slices.Clone(l.centred)
	rest.Columns = slices.DeleteFunc(slices.Clone(rest.Columns), func(j int) bool { return slices.Contains(t.columns, j) })
	var columns [][]float64
	for _, j := range t.columns {
		columns = append(columns, gram.Column(j))
		dense.AddScaled(y, f.model.share(j), gram.Column(j))
	}
	if t.Smooth != nil {
		columns = append(columns, gram.Penalised(t.smooth)...)
		rest.Smooths = slices.DeleteFunc(slices.Clone(rest.Smooths), func(other int) bool { return other == t.smooth })
	}
	if l.view.Given {
		working = gram.Loosened(working, true)
	}
	q, system := len(columns), gram.System(&rest, working)
	vectors, covaried, scores, m := make([][]float64, q), make([][]float64, q), make([]float64, q), mat.NewSymDense(q, nil)
	for i, column := range columns {
		if err := ctx.Err(); err != nil {
			return s, 0, err
		}
		x := system.Residual(column)
		if length := f.model.Inner(column, column); length > 0 {
			floats.Scale(1/math.Sqrt(length), x)
		}
		vectors[i] = l.weigh(x)
		covaried[i], scores[i] = l.covary(x, vectors[i], rest.Smooths), dense.Dot(vectors[i], y)
		for j, v := range vectors[:i+1] {
			m.SetSym(i, j, dense.Dot(v, covaried[i]))
		}
	}
	values, axes := eigen(m)
	weights, squares := make([]float64, q), 0.0
	for a, value := range values {
		if value > unidentified {
			axis := mat.Col(nil, a, axes)
			score := dense.Dot(axis, scores)
			dense.AddScaled(weights, score/value, axis)
			squares, df = squares+score*score/value, df+1
		}
	}
	s = Statistic{Value: math.Sqrt(squares / l.sigma2), SE: 1, Step: make([]float64, len(y))}
	for i, weight := range weights {
		dense.AddScaled(s.Step, weight/max(s.Value, 1e-100), covaried[i])
	}
	return s, df, nil
}

// EffectsFunctional returns the functional k'β + m'b, for loadings on levels that have rows.
func (f *Fit) EffectsFunctional(k Contrast, m []mixed.Loading) mixed.Vector {
	v := f.Functional(k)
	for _, loading := range m {
		dense.AddScaled(v.Random[loading.Block][loading.Level*len(loading.Weights):], 1, loading.Weights)
	}
	return v
}
