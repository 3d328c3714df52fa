package spline

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Smooth is a basis for functions of one or more variables.
type Smooth struct {
	margins []margin
	// columns holds each column's coefficients on the tensor product of B-splines.
	columns [][]float64
	// Free is the number of leading columns that have no penalty.
	Free int
	// Penalties holds, for each variable, the penalty on each of the other columns.
	Penalties [][]float64
}

// margin is k cubic B-splines on equally spaced knots.
type margin struct {
	k int
	// low and high are the data's range. The knots reach a thousandth further, as in mgcv.
	low, high float64
}

// New builds a smooth with sizes[i] ≥ 4 B-splines in x[i], which must vary.
func New(x [][]float64, sizes []int) *Smooth {
	s := &Smooth{}
	columns, penalties := [][]float64{{1}}, [][]float64{nil} // penalties by column, then variable
	for i, k := range sizes {
		s.margins = append(s.margins, margin{k, slices.Min(x[i]), slices.Max(x[i])})
		vectors, values := eigen(k)
		var wider, penalised [][]float64
		for c, column := range columns {
			for v, vector := range vectors {
				wider, penalised = append(wider, kronecker(column, vector)), append(penalised, append(slices.Clone(penalties[c]), values[v]))
			}
		}
		columns, penalties = wider, penalised
	}
	var wiggles [][]float64
	s.Penalties = make([][]float64, len(sizes))
	for c, column := range columns {
		if slices.Max(penalties[c]) == 0 {
			s.columns = append(s.columns, column)
			continue
		}
		wiggles = append(wiggles, column)
		for i, penalty := range penalties[c] {
			s.Penalties[i] = append(s.Penalties[i], penalty)
		}
	}
	s.Free = len(s.columns) - 1
	s.columns = append(s.columns, wiggles...)
	s.orthogonalise(x)
	s.columns = s.columns[1:]
	return s
}

// eigen returns the orthonormal eigenvectors of D'D, the constant and the line
// first, with their eigenvalues.
func eigen(k int) (vectors [][]float64, values []float64) {
	penalty, difference := mat.NewSymDense(k, nil), mat.NewVecDense(k, nil)
	for i := range k - 2 {
		difference.Zero()
		copy(difference.RawVector().Data[i:], []float64{1, -2, 1})
		penalty.SymRankOne(penalty, 1, difference)
	}
	var decomposition mat.EigenSym
	var all mat.Dense
	decomposition.Factorize(penalty, true) // cannot fail: the matrix is symmetric and finite
	decomposition.VectorsTo(&all)
	values = decomposition.Values(nil)
	constant, line := mat.NewVecDense(k, nil), mat.NewVecDense(k, nil)
	for i := range k {
		constant.SetVec(i, 1)
		line.SetVec(i, float64(2*i-k+1))
	}
	for i, v := range []*mat.VecDense{constant, line} {
		v.ScaleVec(1/v.Norm(2), v)
		all.SetCol(i, v.RawVector().Data)
		values[i] = 0
	}
	for j := range k {
		vectors = append(vectors, mat.Col(nil, j, &all))
	}
	return vectors, values
}

func kronecker(a, b []float64) []float64 {
	out := make([]float64, len(a)*len(b))
	for i, v := range a {
		dense.AddScaled(out[i*len(b):], v, b)
	}
	return out
}

// orthogonalise centres the free columns over the data, and takes all that is
// free out of the penalised ones, which changes no penalty.
func (s *Smooth) orthogonalise(x [][]float64) {
	rows := s.At(x)
	var units, duals [][]float64 // orthogonal free directions, and the functionals that project on them
	for c, column := range s.columns {
		if c > s.Free {
			for u, unit := range units {
				dense.AddScaled(column, -dense.Dot(duals[u], column), unit)
			}
			continue
		}
		unit := slices.Clone(column)
		before := rows.times(unit)
		for u := range units {
			share := dense.Dot(duals[u], column)
			dense.AddScaled(unit, -share, units[u])
		}
		if c > 0 {
			dense.AddScaled(column, -dense.Dot(duals[0], column), units[0])
		}
		values := rows.times(unit)
		if square := dense.Dot(values, values); square > 1e-20*dense.Dot(before, before) {
			dual := make([]float64, len(unit))
			dense.AddScaled(dual, 1/square, rows.transposeTimes(values, len(unit)))
			units, duals = append(units, unit), append(duals, dual)
		}
	}
}

// Len returns the number of columns.
func (s *Smooth) Len() int { return len(s.columns) }

// Range returns the smallest and largest value of a variable in the data.
func (s *Smooth) Range(variable int) (low, high float64) {
	return s.margins[variable].low, s.margins[variable].high
}

// at returns the first of the four B-splines that are not zero at x, and their values.
func (m margin) at(x float64) (first int, values [4]float64) {
	const slack = 0.001
	u := ((x-m.low)/(m.high-m.low) + slack) / (1 + 2*slack) * float64(m.k-3)
	first = max(0, min(m.k-4, int(u)))
	u -= float64(first)
	v := 1 - u
	return first, [4]float64{v * v * v / 6, (4 + u*u*(3*u-6)) / 6, (4 + v*v*(3*v-6)) / 6, u * u * u / 6}
}

// Rows holds the B-splines of a smooth at some points.
type Rows struct {
	smooth *Smooth
	// Each point has width entries in places and values.
	width  int
	places []int
	values []float64
}

// At evaluates the B-splines at points within the data's range; x has a slice for each variable.
func (s *Smooth) At(x [][]float64) *Rows {
	r := &Rows{smooth: s, width: 1 << (2 * len(s.margins))}
	r.places, r.values = make([]int, len(x[0])*r.width), make([]float64, len(x[0])*r.width)
	for i := range x[0] {
		places, values := r.places[i*r.width:], r.values[i*r.width:]
		values[0] = 1
		for v, m := range s.margins {
			first, splines := m.at(x[v][i])
			for at := 4<<(2*v) - 1; at >= 0; at-- {
				places[at], values[at] = places[at/4]*m.k+first+at%4, values[at/4]*splines[at%4]
			}
		}
	}
	return r
}

// Column returns one of the smooth's columns at the points.
func (r *Rows) Column(j int) []float64 { return r.times(r.smooth.columns[j]) }

func (r *Rows) times(coefficients []float64) []float64 {
	out := make([]float64, len(r.values)/r.width)
	for i := range out {
		values, sum := r.values[i*r.width:][:r.width], 0.0
		for at, place := range r.places[i*r.width:][:r.width] {
			sum += values[at] * coefficients[place]
		}
		out[i] = sum
	}
	return out
}

func (r *Rows) transposeTimes(y []float64, size int) []float64 {
	out := make([]float64, size)
	for at, place := range r.places {
		out[place] += r.values[at] * y[at/r.width]
	}
	return out
}
