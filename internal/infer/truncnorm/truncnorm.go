package truncnorm

import (
	"cmp"
	"math"
	"slices"
)

// Farthest is the distance, in standard errors, past which a limit is infinite.
const Farthest = 1e4

// Piece is an interval, whose ends may be infinite.
type Piece struct{ From, To float64 }

// Set is a list of disjoint pieces in ascending order, shifted so that the
// observed value is zero.
type Set []Piece

// LogSurvival returns log P(Z > x) for a standard normal Z.
func LogSurvival(x float64) float64 {
	if x < 30 {
		return math.Log(math.Erfc(x/math.Sqrt2) / 2)
	}
	// Mills' ratio, Abramowitz and Stegun 26.2.12.
	r := 1 / (x * x)
	return -x*x/2 - math.Log(x*math.Sqrt(2*math.Pi)) + math.Log1p(-r*(1-3*r*(1-5*r*(1-7*r))))
}

// LogMass returns log P(from < Z < to) for a standard normal Z.
func LogMass(from, to float64) float64 {
	switch {
	case from >= to:
		return math.Inf(-1)
	case to < 0:
		return LogMass(-to, -from)
	case from <= 0:
		return math.Log((math.Erf(to/math.Sqrt2) - math.Erf(from/math.Sqrt2)) / 2)
	}
	near := LogSurvival(from)
	return near + math.Log(-math.Expm1(min(0, LogSurvival(to)-near)))
}

// LogAdd returns log(exp(a) + exp(b)).
func LogAdd(a, b float64) float64 {
	if a < b {
		a, b = b, a
	}
	if math.IsInf(b, -1) {
		return a
	}
	return a + math.Log1p(math.Exp(b-a))
}

// LogOdds returns the log of the odds that a draw with the given mean falls
// below the observed value. It decreases in the mean.
func (s Set) LogOdds(mean float64) float64 {
	below, above := math.Inf(-1), math.Inf(-1)
	for _, p := range s {
		below = LogAdd(below, LogMass(p.From-mean, min(p.To, 0)-mean))
		above = LogAdd(above, LogMass(max(p.From, 0)-mean, p.To-mean))
	}
	return below - above
}

// Odds is the log of the odds of a result below the observed one, as a
// decreasing function of the mean, in standard errors from the observed value.
type Odds func(mean float64) float64

// P returns twice the smaller tail at the given mean.
func (odds Odds) P(mean float64) float64 { return 2 / (1 + math.Exp(math.Abs(odds(mean)))) }

// Limits returns the means at which each tail is (1 − level)/2. A limit past
// Farthest is moved outwards: to infinity, or back to Farthest.
func (odds Odds) Limits(level float64) (lower, upper float64) {
	target := math.Log((1 + level) / (1 - level))
	return odds.root(target), -Odds(func(mean float64) float64 { return -odds(-mean) }).root(target)
}

func (odds Odds) root(target float64) float64 {
	low, high := -4.0, 0.0
	for odds(low) < target {
		if low, high = 4*low, low; high < -Farthest {
			return math.Inf(-1)
		}
	}
	for odds(high) > target {
		if low, high = high, 4*high+1; low > Farthest {
			return Farthest
		}
	}
	for high-low > 1e-9*max(1, math.Abs(low)) {
		if middle := (low + high) / 2; odds(middle) > target {
			low = middle
		} else {
			high = middle
		}
	}
	return (low + high) / 2
}

// Gap returns the distance from the observed value to the nearest edge.
func (s Set) Gap() float64 {
	gap := math.Inf(1)
	for _, p := range s {
		gap = min(gap, math.Abs(p.From), math.Abs(p.To))
	}
	return gap
}

// Median returns the mean at which the observed value is the median, which is a
// median-unbiased estimate. It is infinite past Farthest.
func (odds Odds) Median() float64 {
	if median := odds.root(0); median < Farthest {
		return median
	}
	return math.Inf(1)
}

// Without returns the line less some pieces, which may overlap. It sorts them.
func Without(pieces []Piece) (set Set) {
	slices.SortFunc(pieces, func(a, b Piece) int { return cmp.Compare(a.From, b.From) })
	from := math.Inf(-1)
	for _, p := range pieces {
		if p.From > from {
			set = append(set, Piece{from, p.From})
		}
		from = max(from, p.To)
	}
	return append(set, Piece{from, math.Inf(1)})
}

// Continued returns the set without its edges outside a stretch.
func (s Set) Continued(from, to float64) (out Set) {
	for _, p := range s {
		if p.To <= from || p.From >= to {
			continue
		}
		if p.From < from {
			p.From = math.Inf(-1)
		}
		if p.To > to {
			p.To = math.Inf(1)
		}
		out = append(out, p)
	}
	return out
}
