package pivot

import (
	"math"
	"sort"

	"gonum.org/v1/gonum/mathext"
)

// Noise is what carving added to the response that the rule saw. Its size follows
// the data's, so at the point (z, k) the rule sees the estimate z + kτN₁, and a
// standard error of k exp(Drift + Spread × N₂) times the one that it did see, for
// independent standard normal N₁ and N₂. The event's lines pass through the noisy estimate.
//
// Without N₂, one selected term that was a close call would bound k sharply,
// and every other term's interval could be infinite.
type Noise struct {
	// Value is what was added to the estimate, and Tau is its standard deviation τ.
	Value, Tau    float64
	Drift, Spread float64
}

// scaleRange returns the multiples of k between which the rule's standard error almost surely lies.
func (n Noise) scaleRange() (below, above float64) {
	return math.Exp(n.Drift - 3.5*n.Spread), math.Exp(n.Drift + 3.5*n.Spread)
}

// normalMass returns P(from < Z < to) from the two smaller tails.
func normalMass(from, to float64) float64 {
	if from+to < 0 {
		from, to = -to, -from
	}
	if from < -6 {
		return 1
	}
	if from > 27 {
		return 0
	}
	mass := math.Erfc(from / math.Sqrt2)
	if to < max(from, 0)+6 {
		mass -= math.Erfc(to / math.Sqrt2)
	}
	return max(0, mass/2)
}

// cut is a strip's bound as a standard normal value x, with the smaller tail and the density there.
type cut struct{ x, tail, density float64 }

func newCut(x float64) cut {
	const far = 12
	if math.Abs(x) >= far {
		return cut{x: math.Copysign(far, x)}
	}
	return cut{x, math.Erfc(math.Abs(x)/math.Sqrt2) / 2, math.Exp(-x*x/2) / math.Sqrt(2*math.Pi)}
}

// chance returns the probability of the event at a point. It goes outwards from the
// strip in which the rule's standard error is likeliest to lie, until the rest cannot matter.
func (n Noise) chance(r region, logBounds []float64, z, k, logK float64) float64 {
	if n.Spread == 0 {
		return n.within(r.at(k), z, k, k, 0)
	}
	centre := logK + n.Drift
	bound := func(i int) cut { return newCut((logBounds[i] - centre) / n.Spread) }
	// Within a strip the standard error counts as normal, with the mean and the variance that it has there.
	share := func(s *strip, from, to cut) float64 {
		mass := math.Abs(from.tail - to.tail)
		if from.x < 0 && to.x >= 0 {
			mass = 1 - from.tail - to.tail
		}
		switch {
		case mass <= 0 || !s.inside && len(s.edges) == 0:
			return 0
		case len(s.edges) == 0:
			return mass
		}
		mean := min(max((from.density-to.density)/mass, from.x), to.x)
		variance := n.Spread * n.Spread * min(max(1+(from.x*from.density-to.x*to.density)/mass-mean*mean, 0), 1)
		return mass * n.within(s, z, k, math.Exp(centre+n.Spread*mean+variance/2), variance)
	}
	home := sort.Search(len(r)-1, func(i int) bool { return centre < logBounds[i+1] })
	low, high := bound(home), bound(home+1)
	chance := share(&r[home], low, high)
	for down, up := home-1, home+1; max(low.tail, high.tail) > 1e-3*chance; {
		if low.tail > high.tail {
			next := bound(down)
			chance, low, down = chance+share(&r[down], next, low), next, down-1
		} else {
			next := bound(up + 1)
			chance, high, up = chance+share(&r[up], high, next), next, up+1
		}
	}
	return chance
}

// within returns the chance that the noisy estimate lies in a strip's pieces, if the
// rule's standard error has the mean seen and the given relative variance.
func (n Noise) within(s *strip, z, k, seen, variance float64) (chance float64) {
	from, inside := math.Inf(-1), s.inside
	for _, e := range s.edges {
		to := (n.Value + e.at(seen) - z) / math.Sqrt(k*k*n.Tau*n.Tau+e.b*e.b*seen*seen*variance)
		if inside && from < to {
			chance += normalMass(from, to)
		}
		from, inside = to, !inside
	}
	if inside {
		chance += normalMass(from, math.Inf(1))
	}
	return chance
}

// tails integrates the density of a, which is cosh(a)^−ν / B(ν/2, ½), times the chance of the event.
func (n Noise) tails(e *ellipse, r region) tails {
	logBounds := make([]float64, len(r)+1)
	for i := range r {
		logBounds[i], logBounds[i+1] = math.Log(r[i].from), math.Log(r[i].to)
	}
	constant := e.nu*math.Log(e.top) + mathext.Lbeta(e.nu/2, 0.5)
	side := func(sign float64) float64 {
		return logIntegral(sign*e.observed, e.nu, func(a float64) (logDensity, logChance float64) {
			z, k := e.point(sign * a)
			logK := math.Log(k)
			return e.nu*logK - constant, math.Log(max(n.chance(r, logBounds, z, k, logK), 1e-300))
		})
	}
	return tails{side(-1), side(1)}
}

// node is the log of an integrand at a point.
type node struct{ a, log float64 }

// logIntegral integrates a density times a chance, from a point to infinity. It first steps
// outwards until the density is negligible, and then halves the steps that matter until
// the log of the integrand is nearly straight on each.
func logIntegral(from, nu float64, f func(a float64) (logDensity, logChance float64)) float64 {
	const negligible, mostSteps = 8, 16
	at := func(a float64) node {
		density, chance := f(a)
		return node{a, density + chance}
	}
	least := min(1, 1.6/math.Sqrt(nu))
	nodes := append(make([]node, 0, 2*mostSteps), at(from))
	peak := nodes[0].log
	for a, step := from, least; a < 60; {
		if a < 0 {
			a += max(min(step, -2*from/mostSteps), least)
			step *= 2
		} else {
			a += max(least, -2*from/mostSteps, (a-math.Abs(from))/2)
		}
		density, chance := f(a)
		nodes, peak = append(nodes, node{a, density + chance}), max(peak, density+chance)
		if a > 0 && density < peak-negligible {
			break
		}
	}
	var panel func(left, right node, depth int) float64
	panel = func(left, right node, depth int) float64 {
		if max(left.log, right.log) < peak-negligible {
			return 0
		}
		middle := at((left.a + right.a) / 2)
		bend := middle.log - (left.log+right.log)/2
		// A panel that holds little may bend more.
		if depthBelow := max(0, peak-max(left.log, middle.log, right.log)); math.Abs(bend) > min(0.3+depthBelow*depthBelow/8, 3) && depth < 16 {
			return panel(left, middle, depth+1) + panel(middle, right, depth+1)
		}
		return exponential(left, middle, bend/4, peak) + exponential(middle, right, bend/4, peak)
	}
	sum := 0.0
	for i := range nodes[1:] {
		sum += panel(nodes[i], nodes[i+1], 0)
	}
	return peak + math.Log(sum)
}

// exponential integrates exp(log − peak) between two nodes, if the log is a parabola that lies bend above their mean.
func exponential(left, right node, bend, peak float64) float64 {
	fall, mean := math.Abs(left.log-right.log), 1.0
	if fall > 1e-8 {
		mean = -math.Expm1(-fall) / fall
	}
	// The parabola's excess is averaged with the exponential's weights.
	excess := min(max(bend, -1), 1) * 2 / 3 / math.Sqrt(1+fall*fall/30)
	return (right.a - left.a) * mean * math.Exp(min(max(left.log, right.log)-peak+excess, 600))
}
