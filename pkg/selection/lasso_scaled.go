package selection

import (
	"context"
	"math"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/numeric/lasso"
)

// noiseMultiple returns how many standard errors a candidate's score must reach
// among p candidates: √2 L, where p × P(Z > L) = L⁴ + 2L² (Sun and Zhang, "Sparse
// matrix inversion with scaled lasso"). It is 1.0 for 6, and 2.3 for 250.
func noiseMultiple(p int) float64 {
	low, high := 0.0, 8.0
	for range 30 {
		if l := (low + high) / 2; float64(p)*distuv.UnitNormal.CDF(-l) > l*l*(l*l+2) {
			low = l
		} else {
			high = l
		}
	}
	return math.Sqrt2 * low
}

// matchNoise finds the penalty that is noiseMultiple times the root mean square
// of its own residuals. Each round lowers it, so the solver only descends.
func (r *lassoRun) matchNoise(ctx context.Context, c *lassoChoice) error {
	const settled, mostRounds = 1e-6, 500
	multiple, rows := noiseMultiple(len(c.problem.Groups)), float64(max(1, r.full.Len()-r.full.Width(r.keep)))
	solver := lasso.NewSolver(c.problem.Problem)
	floor := lasso.Depth * math.Sqrt(solver.YY)
	c.penalty = math.Inf(1)
	for range mostRounds {
		next := multiple
		if !r.full.Design().Known {
			next *= math.Sqrt(solver.Residual() / rows)
		}
		if next = max(next, floor); next > (1-settled)*c.penalty {
			break
		}
		c.penalty = next
		if err := solver.Descend(ctx, next); err != nil {
			return err
		}
	}
	c.terms = r.termsOf(c.problem, solver.Active())
	return nil
}
