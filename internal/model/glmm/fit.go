package glmm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// The reasons why a model has no fit, besides mixed.ErrCollinear and mixed.RedundantEffectError.
var (
	ErrSeparation = errors.New("there is separation")
	ErrNoOptimum  = errors.New("the fit did not converge; simplify the random terms, for instance from (x | g) to (x || g), or use fewer fixed terms")
	ErrUnbounded  = errors.New("the fit did not converge, because a variance grows without bound, as it does when the response hardly varies within groups; " +
		"remove that random term, or analyse one row for each group")
)

// Problem is a model with its data. A fit changes none of it.
type Problem struct {
	Likelihood *family.Likelihood
	// X holds the fixed columns. Offset may be nil.
	X      [][]float64
	Offset []float64
	Blocks []mixed.Block
	// Quadrature is the number of points. Above one it needs a single random term with a single effect.
	Quadrature int
	// EstimatesOnly saves the Hessian, which is about half of the work. Cov is then nil.
	EstimatesOnly bool
}

// Solution is a fitted model. Its matrices are row-major.
type Solution struct {
	// Criterion is −2 × the log-likelihood, with all its constants.
	Criterion float64
	// Cov is the covariance of Beta, from the observed information in all the
	// parameters. Without any variance parameter it is from the expected information, as in R's glm.
	Beta, Cov []float64
	// Alpha is the negative binomial's α, and otherwise zero.
	Alpha float64
	// Roots holds for each block a square matrix F, such that FF' is the covariance of one level's effects.
	Roots [][]float64
	// Effects holds each block's conditional modes, with their standard deviations.
	Effects []mixed.Effects
	// Eta is the linear predictor at those modes.
	Eta []float64
	// Free counts the variance parameters, with α.
	Free int
	// Singular is true if some combination of random effects has no variance.
	Singular bool
	// Roughness is nil unless Laplace's approximation was used on a binomial response in small groups.
	Roughness *Roughness
	// Working returns the working linear model at the estimates. Its first call computes it.
	Working func() (*Working, error)
}

// Fit maximises the likelihood.
func (p *Problem) Fit(ctx context.Context) (*Solution, error) {
	s, err := p.optimum(ctx)
	if err != nil {
		return nil, err
	}
	return s.solution(), nil
}

// optimum returns the search at the estimates.
func (p *Problem) optimum(ctx context.Context) (*search, error) {
	if p.Quadrature > MaxQuadrature || p.Quadrature > 1 && (len(p.Blocks) != 1 || len(p.Blocks[0].Z) != 1) {
		return nil, fmt.Errorf("quadrature takes at most %d points, and one random term with one effect", MaxQuadrature)
	}
	terms, eta := p.Likelihood.NewTerms(), make([]float64, len(p.Likelihood.Y))
	beta, err := p.fitFixed(ctx, terms, eta)
	if err != nil {
		return nil, err
	}
	var alpha, unit float64
	if p.Likelihood.Family == family.NegativeBinomial {
		alpha, unit = p.startingAlpha(eta)
		p.Likelihood.Evaluate(terms, eta, alpha)
	}
	l, err := newLayout(terms.Weight, p.Blocks)
	if err != nil {
		return nil, err
	}
	s, err := newEvaluator(p, l, terms).newSearch(beta, alpha, unit)
	if err != nil {
		return nil, err
	}
	// Without variance parameters the start is the optimum, and the first inverse is the expected information's.
	if len(s.step) > s.p {
		err = s.minimise(ctx, !p.EstimatesOnly)
	}
	if p.Likelihood.Binomial() && (err == nil && s.beyond(separatingSD) || errors.Is(err, ErrNoOptimum) && s.beyond(stallingSD)) {
		return nil, ErrUnbounded
	}
	return s, err
}

// startingAlpha returns a moment estimate of α from a Poisson fit, and the α
// that doubles the variance of a typical row. Random terms take half of the excess.
func (p *Problem) startingAlpha(eta []float64) (alpha, unit float64) {
	var rows, means, squares, excess float64
	for row, y := range p.Likelihood.Y {
		w, mean := p.Likelihood.Weights[row], math.Exp(eta[row])
		rows, means, squares, excess = rows+w, means+w*mean, squares+w*mean*mean, excess+w*((y-mean)*(y-mean)-y)
	}
	if len(p.Blocks) > 0 {
		excess /= 2
	}
	unit = rows / means
	return min(max(excess/squares, unit/4), 5), unit
}

func (s *search) solution() *Solution {
	sol := &Solution{Criterion: s.here.value, Beta: s.at.beta, Alpha: s.at.alpha, Eta: s.eta, Free: len(s.step) - s.p}
	if !s.problem.EstimatesOnly {
		sol.Cov, sol.Roughness = s.covariance(), s.roughness()
	}
	for i, lambda := range s.lambdas(s.at.theta) {
		b := &s.blocks[i]
		root := b.root(lambda)
		for r := range b.k {
			sol.Singular = sol.Singular || math.Abs(lambda[r*b.k+r]) < 1e-4
		}
		sol.Roots, sol.Effects = append(sol.Roots, root), append(sol.Effects, s.effects(b, root))
	}
	// The closure must not keep the evaluator, which holds a dozen numbers for each row.
	l, problem, weights, theta := s.layout, *s.problem, s.terms.Weight, slices.Clone(s.at.theta)
	sol.Working = sync.OnceValues(func() (*Working, error) { return l.working(&problem, weights, theta) })
	return sol
}

// root takes a block's Λ to the units of its own columns.
func (b *block) root(lambda []float64) []float64 {
	root := make([]float64, b.k*b.k)
	for r := range b.k {
		for c := range b.k {
			dense.AddScaled(root[r*b.k:], b.transform[r*b.k+c], lambda[c*b.k:][:b.k])
		}
	}
	return root
}

// effects returns a block's effects Fu, in the units of its own columns.
func (e *evaluator) effects(b *block, root []float64) (out mixed.Effects) {
	cov := make([]float64, b.k*b.k)
	for level := range b.levels {
		e.ofLevel(cov, e.inverse, b, level)
		for f := range slices.Chunk(root, b.k) {
			variance := 0.0
			for c, v := range f {
				variance += v * dense.Dot(f, cov[c*b.k:])
			}
			out.Mode, out.SD = append(out.Mode, dense.Dot(f, e.u[b.first[level]+b.offset:])), append(out.SD, math.Sqrt(max(variance, 0)))
		}
	}
	return out
}
