package mixed

import (
	"math"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Smooth is a set of penalised columns. The coefficient of column j has the
// precision Σₐ Penalties[a][j] / θₐ², over σ², with one θₐ for each penalty.
type Smooth struct {
	Columns, Penalties [][]float64
}

// smooth is a Smooth whose penalties are scaled so that, at θ = 1, the data and
// the penalty weigh the same on the column that is penalised least.
type smooth struct {
	penalties [][]float64
	// Its columns are from, ..., to−1 among the layout's penalised ones, and theta is its place in θ.
	from, to, theta int
}

func (l *layout) addSmooths(smooths []Smooth) {
	for _, s := range smooths {
		next := smooth{from: len(l.penalised), theta: l.thetas}
		for _, values := range s.Columns {
			l.addPenalised(values)
		}
		next.to = len(l.penalised)
		for _, penalty := range s.Penalties {
			largest, scaled := 1e-300, make([]float64, len(penalty))
			for j, e := range penalty {
				if own := l.penalised[next.from+j].bySmooth[next.from+j]; e > 0 {
					largest = max(largest, own/e)
				}
			}
			dense.AddScaled(scaled, largest, penalty)
			next.penalties = append(next.penalties, scaled)
		}
		l.smooths, l.thetas = append(l.smooths, next), l.thetas+len(s.Penalties)
	}
}

func (l *layout) addPenalised(values []float64) {
	l.penalised = append(l.penalised, column{values: values})
	l.penalised[len(l.penalised)-1] = l.newColumn(values, l.weighted(values))
	l.splitByGap(&l.penalised[len(l.penalised)-1], nil)
}

// newColumn forms a column's products with the random effects and the penalised columns.
func (l *layout) newColumn(values, weighted []float64) column {
	c := column{values: values, byEffect: l.timesZ(weighted), bySmooth: make([]float64, len(l.penalised))}
	for j := range l.penalised {
		c.bySmooth[j] = dense.Dot(weighted, l.penalised[j].values)
	}
	return c
}

// lambda returns the standard deviation, over σ, of the smooth's j-th coefficient.
func (s *smooth) lambda(j int, theta []float64) float64 {
	precision := 0.0
	for a, penalty := range s.penalties {
		if t := theta[s.theta+a]; penalty[j] > 0 {
			precision += penalty[j] / (t * t)
		}
	}
	return 1 / math.Sqrt(precision)
}

// eachPenalised calls visit for each penalised column in the model, with its row of Λ₂.
func (e *evaluator) eachPenalised(visit func(s *smooth, j int, row *scaledRow)) {
	at := e.z.size
	for _, index := range e.active {
		s := &e.smooths[index]
		for j := range s.to - s.from {
			visit(s, j, &e.rows[at])
			at++
		}
	}
}

// smoothSlopes turns the derivatives in each column's λ into those in θ.
func (e *evaluator) smoothSlopes(out []float64) {
	for _, s := range e.smooths {
		clear(out[s.theta:][:len(s.penalties)])
	}
	e.eachPenalised(func(s *smooth, j int, row *scaledRow) {
		for a, penalty := range s.penalties {
			if theta := e.at[s.theta+a]; theta != 0 {
				ratio := row.lambda[0] / theta
				out[s.theta+a] += row.slope[0] * penalty[j] * ratio * ratio * ratio
			}
		}
		row.slope[0] = 0
	})
}

// Penalised returns the columns of one smooth, which must not be changed.
func (g *Gram) Penalised(index int) (columns [][]float64) {
	for _, c := range g.penalised[g.smooths[index].from:g.smooths[index].to] {
		columns = append(columns, c.values)
	}
	return columns
}
