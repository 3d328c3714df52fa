package mixed

import (
	"context"
	"errors"
	"math"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// pivotTolerance is the relative size below which a squared pivot is rounding error.
const pivotTolerance = 1e-13

// The reasons why a model has no fit.
var (
	ErrCollinear  = errors.New("the model's columns are collinear; remove one of the terms that say the same thing")
	ErrNoResidual = errors.New("the model reproduces the response exactly, so there is no residual variance to estimate; " +
		"check that the response varies within groups, and that no covariate was computed from it")
	ErrNoOptimum = errors.New("the variance components did not converge; simplify the random terms, for instance from (x | g) to (x || g)")
)

// Part is a multiple of one column of a Gram.
type Part struct {
	Column int
	Weight float64
}

// Spec is one model on the columns of a Gram.
type Spec struct {
	// Columns are X.
	Columns []int
	// Smooths are those in the model, ascending. The others have θ = 0.
	Smooths []int
	// Response sums to y.
	Response []Part
	ML       bool
	// Known fixes σ² at one, so that the weights are known precisions.
	Known bool
	// Warm, if set, starts the search where the last fit with it ended.
	Warm *Warm
}

// Solution is a fitted model. Its matrices are p × p and row-major.
type Solution struct {
	Theta []float64
	// Free is the number of entries of Theta that were estimated.
	Free              int
	Criterion, Sigma2 float64
	Beta              []float64
	// Cov is (X'V⁻¹X)⁻¹, the covariance of Beta over σ².
	Cov      []float64
	HatTrace float64
	// Singular is true if some combination of random effects has no variance.
	Singular bool
	objective
	// directions are changes of θ along which the criterion's second derivative
	// is the identity. Flat directions, and a variance at zero, have none.
	// Slopes holds the change in σ²Cov, over σ², along each.
	directions, slopes [][]float64
}

// objective is the part of the criterion that every way of evaluating it shares.
type objective struct {
	nu, constant float64
	reml, known  bool
}

func (g *Gram) objective(spec *Spec) objective {
	nu := float64(g.n)
	if !spec.ML {
		nu -= float64(len(spec.Columns))
	}
	constant := nu * (1 + math.Log(2*math.Pi/nu))
	if spec.Known {
		constant = nu * math.Log(2*math.Pi)
	}
	return objective{nu, constant - g.logWeights, !spec.ML, spec.Known}
}

// sigma2 returns the residual variance that goes with a residual sum of squares.
func (o objective) sigma2(rss float64) float64 {
	if o.known {
		return 1
	}
	return rss / o.nu
}

func (o objective) value(logDetV, logDetX, rss float64) float64 {
	if o.reml {
		logDetV += logDetX
	}
	if o.known {
		return logDetV + rss + o.constant
	}
	return logDetV + o.nu*math.Log(rss) + o.constant
}

// pivotError says why a factorisation of [X y] stopped at the given row.
func pivotError(row, responseRow int) error {
	if row < responseRow {
		return ErrCollinear
	}
	return ErrNoResidual
}

// Fit minimises the criterion over θ. The model must have fewer columns than rows.
func (g *Gram) Fit(ctx context.Context, spec *Spec) (*Solution, error) {
	if g.sizes != nil {
		return g.fitIntercept(spec)
	}
	if spec.Warm != nil {
		return spec.Warm.fit(ctx, g.newEvaluator(spec))
	}
	return g.newEvaluator(spec).newSearch().fit(ctx)
}

func (s *Solution) form(matrix []float64, a, b []Part) float64 {
	p, sum := len(s.Beta), 0.0
	for _, i := range a {
		for _, j := range b {
			sum += i.Weight * j.Weight * matrix[i.Column*p+j.Column]
		}
	}
	return sum
}

// Covariance returns the covariance of a'β and b'β, whose parts index Beta.
func (s *Solution) Covariance(a, b []Part) float64 { return s.Sigma2 * s.form(s.Cov, a, b) }

// Regress returns the change in β for a unit change in k'β that leaves
// everything independent of k'β as it is: Cov k / k'Cov k.
func (s *Solution) Regress(k []Part) []float64 {
	p := len(s.Beta)
	out, variance := make([]float64, p), s.form(s.Cov, k, k)
	for _, part := range k {
		dense.AddScaled(out, part.Weight/variance, s.Cov[part.Column*p:][:p])
	}
	return out
}

// mostDF stands for the degrees of freedom of a standard error that hardly depends on the estimated variances.
const mostDF = 1e4

// DF returns Satterthwaite's degrees of freedom for k'β. They are 2/var(log v),
// for v the estimated variance of k'β, with the covariance of (θ, σ²) from the
// observed information. Profiling out σ² turns that into
//
//	1/df = 1/ν + h'H⁻¹h
//
// where H is the criterion's Hessian and h the gradient of log v. If σ² is
// known the first term goes, and ν bounds only a fit whose variances are zero or absent.
func (s *Solution) DF(k []Part) float64 {
	inverse, variance := 0.0, s.form(s.Cov, k, k)
	for _, slope := range s.slopes {
		h := s.form(slope, k, k) / variance
		inverse += h * h
	}
	if s.known && (s.Singular || len(s.slopes) == 0) {
		return min(s.nu, 1/inverse)
	} else if s.known {
		return min(max(s.nu, mostDF), 1/inverse)
	}
	return 1 / (1/s.nu + inverse)
}
