package statistic

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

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

// Builder makes the statistics of one fit, in one view, at given variances.
type Builder struct {
	fit  *linear.Fit
	view View
	Variances
	// working is the θ of the test vectors, and system holds the equations there.
	working []float64
	system  *mixed.System
	centred []float64
}

// NewBuilder prepares to make statistics.
func NewBuilder(f *linear.Fit, view View, variances Variances) *Builder {
	gram := f.Model().Gram()
	b := &Builder{fit: f, view: view, Variances: variances, working: slices.Clone(variances.theta), centred: centred(f)}
	if view.LeastSquares {
		clear(b.working[:gram.EffectThetas()])
	}
	if view.Unshrunk {
		b.view.Classical, b.working = true, gram.Loosened(b.working, view.Given)
	}
	b.system = gram.System(f.Spec(), b.working)
	return b
}

// centred returns y less its offset and its shares in the fit's own columns.
func centred(f *linear.Fit) []float64 {
	y := make([]float64, f.Model().Len())
	for _, part := range f.Spec().Response {
		dense.AddScaled(y, part.Weight, f.Model().Gram().Column(part.Column))
	}
	return y
}

// Floored returns the builder with a smooth term free to bend by at least wiggle
// degrees of freedom in each variable. It is the same builder if the term already is.
func (b *Builder) Floored(ctx context.Context, term int, wiggle float64) (*Builder, error) {
	f := b.fit
	theta, raised, err := f.Model().Gram().Floored(ctx, f.Spec(), b.theta, f.Model().Term(term).SmoothIndex, wiggle)
	if err != nil || !raised {
		return b, err
	}
	return NewBuilder(f, b.view, Variances{b.sigma2, theta}), nil
}

// Statistic is a number that is linear in the response, or a χ statistic along its ray.
type Statistic struct {
	Value, SE float64
	// Step is the change of the response that adds one SE to the value, and leaves
	// all that is independent of it as it is.
	Step []float64
	// Vector is the test vector, whose product with the Step is SE. A χ statistic has that of its ray.
	Vector []float64
}

// Rescale multiplies a χ statistic by a factor. Its step still adds one to it.
func (s *Statistic) Rescale(factor float64) {
	s.Value *= factor
	floats.Scale(1/factor, s.Step)
	floats.Scale(factor, s.Vector)
}

// weigh returns the test vector v = Wx, and W⁻¹v is x itself.
func (b *Builder) weigh(x []float64) []float64 { return slices.Clone(b.system.Errors().Precision(x)) }

// covary returns Σv over σ², for v = Wx. In the marginal view Σ holds the random
// effects, and unless it is classical also the given smooths as random terms.
func (b *Builder) covary(x, v []float64, smooths []int) []float64 {
	out, gram := slices.Clone(x), b.fit.Model().Gram()
	if b.view.Given {
		return out
	}
	gram.AddEffectsCovariance(out, b.theta, v)
	if b.view.Classical {
		return out
	}
	for _, index := range smooths {
		for j, column := range gram.Penalised(index) {
			sd := gram.SmoothSD(index, j, b.theta)
			dense.AddScaled(out, sd*sd*dense.Dot(column, v), column)
		}
	}
	return out
}

// Scalar returns the statistic v'y that estimates a functional, with
// v = W C K⁻¹k (equation 12 of the paper). The marginal view needs a functional
// without random effects, and holds any smooth in it fixed.
func (b *Builder) Scalar(k mixed.Vector) Statistic {
	f, gram := b.fit, b.fit.Model().Gram()
	solved := b.system.Solve(k)
	x := b.system.Rows(solved)
	v := b.weigh(x)
	var others []int
	bias := 0.0 // the prior variance of the smoothing bias
	for _, index := range f.Spec().Smooths {
		if floats.Norm(k.Smooth[index], 1) == 0 {
			others = append(others, index)
			continue
		}
		for j, column := range gram.Penalised(index) {
			miss := gram.SmoothSD(index, j, b.theta) * (dense.Dot(column, v) - k.Smooth[index][j])
			bias += miss * miss
		}
	}
	s := Statistic{Value: dense.Dot(v, b.centred), Step: b.covary(x, v, others), Vector: v}
	for i, j := range f.Spec().Columns {
		s.Value += k.Fixed[i] * f.Model().Share(j)
	}
	own := dense.Dot(v, s.Step)
	switch {
	case !(own > 0):
		return Statistic{}
	case b.view.Classical:
		s.SE = math.Sqrt(b.sigma2 * own)
	case b.view.Given:
		s.SE = math.Sqrt(b.sigma2 * k.Dot(solved))
	default:
		s.SE = math.Sqrt(b.sigma2 * (own + bias))
	}
	floats.Scale(s.SE/own, s.Step)
	return s
}
