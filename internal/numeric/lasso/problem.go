package lasso

import (
	"math"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// collinear is the share of a column's squared length that must be its own.
const collinear = 1e-10

// Group is a set of columns that enter together.
type Group struct {
	Columns []int
	// Weight multiplies the penalty. Zero leaves the group unpenalised.
	Weight float64
}

// Problem is a lasso without its penalty. A column in no group stays at zero.
// Nothing in this package changes a Problem.
type Problem struct {
	// XX is the symmetric matrix X'X, whose rows are Stride apart.
	XX     []float64
	Stride int
	XY     []float64
	YY     float64
	Groups []Group
}

// NewProblem reads the symmetric matrix [X y]'[X y] for p columns, row-major.
func NewProblem(products []float64, p int, groups []Group) Problem {
	last := products[p*(p+1):]
	return Problem{XX: products, Stride: p + 1, XY: last[:p], YY: last[p], Groups: groups}
}

// Singles returns a group for each column, with the given weights.
func Singles(weights []float64) []Group {
	groups := make([]Group, len(weights))
	for j, weight := range weights {
		groups[j] = Group{[]int{j}, weight}
	}
	return groups
}

func (p *Problem) row(j int) []float64 { return p.XX[j*p.Stride:][:len(p.XY)] }

// RSS returns |y − Xb|².
func (p *Problem) RSS(b []float64) float64 {
	rss := p.YY
	for j, v := range b {
		if v != 0 {
			rss += v * (dense.Dot(b, p.row(j)) - 2*p.XY[j])
		}
	}
	return rss
}

// Refit returns the residual sum of squares of least squares on the given
// groups. It reports false if their columns are collinear.
func (p *Problem) Refit(groups []int) (rss float64, ok bool) {
	var columns []int
	for _, g := range groups {
		columns = append(columns, p.Groups[g].Columns...)
	}
	k := len(columns)
	l := make([]float64, k*k+k)
	xy := l[k*k:]
	for r, i := range columns {
		for c, j := range columns[:r+1] {
			l[r*k+c] = p.XX[i*p.Stride+j]
		}
		xy[r] = p.XY[i]
	}
	if dense.Cholesky(l, k, collinear) < k {
		return 0, false
	}
	dense.Forward(l, k, xy)
	return p.YY - dense.Dot(xy, xy), true
}

// Length returns the Euclidean length of the group's part of x.
func (g Group) Length(x []float64) float64 {
	if len(g.Columns) == 1 {
		return math.Abs(x[g.Columns[0]])
	}
	sum := 0.0
	for _, j := range g.Columns {
		sum += x[j] * x[j]
	}
	return math.Sqrt(sum)
}
