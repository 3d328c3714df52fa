package pivot

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

// Student moves the standard error as well as the estimate. To test a mean it holds
// (z − mean)² + ν(rk)² at its observed value, and on that half ellipse the t statistic
// has Student's distribution, restricted to the event. For ordinary regression this
// is the selective t test of Fithian, Sun and Taylor (2014). The interval is the
// smallest that holds every mean that is not rejected.
type Student struct {
	// DF is ν, and Ratio is r: the standard error of the t statistic over the fit's.
	DF, Ratio float64
	// Fixed says that the event is the same for every k.
	Fixed bool
	// Noise is zero unless the rule saw a noisy response.
	Noise Noise
}

// blurs reports whether there is noise, and an edge for it to blur.
func (p Student) blurs(r region) bool {
	return p.Noise.Tau > 0 && slices.ContainsFunc(r, func(s strip) bool { return !s.inside || len(s.edges) > 0 })
}

func (p Student) tails(e *ellipse, r region) tails {
	if !p.blurs(r) {
		return e.sharpTails(r)
	}
	return p.Noise.tails(e, r)
}

// Solve implements Pivot.
func (p Student) Solve(event Event, null, level float64) (Solution, error) {
	s := &survey{event: event, law: p}
	through, err := s.add(1)
	if err != nil {
		return Solution{}, err
	}
	if through.search != nil {
		sd := math.Hypot(1, p.Noise.Tau)
		through.search.Cover(-p.Noise.Value, sd)
		through.search.Cover(null-p.Noise.Value, sd)
	}
	if err := s.settle(null); err != nil {
		return Solution{}, err
	}
	lower, upper, median, err := s.limits(null, level)
	if err != nil {
		return Solution{}, err
	}
	if through.search != nil {
		err = through.search.Repeat()
	}
	set := slices.Clone(through.set)
	if through.search == nil {
		reach := 5 * math.Hypot(1, p.Noise.Tau)
		set = set.Continued(min(0, null, lower)-reach-p.Noise.Value, max(0, null, upper)+reach-p.Noise.Value)
	}
	for i := range set {
		set[i].From, set[i].To = set[i].From+p.Noise.Value, set[i].To+p.Noise.Value
	}
	return Solution{Odds: p.odds(s.region), Set: set, Lower: lower, Median: median, Upper: upper, Plane: &Plane{p, s.region}}, err
}

func (p Student) odds(r region) truncnorm.Odds {
	return func(mean float64) float64 {
		e := newEllipse(p.DF, p.Ratio, mean)
		return p.tails(&e, r).logOdds()
	}
}

// Plane is an event on the plane of the estimate z and the multiple k of its standard
// error, as it was mapped for one interval. It is accurate near the ellipses that matter.
type Plane struct {
	Student
	region region
}

// Holds reports whether the rule makes the same choice at a point. With Noise, the point is of the noisy response.
func (p *Plane) Holds(z, k float64) bool { return p.region.at(k).holds(z-p.Noise.Value, k) }

// Ellipse returns a point of the half ellipse for a mean, at an angle from 0 to π.
func (p *Plane) Ellipse(mean, angle float64) (z, k float64) {
	e := newEllipse(p.DF, p.Ratio, mean)
	return mean + e.radius*math.Cos(angle), e.top * math.Sin(angle)
}

// BoundsScale reports whether the choice nearly fixes the standard error: within four of its
// own standard deviations the rule chooses otherwise, wherever the estimate is. Another term's close call does that.
func (p *Plane) BoundsScale() bool {
	for _, gap := range [...]float64{-4, -2, -1, 1, 2, 4} {
		k := math.Exp(gap / math.Sqrt(2*p.DF))
		if s := p.region.at(k); !s.holds(0, k) && !s.holds(-2.5*k, k) && !s.holds(2.5*k, k) {
			return true
		}
	}
	return false
}
