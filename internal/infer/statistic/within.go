package statistic

import (
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/linear"
)

// leastWithin is below the half that an independent covariate has in groups of two.
const leastWithin = 0.4

// AllWithinGroups reports whether every term is tested mostly against the residual variance: the
// random terms are intercepts, and much of each column's variation lies within their groups.
// Scaling all the variances then moves the tests as scaling a target's stratum does.
func AllWithinGroups(m *linear.Model) bool {
	for _, r := range m.Design().Random {
		if len(r.Effects) > 1 || r.Effects[0].Name != design.Intercept.Name {
			return false
		}
		for term := range m.Terms().All() {
			for _, j := range m.Term(term).Columns {
				if withinShare(m.Gram().Column(j), r.Group) < leastWithin {
					return false
				}
			}
		}
	}
	return true
}

// withinShare returns the share of x's sum of squares that lies within the groups.
func withinShare(x []float64, g *design.Group) float64 {
	mean, total, between := stat.Mean(x, nil), 0.0, 0.0
	sums, sizes := make([]float64, len(g.Levels)), make([]float64, len(g.Levels))
	for i, level := range g.Codes {
		sums[level], sizes[level], total = sums[level]+x[i]-mean, sizes[level]+1, total+(x[i]-mean)*(x[i]-mean)
	}
	for level, sum := range sums {
		between += sum * sum / max(1, sizes[level])
	}
	return 1 - between/max(total, 1e-300)
}
