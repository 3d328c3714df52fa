package region

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// flipEvery is the number of sweeps between two attempts to flip signs.
const flipEvery = 4

// chain is a Gibbs sampler. Along one coordinate each constraint is a
// quadratic, so the conditional law is a normal on a union of intervals, and a
// step can jump between the parts of a region that is not connected.
type chain struct {
	rng    *rand.Rand
	active []constraint
	w      []float64
	// slack is by how much each constraint holds, and linear is scratch for its slope.
	slack, linear []float64
	holes, pieces []truncnorm.Piece
	flipped, mass []float64
	sweeps        int
}

func newChain(start []float64, active []constraint, rng *rand.Rand) *chain {
	c := &chain{
		rng: rng, active: active, w: slices.Clone(start), flipped: slices.Clone(start),
		slack: make([]float64, len(active)), linear: make([]float64, len(active)),
	}
	for i, a := range active {
		c.slack[i] = quadratic(a.q, c.w) - a.least
	}
	return c
}

func (c *chain) sweep() {
	if c.sweeps%flipEvery == 0 {
		c.flip()
	}
	c.sweeps++
	for j := range c.w {
		c.step(j)
	}
}

// flip proposes random signs, which leave the density as it is. It reaches the
// sign patterns that no change of one coordinate can.
func (c *chain) flip() {
	for j, v := range c.w {
		c.flipped[j] = v * float64(2*c.rng.IntN(2)-1)
	}
	for i, a := range c.active {
		if c.linear[i] = quadratic(a.q, c.flipped) - a.least; c.linear[i] < 0 {
			return
		}
	}
	c.w, c.flipped, c.slack, c.linear = c.flipped, c.w, c.linear, c.slack
}

// step redraws coordinate j. At the value t, a constraint's slack is at² + 2bt + rest.
func (c *chain) step(j int) {
	dim, old := len(c.w), c.w[j]
	low, high := math.Inf(-1), math.Inf(1)
	c.holes, c.w[j] = c.holes[:0], 0
	for i := range c.active {
		row := c.active[i].q[j*dim:][:dim]
		a, b := row[j], dense.Dot(row, c.w)
		rest := c.slack[i] - old*(a*old+2*b)
		c.linear[i], c.slack[i] = b, rest
		discriminant := b*b - a*rest
		if discriminant <= 0 {
			continue
		}
		half := -b - math.Copysign(math.Sqrt(discriminant), b)
		from, to := half/a, rest/half
		if from > to {
			from, to = to, from
		}
		switch {
		case math.Signbit(a):
			low, high = max(low, from), min(high, to)
		case math.IsInf(from, -1):
			low = max(low, to)
		case math.IsInf(to, 1):
			high = min(high, from)
		default:
			c.holes = append(c.holes, truncnorm.Piece{From: from, To: to})
		}
	}
	t := c.draw(low, high, old)
	c.w[j] = t
	for i := range c.active {
		c.slack[i] += t * (c.active[i].q[j*dim+j]*t + 2*c.linear[i])
	}
}

// draw returns a standard normal between low and high, outside the holes. If
// rounding has left no room, it returns old.
func (c *chain) draw(low, high, old float64) float64 {
	for range 6 { // plain rejection is as exact as inversion, and mostly much cheaper
		t := c.rng.NormFloat64()
		if low < t && t < high && !slices.ContainsFunc(c.holes, func(h truncnorm.Piece) bool { return h.From < t && t < h.To }) {
			return t
		}
	}
	slices.SortFunc(c.holes, func(a, b truncnorm.Piece) int { return int(math.Copysign(1, a.From-b.From)) })
	c.pieces, c.mass = c.pieces[:0], c.mass[:0]
	for _, hole := range append(c.holes, truncnorm.Piece{From: high, To: high}) {
		if to := min(hole.From, high); low < to {
			c.pieces, c.mass = append(c.pieces, truncnorm.Piece{From: low, To: to}), append(c.mass, truncnorm.LogMass(low, to))
		}
		low = max(low, hole.To)
	}
	// The largest of mass over an exponential variable falls on each piece in proportion to its mass.
	pick, best := -1, math.Inf(-1)
	for i, mass := range c.mass {
		if key := mass - math.Log(c.rng.ExpFloat64()); key > best {
			pick, best = i, key
		}
	}
	if pick < 0 {
		return old
	}
	return between(c.rng, c.pieces[pick].From, c.pieces[pick].To)
}

// between draws a standard normal restricted to an interval.
func between(rng *rand.Rand, from, to float64) float64 {
	if from+to < 0 {
		return -between(rng, -to, -from)
	}
	for from > 3 { // Marsaglia's method for a tail: propose from the density t exp(−t²/2)
		t := math.Sqrt(from*from - 2*math.Log1p(rng.Float64()*math.Expm1((from*from-to*to)/2)))
		if rng.Float64()*t <= from {
			return t
		}
	}
	near, far := math.Erfc(from/math.Sqrt2)/2, math.Erfc(to/math.Sqrt2)/2
	return min(max(-mathext.NormalQuantile(near-rng.Float64()*(near-far)), from), to)
}
