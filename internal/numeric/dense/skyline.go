package dense

import (
	"math"
	"slices"
)

// Skyline is a symmetric matrix whose row i is stored from column First(i) to
// the diagonal. Its Cholesky factor has the same shape, so nested grouping
// factors cost time in proportion to their levels, not to the cube.
type Skyline struct {
	Values []float64
	first  []int
	// origin[i] + j is the place of element (i, j) in Values.
	origin []int
	// blocked is true if the matrix is full and large.
	blocked bool
}

// NewSkyline returns a zero matrix whose rows start at the given columns.
func NewSkyline(first []int) Skyline {
	origin := make([]int, len(first))
	size := 0
	for i, f := range first {
		origin[i] = size - f
		size += i - f + 1
	}
	return Skyline{make([]float64, size), first, origin, len(first) >= blockedFrom && slices.Max(first) == 0}
}

// Like returns a zero matrix of the same shape.
func (s Skyline) Like() Skyline {
	s.Values = make([]float64, len(s.Values))
	return s
}

// First returns the first stored column of row i.
func (s *Skyline) First(i int) int { return s.first[i] }

// Origin returns the number that, added to j, gives the place of element (i, j) in Values.
func (s *Skyline) Origin(i int) int { return s.origin[i] }

// Row returns the elements (i, from), ..., (i, i).
func (s *Skyline) Row(i, from int) []float64 {
	return s.Values[s.origin[i]+from : s.origin[i]+i+1]
}

// At returns the stored element (i, j) or (j, i).
func (s *Skyline) At(i, j int) float64 { return s.Values[s.origin[max(i, j)]+min(i, j)] }

// Cholesky factors the first n rows and columns in place, and leaves their
// Schur complement in the rest. It returns the number of rows it finished, as
// the function Cholesky does.
func (s *Skyline) Cholesky(n int, tolerance float64) int {
	started := 0
	for i, first := range s.first {
		if i%4 == 0 {
			started = s.startRows(i, n)
		}
		row := s.Row(i, first)
		diagonal := row[i-first]
		for j := max(first, started); j <= i; j++ {
			from, to := max(first, s.first[j]), min(j, n)
			if from < to {
				row[j-first] -= Dot(row[from-first:to-first], s.Values[s.origin[j]+from:])
			}
			if j < i && j < n {
				row[j-first] /= s.Values[s.origin[j]+j]
			}
		}
		if i < n {
			if !(row[i-first] > tolerance*diagonal) {
				return i
			}
			row[i-first] = math.Sqrt(row[i-first])
		}
	}
	return n
}

// Forward overwrites x with L⁻¹x, for L the leading len(x) rows of the factor s.
func (s *Skyline) Forward(x []float64) {
	for i := range x {
		row := s.Row(i, s.first[i])
		x[i] = (x[i] - Dot(x[s.first[i]:i], row)) / row[len(row)-1]
	}
}

// Backward overwrites x with L'⁻¹x, for L the leading len(x) rows of the factor s.
func (s *Skyline) Backward(x []float64) {
	for i := len(x) - 1; i >= 0; i-- {
		row := s.Row(i, s.first[i])
		x[i] /= row[len(row)-1]
		AddScaled(x[s.first[i]:], -x[i], row[:len(row)-1])
	}
}

// InverseWork is scratch space for Skyline.Inverse.
type InverseWork struct {
	rows            []int
	column, product []float64
	columns         [][]float64
}

// NewInverseWork returns scratch space for n rows.
func NewInverseWork(n int) InverseWork {
	return InverseWork{rows: make([]int, 0, n), column: make([]float64, n), product: make([]float64, n)}
}

// Inverse fills out with the stored elements of (LL')⁻¹, for L the leading n
// rows of the factor s, and with zeros in the other rows. The recurrence is
// that of Takahashi, Fagan and Chin (1973); it never needs an element outside
// the skyline.
func (s *Skyline) Inverse(out *Skyline, n int, work *InverseWork) {
	clear(out.Values)
	if s.blocked {
		s.inverseBlocked(out, n, work)
		return
	}
	column, product := work.column[:n], work.product[:n]
	clear(column)
	rows := work.rows[:0] // those below j that reach column j, descending
	for j := n - 1; j >= 0; j-- {
		pivot := 1 / s.At(j, j)
		if j+1 < n {
			rows = append(rows, j+1)
		}
		kept := rows[:0]
		for _, i := range rows {
			column[i], product[i] = 0, 0
			if s.first[i] <= j {
				kept = append(kept, i)
				column[i] = s.Values[s.origin[i]+j] * pivot
			}
		}
		rows = kept
		out.multiply(product, column, rows, j+1)
		diagonal := pivot * pivot
		for _, i := range rows {
			out.Values[out.origin[i]+j] = -product[i]
			diagonal += column[i] * product[i]
		}
		out.Values[out.origin[j]+j] = diagonal
	}
}

// multiply adds s x to y at the given descending rows, where x is zero in all
// other rows from "from" on. Other elements of y are overwritten with junk.
func (s *Skyline) multiply(y, x []float64, rows []int, from int) {
	sparse := 4*len(rows) < len(x)-from
	for at, i := range rows {
		row := s.Row(i, from)
		y[i] += row[i-from] * x[i]
		if !sparse {
			y[i] += Dot(row[:i-from], x[from:])
			AddScaled(y[from:], x[i], row[:i-from])
			continue
		}
		for _, k := range rows[at+1:] {
			y[i] += row[k-from] * x[k]
			y[k] += row[k-from] * x[i]
		}
	}
}
