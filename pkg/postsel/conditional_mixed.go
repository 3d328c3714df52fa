package postsel

import (
	"context"
	"math"

	"github.com/postsel-go/postsel/internal/core"
	"github.com/postsel-go/postsel/internal/linesearch"
	"github.com/postsel-go/postsel/internal/truncnorm"
)

// conditionalMixed sets the conditional interval of target i, a mixed parameter.
//
// Its error is d'(β̂ − β) plus a N(0, g1) variable that is independent of the
// data, and so of the choice. The first part is a combination like any other,
// and its intervals of all levels form a confidence distribution. Adding the
// second part to that gives the interval. It is exact without truncation and
// when g1 is zero, and an approximation in between.
func (a Analysis) conditionalMixed(ctx context.Context, d *draft, reruns *core.Reruns, i int, step float64) (truncnorm.Set, error) {
	row, target := &d.Intervals[i], d.targets[i]
	se, sd := math.Sqrt(d.fit.Covariance(target.k, target.k)), math.Sqrt(target.g1())
	if !(se > 1e-6*sd) {
		return nil, nil // The naive interval stands.
	}
	same := a.sameChoice(ctx, d, reruns, i)
	search := linesearch.New(func(z float64) (bool, error) { return same(z * se / row.SE) }, step)
	search.Trusted = a.ours()
	// The sum's limits draw on the first part's tails beyond its own limits.
	wider := 1 - (1-a.Level)/10
	null := -row.Estimate * se / (row.SE * row.SE) // the first part's likeliest share of a target of zero
	set, err := search.Settle(null, 1, func(set truncnorm.Set) (lower, upper float64) { return truncnorm.Odds(set.LogOdds).Limits(wider) })
	if err != nil {
		return nil, err
	}
	odds := truncnorm.Odds(set.LogOdds)
	if sd > 1e-3*se {
		odds = blurred(odds, sd/se, row.SE/se)
	} else {
		row.SE = se
	}
	row.invert(odds, a.Level)
	return set, nil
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
