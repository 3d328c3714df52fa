package selection

import (
	"cmp"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
)

// The allowances in a margin's bounds. A margin is in units of −2 × a log-likelihood,
// and x is in standard errors. With known variances the root of a rival's loss of
// fit changes by at most x, and the loss has a second derivative of at most two.
// Estimated variances can add to both.
const (
	steepest = 1.5
	// mostBend is half the largest second derivative.
	mostBend = 3
)

// margin holds how far a rival was behind the selected model, at the points of a line where it was scored.
type margin struct {
	points []gapAt // ascending
	// erratic is set once a score has broken its bounds, or a fit has failed. There are then no bounds.
	erratic bool
}

// bounds returns limits for the margin at x of a rival that lacks so many columns.
func (m *margin) bounds(x, lacking float64) (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	if m.erratic {
		return low, high
	}
	at, _ := m.search(x)
	// A rival saves at most about this much of the penalty, so the margin plus this is a loss of fit.
	saving := 3*lacking + 1
	for _, p := range m.points[max(0, at-1):min(len(m.points), at+1)] {
		if root := math.Sqrt(max(0, p.gap+saving)) - steepest*math.Abs(x-p.z); root > 0 {
			low = max(low, root*root-saving)
		}
	}
	if at > 0 && at < len(m.points) {
		a, b := m.points[at-1], m.points[at]
		between, slack := a.gap+(b.gap-a.gap)*(x-a.z)/(b.z-a.z), mostBend*(x-a.z)*(b.z-x)
		low, high = max(low, between-slack), between+slack
	}
	return low, high
}

func (m *margin) search(x float64) (int, bool) {
	return slices.BinarySearchFunc(m.points, x, func(p gapAt, x float64) int { return cmp.Compare(p.z, x) })
}

// add records a score, for which the bounds were low and high.
func (m *margin) add(x, gap, low, high float64) {
	const optimiser = 1e-6 // its error in a score
	if math.IsInf(gap, 0) || !(low-optimiser <= gap && gap <= high+optimiser) {
		m.erratic = true
	}
	if at, known := m.search(x); !known {
		m.points = slices.Insert(m.points, at, gapAt{x, gap})
	}
}

// smoothScores reports whether a criterion is on the scale of −2 × a log-likelihood, and changes smoothly
// with the response. The correction of Greven and Kneib can peak sharply where a variance is about to vanish.
func smoothScores(criterion Criterion, full *linear.Model) bool {
	if caic, ok := criterion.(CAIC); ok {
		return caic.Correction != GrevenKneib && !needsGrevenKneib(full)
	}
	return criterion == AIC{} || criterion == BIC{}
}
