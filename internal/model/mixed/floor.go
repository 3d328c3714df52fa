package mixed

import (
	"context"
	"math"
	"slices"
)

// Floored returns θ with none of one smooth's entries below a floor, and reports
// whether it raised any. With all of them at the floor, the smooth's penalised
// columns have wiggle degrees of freedom for each penalty, or three quarters of
// their number if that is less.
func (g *Gram) Floored(ctx context.Context, spec *Spec, theta []float64, index int, wiggle float64) (_ []float64, raised bool, err error) {
	s, out := &g.smooths[index], slices.Clone(theta)
	own, fitted := out[s.theta:][:len(s.penalties)], theta[s.theta:][:len(s.penalties)]
	wanted := min(wiggle*float64(len(own)), 0.75*float64(s.to-s.from))
	enough := func(floor float64) bool {
		for a := range own {
			own[a] = floor
		}
		return g.System(spec, out).Wiggle(index) >= wanted
	}
	low, high := 1e-2, looseSmooths
	for _, t := range fitted {
		high = min(high, math.Abs(t))
	}
	if high > low && enough(high) {
		return theta, false, nil
	}
	for high = looseSmooths; high > 1.001*low; {
		if err := ctx.Err(); err != nil {
			return nil, false, err
		}
		if middle := math.Sqrt(low * high); enough(middle) {
			high = middle
		} else {
			low = middle
		}
	}
	for a, t := range fitted {
		own[a] = max(math.Abs(t), high)
	}
	return out, true, nil
}
