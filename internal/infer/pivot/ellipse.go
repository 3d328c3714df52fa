package pivot

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

// ellipse is the half ellipse through the data, at z = 0 and k = 1, on which
// (z − mean)² + ν(rk)² is constant. If the target is the mean, then
// t = (z − mean)/(rk) has Student's distribution on it. Its points are
//
//	z = mean + radius × tanh a,   k = top / cosh a,   with t = √ν sinh a.
type ellipse struct {
	nu, root, mean, radius, top float64
	// observed is the data's a.
	observed float64
}

func newEllipse(nu, ratio, mean float64) ellipse {
	root := math.Sqrt(nu)
	radius := math.Hypot(mean, root*ratio)
	return ellipse{nu, root, mean, radius, radius / (root * ratio), math.Asinh(-mean / (root * ratio))}
}

func (e *ellipse) point(a float64) (z, k float64) {
	fall := math.Exp(-math.Abs(a))
	sum := 1 + fall*fall
	return e.mean + math.Copysign(e.radius*(1-fall*fall)/sum, a), 2 * e.top * fall / sum
}

// height returns the positive a at which the ellipse has a k, or zero if it lies lower.
func (e *ellipse) height(k float64) float64 { return math.Acosh(max(1, e.top/k)) }

// logMass returns the log of the probability between two values of a, without selection.
func (e *ellipse) logMass(from, to float64) float64 {
	return truncnorm.Student(e.nu).LogMass(e.root*math.Sinh(from), e.root*math.Sinh(to))
}

// crossings appends the a at which the ellipse meets a strip's edges.
func (e *ellipse) crossings(cuts []float64, s *strip) []float64 {
	width := e.radius / e.top
	for _, line := range s.edges {
		offset, square := line.a-e.mean, line.b*line.b+width*width
		room := e.radius*e.radius*square - offset*offset*width*width
		if room <= 0 {
			continue
		}
		for _, sign := range [...]float64{-1, 1} {
			if k := (sign*math.Sqrt(room) - offset*line.b) / square; k > s.from && k < s.to {
				cuts = append(cuts, math.Asinh((offset+line.b*k)/(width*k)))
			}
		}
	}
	return cuts
}

// tails holds the logs of the probabilities of the event with t below and above the observed value.
type tails struct{ below, above float64 }

func (t tails) logOdds() float64 { return t.below - t.above }

// sharpTails returns the tails of an event that depends on the data alone.
func (e *ellipse) sharpTails(r region) tails {
	var room [64]float64
	cuts := append(room[:0], e.observed)
	for i := range r {
		if s := &r[i]; s.from < e.top {
			if cuts = e.crossings(cuts, s); i > 0 {
				a := e.height(s.from)
				cuts = append(cuts, -a, a)
			}
		}
	}
	slices.Sort(cuts)
	out := tails{math.Inf(-1), math.Inf(-1)}
	from, start, open := math.Inf(-1), 0.0, false
	for _, to := range append(cuts, math.Inf(1)) {
		z, k := e.point((max(from, cuts[0]-1) + min(to, cuts[len(cuts)-1]+1)) / 2)
		inside := r.at(k).holds(z, k)
		if open && (!inside || from == e.observed) {
			out.add(e, start, from)
			open = false
		}
		if inside && !open {
			start, open = from, true
		}
		from = to
	}
	if open {
		out.add(e, start, from)
	}
	return out
}

func (t *tails) add(e *ellipse, from, to float64) {
	side := &t.above
	if to <= e.observed {
		side = &t.below
	}
	*side = truncnorm.LogAdd(*side, e.logMass(from, to))
}

// reach returns the stretch of a outside which under a share of either tail can lie.
func (e *ellipse) reach(t tails, share float64) (from, to float64) {
	end := func(side, tail float64) float64 {
		a, step := max(0, side*e.observed), min(0.5, 0.7/e.root)
		for ; a < 40 && e.logMass(a, math.Inf(1)) > tail+math.Log(share); step *= 1.2 {
			a += step
		}
		return side * a
	}
	return end(-1, t.below), end(1, t.above)
}
