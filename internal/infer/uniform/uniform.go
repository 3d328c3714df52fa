package uniform

import (
	"context"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/infer/signmax"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/penalised"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/numeric/lasso"
)

// Lasso is equation 7 at a fit's variances. It minimises
//
//	(y − Xβ)'V⁻¹(y − Xβ) / 2n + penalty × Σ wⱼ|βⱼ| / √n
//
// where wⱼ is the whitened length of column j beside the unpenalised ones.
type Lasso struct {
	fit      *linear.Fit
	whitened *penalised.Whitened
	products []float64
	weights  []float64
}

// New penalises the columns of the fit's terms outside keep.
func New(fit *linear.Fit, keep linear.TermSet) *Lasso {
	l := &Lasso{fit: fit, whitened: penalised.NewWhitened(fit, keep)}
	l.products, l.weights = l.whitened.Products(nil), make([]float64, fit.Coefficients())
	m, rest := len(l.weights)+1, slices.Clone(l.products)
	for j, isPenalised := range l.whitened.Penalised {
		if !isPenalised {
			pivot := slices.Clone(rest[j*m:][:m])
			for i, entry := range pivot {
				dense.AddScaled(rest[i*m:], -entry/pivot[j], pivot)
			}
		}
	}
	for j, isPenalised := range l.whitened.Penalised {
		if isPenalised {
			l.weights[j] = math.Sqrt(rest[j*m+j])
		}
	}
	return l
}

func (l *Lasso) rootN() float64 { return math.Sqrt(float64(l.fit.Model().Len())) }

func (l *Lasso) problem(products []float64) lasso.Problem {
	return lasso.NewProblem(products, len(l.weights), lasso.Singles(l.weights))
}

// CrossValidate returns the penalty with the smallest whitened squared error on
// the folds of rows that a fit did not see. No random effect may link two folds.
// It tries 100 penalties over four powers of ten, until the error has long been rising.
func (l *Lasso) CrossValidate(ctx context.Context, folds [][]int) (float64, error) {
	const points, span, patience = 100, 1e-4, 25
	whole := l.problem(l.products)
	largest, err := whole.Largest(ctx)
	if err != nil || largest == 0 {
		return 0, err
	}
	solvers, held := make([]*lasso.Solver, len(folds)), make([]lasso.Problem, len(folds))
	for i, rows := range folds {
		out, rest := l.whitened.Products(rows), slices.Clone(l.products)
		dense.AddScaled(rest, -1, out)
		solvers[i], held[i] = lasso.NewSolver(l.problem(rest)), l.problem(out)
	}
	at := func(i int) float64 { return largest * math.Pow(span, float64(i)/(points-1)) }
	n, best, lowest := float64(l.fit.Model().Len()), 0, math.Inf(1)
	for i := 0; i < points && i <= best+patience; i++ {
		loss := 0.0
		for k, solver := range solvers {
			if err := solver.Descend(ctx, at(i)*(1-float64(len(folds[k]))/n)); err != nil {
				return 0, err
			}
			loss += held[k].RSS(solver.B)
		}
		if loss < lowest {
			best, lowest = i, loss
		}
	}
	return at(best) / l.rootN(), nil
}

// Solution is the lasso at one penalty.
type Solution struct {
	// Terms have a coefficient that is unpenalised or not zero.
	Terms linear.TermSet
	// Shift is √δ of equation 8: the most that the penalty can move any estimate,
	// in its standard errors. It is an upper bound unless Exact.
	Shift float64
	Exact bool

	beta []float64
}

// Solve finds the estimate and its largest shift.
func (l *Lasso) Solve(ctx context.Context, penalty float64) (*Solution, error) {
	lambda, solver := penalty*l.rootN(), lasso.NewSolver(l.problem(l.products))
	if err := solver.Descend(ctx, lambda); err != nil {
		return nil, err
	}
	s := &Solution{}
	s.beta, s.Terms = l.whitened.Read(solver.B)
	// The paper whitens by σ²V, so its λⱼ is lambda × wⱼ / σ², and δ = max d'Λ Cov(β) Λd.
	var scaled []linear.Contrast
	for j, weight := range l.weights {
		if weight > 0 {
			scaled = append(scaled, linear.Contrast{{Column: j, Weight: lambda * weight / (l.fit.Sigma() * l.fit.Sigma())}})
		}
	}
	form := make([]float64, 0, len(scaled)*len(scaled))
	for _, a := range scaled {
		for _, b := range scaled {
			form = append(form, l.fit.Covariance(a, b))
		}
	}
	delta, exact := signmax.Max(form, len(scaled))
	s.Shift, s.Exact = math.Sqrt(delta), exact
	return s, nil
}

// Estimate returns k'β at the solution.
func (s *Solution) Estimate(k linear.Contrast) float64 {
	sum := 0.0
	for _, part := range k {
		sum += part.Weight * s.beta[part.Column]
	}
	return sum
}

// Tail returns P(χ²₁(δ) > z²), which is P(|Z + √δ| > |z|).
func (s *Solution) Tail(z float64) float64 {
	z = math.Abs(z)
	return min(1, math.Exp(truncnorm.LogSurvival(z-s.Shift))+math.Exp(truncnorm.LogSurvival(z+s.Shift)))
}

// Reach returns the half-length of the intervals, in standard errors: the root
// of the quantile of χ²₁(δ) in equation 9.
func (s *Solution) Reach(level float64) float64 {
	low, high := 0.0, s.Shift+10
	for range 60 {
		if middle := (low + high) / 2; s.Tail(middle) > 1-level {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}
