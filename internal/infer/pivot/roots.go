package pivot

import (
	"errors"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

func clamp(mean float64) float64 { return min(max(mean, -truncnorm.Farthest), truncnorm.Farthest) }

// crossing is a mean at which the odds have a given value.
type crossing struct {
	odds, mean float64
	// side is −1 for the lower limit, 1 for the upper one, and 0 for the median.
	side float64
}

// limits returns the outermost means that are not rejected, and the median between them.
// As in truncnorm, a limit past Farthest is moved outwards.
func (s *survey) limits(null, level float64) (lower, upper, median float64, err error) {
	target := math.Log((1 + level) / (1 - level))
	all := [...]crossing{{target, -2, -1}, {-target, 2, 1}, {0, 0, 0}}
	for i := range all {
		c := &all[i]
		if c.side == 0 {
			c.mean = min(max(0, all[0].mean), all[1].mean)
		}
		for again, rounds := true, 0; again && rounds < mostRounds; rounds++ {
			if err := s.follow(c); err != nil {
				return 0, 0, 0, err
			}
			again = c.side != 0 && s.beyond(c, null)
		}
	}
	for i := range all { // the later ones may have refined the region
		c := &all[i]
		if c.mean = s.root(c); math.IsNaN(c.mean) {
			return 0, 0, 0, errUndefined
		}
		if out := math.Copysign(1, c.mean); math.Abs(c.mean) == truncnorm.Farthest && c.side != -out {
			c.mean = out * math.Inf(1)
		}
	}
	lower, upper = all[0].mean, all[1].mean
	return lower, upper, min(max(all[2].mean, lower), upper), nil
}

const mostRounds = 8

var errUndefined = errors.New("the truncated t distribution cannot be computed for this choice; simultaneous intervals do not need it")

func (s *survey) root(c *crossing) float64 {
	odds, tolerance := s.law.odds(s.region), 1e-7
	if s.law.blurs(s.region) { // whose integrals are no more accurate
		tolerance = 5e-4
	}
	return rootNear(func(mean float64) float64 { return odds(mean) - c.odds }, c.mean, tolerance)
}

// follow finds the crossing. It moves when the event is mapped near it, so the two alternate.
func (s *survey) follow(c *crossing) error {
	c.mean = s.root(c)
	for range mostRounds {
		if math.IsNaN(c.mean) {
			return errUndefined
		}
		s.changed = false
		if err := s.settle(c.mean); err != nil || !s.changed {
			return err
		}
		before := c.mean
		if c.mean = s.root(c); math.Abs(c.mean-before) < 0.03*max(1, math.Abs(before)) {
			break
		}
	}
	return nil
}

// beyond moves a limit outwards to a mean that is not rejected either, and reports
// whether it found one. The odds need not be monotone.
func (s *survey) beyond(c *crossing, null float64) bool {
	odds := s.law.odds(s.region)
	distances := []float64{truncnorm.Farthest, 300, 60, 20, 10, 5, 2.5, c.side * null}
	slices.Sort(distances)
	for _, distance := range slices.Backward(distances) {
		if mean := clamp(c.side * distance); c.side*(mean-c.mean) > 0.01 && c.side*(odds(mean)-c.odds) > 0 {
			c.mean = mean
			return true
		}
	}
	return false
}

// rootNear steps from a start, up if f is positive there and else down, until f changes
// sign or Farthest is reached. It then closes in by the Illinois form of regula falsi.
func rootNear(f func(float64) float64, start, tolerance float64) float64 {
	a, fa := start, f(start)
	if math.Abs(fa) < tolerance {
		return a
	}
	b, fb := a, fa
	for step := math.Copysign(min(1, math.Abs(fa)/2)*(1+math.Abs(a)/10), fa); fb != 0 && (fb > 0) == (fa > 0); step *= 3 {
		a, fa = b, fb
		if b = clamp(a + step); b == a || math.IsNaN(b) {
			return b
		}
		fb = f(b)
	}
	for range 100 {
		if math.Abs(fb) < tolerance || math.Abs(a-b) < tolerance*max(1, math.Abs(b)) {
			break
		}
		c := b - fb*(b-a)/(fb-fa)
		if !(min(a, b) < c && c < max(a, b)) || math.Abs(fa)+math.Abs(fb) > 50 {
			c = (a + b) / 2
		}
		fc := f(c)
		if (fc > 0) == (fb > 0) {
			fa /= 2
		} else {
			a, fa = b, fb
		}
		b, fb = c, fc
	}
	return b
}
