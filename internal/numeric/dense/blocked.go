package dense

// blockedFrom is the size from which a full Skyline is worked in blocks of four
// rows by two. Single dot products spend their time loading numbers.
const blockedFrom = 48

// quad is four rows, each indexed by column.
type quad [4][]float64

// dotsGo returns the products of four rows with two others, over the columns from, ..., to−1.
func dotsGo(a *quad, b0, b1 []float64, from, to int) (out [4][2]float64) {
	b0 = b0[from:to]
	n := len(b0)
	b1, a0, a1, a2, a3 := b1[from:][:n], a[0][from:][:n], a[1][from:][:n], a[2][from:][:n], a[3][from:][:n]
	var s00, s01, s10, s11, s20, s21, s30, s31 float64
	for k, u := range b0 {
		v := b1[k]
		s00, s01 = s00+a0[k]*u, s01+a0[k]*v
		s10, s11 = s10+a1[k]*u, s11+a1[k]*v
		s20, s21 = s20+a2[k]*u, s21+a2[k]*v
		s30, s31 = s30+a3[k]*u, s31+a3[k]*v
	}
	return [4][2]float64{{s00, s01}, {s10, s11}, {s20, s21}, {s30, s31}}
}

// forward4 solves Lx = b in place for four right-hand sides that are zero
// before column from, as far as column to. Both are even.
func (s *Skyline) forward4(x *quad, from, to int) {
	for j := from; j < to; j += 2 {
		l0, l1 := s.Row(j, 0), s.Row(j+1, 0)
		sums := dots(x, l0, l1, from, j)
		for r, row := range x {
			row[j] = (row[j] - sums[r][0]) / l0[j]
			row[j+1] = (row[j+1] - sums[r][1] - row[j]*l1[j]) / l1[j+1]
		}
	}
}

// startRows does the bulk of Cholesky's work on the four rows from i on, and
// returns the number of columns that it finished.
func (s *Skyline) startRows(i, n int) int {
	if !s.blocked || i+4 > len(s.first) {
		return 0
	}
	done := min(i, n) &^ 1
	s.forward4(&quad{s.Row(i, 0), s.Row(i+1, 0), s.Row(i+2, 0), s.Row(i+3, 0)}, 0, done)
	return done
}

// inverseBlocked forms the columns of L⁻¹, and then their products.
func (s *Skyline) inverseBlocked(out *Skyline, n int, work *InverseWork) {
	columns := work.lower(n)
	for i := 0; i < n; i += 4 {
		x := (*quad)(columns[i:])
		for r, column := range x {
			clear(column[i:])
			column[i+r] = 1
		}
		s.forward4(x, i, n&^1)
		if last := n - 1; n%2 == 1 {
			for _, column := range x {
				column[last] = (column[last] - Dot(column[i:last], s.Row(last, i))) / s.At(last, last)
			}
		}
		for j := 0; j < min(i+4, n); j += 2 {
			sums := dots(x, columns[j], columns[j+1], i, n)
			for r := range min(4, n-i) {
				if j <= i+r {
					copy(out.Row(i+r, j), sums[r][:])
				}
			}
		}
	}
}

// lower returns room for the columns of a lower-triangular matrix, in whole
// quads. A column may be used from the start of its quad on; before that it
// overlaps its neighbours.
func (w *InverseWork) lower(n int) [][]float64 {
	if n = (n + 3) &^ 3; len(w.columns) != n {
		w.columns = make([][]float64, n)
		memory := make([]float64, n*(n+4)/2)
		for i, at := 0, 0; i < n; i++ {
			start := i &^ 3
			w.columns[i] = memory[at-start:][:n]
			at += n - start
		}
	}
	return w.columns
}
