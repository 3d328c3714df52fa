package postsel

import (
	"context"
	"math"

	"github.com/postsel-go/postsel/internal/infer/pivot"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

// errorParts splits the error of a mixed parameter's estimate into d'(β̂ − β)
// and a normal variable that is independent of the data, and so of the choice.
// The first part is a combination like any other, and its intervals of all
// levels form a confidence distribution. Adding the second part to that gives
// the interval. It is exact without truncation and when the second part is
// zero, and an approximation in between.
type errorParts struct {
	row *Interval
	// se and sd are the parts' standard deviations. The second's variance is
	// g1 + 2·g3: one g3 from estimating θ, and one because g1 is then too small
	// by as much (Prasad and Rao 1990).
	se, sd float64
}

func (d *draft) errorParts(i int) errorParts {
	target := d.targets[i]
	return errorParts{&d.Intervals[i], math.Sqrt(d.fit.Covariance(target.k, target.k)), math.Sqrt(target.g1() + 2*target.prediction.g3)}
}

// unselected reports whether the choice cannot matter, so that the naive interval stands.
func (p errorParts) unselected() bool { return !(p.se > 1e-6*p.sd) }

// scale is the first part's standard error in those of the whole.
func (p errorParts) scale() float64 { return p.se / p.row.SE }

// null is the first part's likeliest share of a target of zero, in its own standard errors.
func (p errorParts) null() float64 { return -p.row.Estimate / p.row.SE * p.scale() }

// wider is the level to search for: the sum's limits draw on the first part's tails beyond its own.
func wider(level float64) float64 { return 1 - (1-level)/10 }

// prediction sets the interval of target i, a mixed parameter.
func (t *truncation) prediction(ctx context.Context, i int) (truncnorm.Set, error) {
	parts := t.errorParts(i)
	if parts.unselected() {
		return nil, nil
	}
	if !(parts.sd > 1e-3*parts.se) {
		parts.row.SE = parts.se
		solution, err := t.solve(ctx, i, parts.se, parts.null(), t.Level)
		if err == nil {
			parts.row.set(solution)
		}
		return solution.Set, err
	}
	solution, err := t.solve(ctx, i, parts.se, parts.null(), wider(t.Level))
	if err != nil {
		return nil, err
	}
	if solution.Plane != nil {
		solution.Odds = pivot.Monotone(solution.Odds, solution.Median)
	}
	parts.row.set(pivot.Invert(pivot.Blurred(solution.Odds, parts.sd/parts.se, 1/parts.scale()), nil, t.Level))
	return solution.Set, nil
}
