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

// invert sets the interval from the first part's odds.
func (p errorParts) invert(odds truncnorm.Odds, level float64) {
	if p.sd > 1e-3*p.se {
		odds = pivot.Blurred(odds, p.sd/p.se, 1/p.scale())
	} else {
		p.row.SE = p.se
	}
	p.row.invert(odds, level)
}

// prediction sets the interval of target i, a mixed parameter.
func (t *truncation) prediction(ctx context.Context, i int, choose pivotFor) (truncnorm.Set, error) {
	parts, target := t.errorParts(i), t.targets[i]
	if parts.unselected() {
		return nil, nil
	}
	p, law, err := choose(target, t.stepOf(target, parts.se))
	if err != nil {
		return nil, err
	}
	solution, err := law.Solve(t.event(ctx, target.name, p), parts.null(), wider(t.Level))
	if err == nil {
		parts.invert(solution.Odds, t.Level)
	}
	return solution.Set, err
}
