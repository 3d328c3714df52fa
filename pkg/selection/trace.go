package selection

import (
	"cmp"
	"math"
	"slices"
)

// The allowances in a trace's bound, in units of −2 × a log-likelihood.
const (
	// leastBend is half the second derivative that a gap is always assumed to have.
	// Moving the response by z standard errors changes a sum of squares by about z².
	leastBend = 2
	// A gap may jump by so much, plus this share of itself, where a variance
	// reaches zero or the likelihood's highest peak changes.
	jump, jumpShare = 6, 0.1
)

// trace holds how far one candidate was behind another, at the points of a line where both were scored.
type trace struct {
	points []gapAt // ascending in z
	// erratic is set once a gap has broken its bound, or a fit has failed. There is then no bound.
	erratic bool
}

type gapAt struct{ z, gap float64 }

// least returns a lower bound on the gap at z, from the straight lines through
// pairs of known points. It is −∞ until three points have shown how the gap bends.
func (t *trace) least(z float64) float64 {
	bound := math.Inf(-1)
	if t == nil || t.erratic || len(t.points) < 3 {
		return bound
	}
	bend := leastBend + 2*math.Abs(t.bend())
	for i, a := range t.points {
		for _, b := range t.points[:i] {
			weight := (z - b.z) / (a.z - b.z)
			bound = max(bound, a.atLeast(weight)+b.atLeast(1-weight)-bend*math.Abs((z-a.z)*(z-b.z)))
		}
	}
	return bound
}

// atLeast returns the least that a multiple of the gap could be, had it jumped.
func (p gapAt) atLeast(weight float64) float64 {
	return weight*p.gap - math.Abs(weight)*(jump+jumpShare*math.Abs(p.gap))
}

// bend returns the second divided difference over the two ends and the most central point.
func (t *trace) bend() float64 {
	last := len(t.points) - 1
	a, c := t.points[0], t.points[last]
	b := slices.MinFunc(t.points[1:last], func(p, q gapAt) int {
		return cmp.Compare(math.Abs(2*p.z-a.z-c.z), math.Abs(2*q.z-a.z-c.z))
	})
	return ((c.gap-b.gap)/(c.z-b.z) - (b.gap-a.gap)/(b.z-a.z)) / (c.z - a.z)
}

func (t *trace) add(z, gap float64) {
	if math.IsNaN(gap) || math.IsInf(gap, 0) || gap < t.least(z) {
		t.erratic = true
	}
	if at, known := slices.BinarySearchFunc(t.points, z, func(p gapAt, z float64) int { return cmp.Compare(p.z, z) }); !known {
		t.points = slices.Insert(t.points, at, gapAt{z, gap})
	}
}
