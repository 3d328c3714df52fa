package postsel

import (
	"context"
	"math"

	"github.com/postsel-go/postsel/internal/infer/linesearch"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/model/linear"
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

// along restates a test on the target's line in the first part's standard errors.
func (p errorParts) along(same func(z float64) (bool, error)) func(z float64) (bool, error) {
	return func(z float64) (bool, error) { return same(z * p.scale()) }
}

// wider is the level to search for: the sum's limits draw on the first part's tails beyond its own.
func wider(level float64) float64 { return 1 - (1-level)/10 }

// invert sets the interval from the first part's odds.
func (p errorParts) invert(odds truncnorm.Odds, level float64) {
	if p.sd > 1e-3*p.se {
		odds = blurred(odds, p.sd/p.se, 1/p.scale())
	} else {
		p.row.SE = p.se
	}
	p.row.invert(odds, level)
}

// conditionalMixed sets the conditional interval of target i, a mixed parameter.
func (a Analysis) conditionalMixed(ctx context.Context, d *draft, reruns *linear.Reruns, i int, step float64) (truncnorm.Set, error) {
	parts := d.errorParts(i)
	if parts.unselected() {
		return nil, nil
	}
	search := linesearch.New(parts.along(a.sameChoice(ctx, d, reruns, i)), step)
	search.Trusted = a.ours()
	set, err := search.Settle(parts.null(), 1, func(set truncnorm.Set) (lower, upper float64) {
		return truncnorm.Odds(set.LogOdds).Limits(wider(a.Level))
	})
	if err == nil {
		parts.invert(set.LogOdds, a.Level)
	}
	return set, err
}

// carvedMixed sets the carved interval of target i, a mixed parameter.
func (a Analysis) carvedMixed(ctx context.Context, d *draft, reruns *linear.Reruns, i int, step float64, w *carving) (truncnorm.Set, error) {
	parts, level := d.errorParts(i), a.Level
	if parts.unselected() {
		return nil, nil
	}
	line := a.targetLine(d, reruns, i)
	u, tau := w.along(line.Step())
	a.Level = wider(level)
	law, odds, err := a.searchCarved(parts.along(a.sameOn(ctx, d, line, parts.row.Term)), step, parts.null(), u/parts.scale(), tau/parts.scale())
	if err == nil {
		parts.invert(odds, level)
	}
	return law.Set, err
}

// blurred returns the odds of a confidence distribution plus an independent
// normal variable with the given sd, in units that are so much larger. The
// distribution is cut into cells, and each counts as uniform.
func blurred(odds truncnorm.Odds, sd, unit float64) truncnorm.Odds {
	const half, finest = 600, 2.0 // the cells near zero are 0.03 wide
	reach := math.Asinh(truncnorm.Farthest / finest)
	var edges, above, below [2*half + 1]float64
	for i := range edges {
		edges[i] = finest * math.Sinh(reach*float64(i-half)/half)
		ratio := math.Exp(odds(edges[i]))
		below[i], above[i] = 1/(1+ratio), 1/(1+1/ratio)
	}
	// area integrates the normal distribution function up to z.
	area := func(z float64) float64 {
		return z*math.Erfc(-z/math.Sqrt2)/2 + math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)
	}
	return func(mean float64) float64 {
		x, less, more := mean*unit, below[0], above[2*half]
		for i, from := range edges[:2*half] {
			to := edges[i+1]
			mass := max(0, below[i+1]-below[i])
			if below[i] > 0.5 {
				mass = max(0, above[i]-above[i+1])
			}
			if mass < 1e-30 {
				continue
			}
			// The smaller of the cell's two shares is computed directly.
			distance, width := math.Abs(x-(from+to)/2)/sd, (to-from)/sd
			far := 0.0
			if distance-width/2 < 38 { // further out a normal tail underflows
				far = max(0, area(width/2-distance)-area(-width/2-distance)) / width
			}
			if x < (from+to)/2 {
				less, more = less+mass*far, more+mass*(1-far)
			} else {
				less, more = less+mass*(1-far), more+mass*far
			}
		}
		return math.Log(more) - math.Log(less)
	}
}
