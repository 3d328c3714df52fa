package selection

import (
	"cmp"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// The allowances in a margin's bounds. A margin is in units of −2 × a log-likelihood.
// With known variances, a rival's loss of fit is a parabola in z and goes like 1/k².
// The parabola's second derivative is twice the rival's share of the line.
// Estimated variances can add to all of these.
const (
	steepest, mostBend = 1.5, 3
	// leastShare allows for a line that moves a rival only through its variances.
	leastShare = 0.01
	// steepestInScale bounds the slope of the loss's logarithm in log k.
	steepestInScale = 2.5
)

// margin holds how far a rival was behind the selected model at the points where it
// was scored, and bounds that elsewhere. The bounds are a heuristic, which is given up once a score breaks them.
type margin struct {
	// columns counts those that the rival lacks, or those that a superset adds.
	columns int
	// share is the part of a step's squared length that the rival cannot absorb, and trough is the z at which it loses least.
	share, trough float64
	lines         []marginLine // ascending in k
	erratic       bool
}

type marginLine struct {
	k      float64
	points []gapAt // ascending in z
}

// newMargin reads a rival's parabola from the Wald statistic of the selected columns that it lacks. The fit is at the point.
func newMargin(selected *linear.Fit, rival *linear.Model, at rerun.Point) margin {
	var lacked []linear.Contrast
	for i, j := range selected.Spec().Columns {
		if term := rival.Column(j).Term; term != linear.InterceptTerm && !rival.Terms().Has(term) {
			lacked = append(lacked, linear.Contrast{{Column: i, Weight: 1}})
		}
	}
	n := len(lacked)
	cov, a, b := make([]float64, n*n), make([]float64, n), make([]float64, n)
	for i, k := range lacked {
		a[i] = selected.Estimate(k)
		_, b[i] = at.Line.Trace(selected, k)
		for j := range i + 1 {
			cov[i*n+j] = selected.Covariance(k, lacked[j])
		}
	}
	if dense.Cholesky(cov, n, 0) < n {
		return margin{columns: n, erratic: true}
	}
	dense.Forward(cov, n, a)
	dense.Forward(cov, n, b)
	share := dense.Dot(b, b)*at.K*at.K + leastShare
	return margin{columns: n, share: share, trough: at.Z - dense.Dot(a, b)*at.K*at.K/share}
}

// saving is about the most that the rival's penalty can differ by, so that the margin plus this is a loss of fit.
func (m *margin) saving() float64 { return float64(3*m.columns + 1) }

func (m *margin) line(k float64) (int, bool) {
	return slices.BinarySearchFunc(m.lines, k, func(l marginLine, k float64) int { return cmp.Compare(l.k, k) })
}

func (l *marginLine) search(z float64) (int, bool) {
	return slices.BinarySearchFunc(l.points, z, func(p gapAt, z float64) int { return cmp.Compare(p.z, z) })
}

// bounds returns limits for the margin at a point, from its own line and from the nearest lines on either side.
func (m *margin) bounds(z, k float64) (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	if m.erratic {
		return low, high
	}
	above, own := m.line(k)
	below := above - 1
	if own {
		if low, high = m.along(&m.lines[above], z); low > 0 || high < 0 {
			return low, high
		}
		above++
	}
	var lows, highs, distances [2]float64
	for side, i := range [...]int{below, above} {
		if lows[side], highs[side] = math.Inf(-1), math.Inf(1); i >= 0 && i < len(m.lines) {
			lows[side], highs[side] = m.along(&m.lines[i], z)
			distances[side] = math.Abs(math.Log(m.lines[i].k / k))
			shrink := math.Exp(-steepestInScale * distances[side])
			low = max(low, (lows[side]+m.saving())*shrink-m.saving()/shrink)
		}
	}
	if product := distances[0] * distances[1]; product > 0 && product < 0.25 {
		w := distances[0] / (distances[0] + distances[1])
		slack := mostBend * product * (max(0, min(lows[0], lows[1])) + m.saving())
		low, high = max(low, (1-w)*lows[0]+w*lows[1]-slack), min(high, (1-w)*highs[0]+w*highs[1]+slack)
	}
	return low, high
}

// along bounds the margin from the points of one line.
func (m *margin) along(l *marginLine, z float64) (low, high float64) {
	at, known := l.search(z)
	if known {
		return l.points[at].gap, l.points[at].gap
	}
	low, high = math.Inf(-1), math.Inf(1)
	for _, p := range l.points[max(0, at-1):min(len(l.points), at+1)] {
		if root := math.Sqrt(max(0, p.gap+m.saving())) - steepest*math.Sqrt(m.share)*math.Abs(z-p.z)/l.k; root > 0 {
			low = max(low, root*root-m.saving())
		}
	}
	if at == 0 || at == len(l.points) {
		return low, high
	}
	a, b, bend := l.points[at-1], l.points[at], mostBend*m.share/(l.k*l.k)
	// Where the variances take up what a rival lacks, its margin bends far less. But a long stretch may hide the trough.
	if seen, ok := l.bend(at); ok && (b.z-a.z < 2.5*l.k || m.trough < a.z || m.trough > b.z) {
		bend = min(bend, bend/30+3*seen)
	}
	between, slack := a.gap+(b.gap-a.gap)*(z-a.z)/(b.z-a.z), bend*(z-a.z)*(b.z-z)
	return max(low, between-slack), between + slack
}

// bend returns the larger of the second divided differences that span the points at − 1 and at.
func (l *marginLine) bend(at int) (bend float64, ok bool) {
	for i := max(1, at-1); i <= at && i+1 < len(l.points); i++ {
		a, b, c := l.points[i-1], l.points[i], l.points[i+1]
		bend, ok = max(bend, math.Abs((c.gap-b.gap)/(c.z-b.z)-(b.gap-a.gap)/(b.z-a.z))/(c.z-a.z)), true
	}
	return bend, ok
}

// next returns where to score the rival when its margin at z is in doubt. A search walks
// outwards, so past the points so far it looks ahead, and can then interpolate.
func (m *margin) next(z, k float64) float64 {
	i, own := m.line(k)
	if !own || m.erratic || m.share == 0 {
		return z
	}
	points, ahead := m.lines[i].points, 2.4*k/math.Sqrt(m.share)
	first, last := points[0].z, points[len(points)-1].z
	switch ahead = max(ahead, (last-first)/2); {
	case z < first:
		return min(z, first-ahead)
	case z > last:
		return max(z, last+ahead)
	}
	return z
}

func (m *margin) add(z, k, gap float64) {
	const allowed = 1 // a bound that is out by less has still the right sign, except beside an edge
	if low, high := m.bounds(z, k); math.IsInf(gap, 0) || math.IsNaN(gap) || gap < 0 && low > gap+allowed || gap > 0 && high < gap-allowed {
		m.erratic = true
	}
	i, own := m.line(k)
	if !own {
		m.lines = slices.Insert(m.lines, i, marginLine{k: k})
	}
	if at, known := m.lines[i].search(z); !known {
		m.lines[i].points = slices.Insert(m.lines[i].points, at, gapAt{z, gap})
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
