package glmm

import (
	"math"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// precision holds the Cholesky factor of H = I + A'WA, in the storage of a layout.
type precision struct {
	*layout
	values []float64
	schur  dense.Skyline
	logDet float64
}

func (l *layout) newPrecision() *precision {
	h := &precision{layout: l, values: make([]float64, l.stored), schur: l.rest}
	h.schur.Values = h.values[l.restStart:]
	return h
}

// level returns a lead level's own square block, and its links, which have a row for each of its effects.
func (l *layout) level(values []float64, level int) (own, links []float64) {
	k := l.width
	return values[level*k*k:][:k*k], values[l.linkStart+l.from[level]*k : l.linkStart+l.from[level+1]*k]
}

// factor forms and factors H. It fails only if the weights are too extreme for floating point.
func (h *precision) factor(a [][]float64, weights []float64) bool {
	clear(h.values)
	values, pair := h.values, 0
	for c := range a {
		for d := range c + 1 {
			places := h.places[pair]
			left, right, weights := a[c][:len(places)], a[d][:len(places)], weights[:len(places)]
			for row, place := range places {
				values[place] += weights[row] * left[row] * right[row]
			}
			pair++
		}
	}
	var roots dense.LogProduct
	for level := range h.levels {
		if !h.eliminate(level, &roots) {
			return false
		}
	}
	rest := h.size - h.leadSize()
	for i := range rest {
		h.schur.Values[h.schur.Origin(i)+i]++
	}
	if h.schur.Cholesky(rest, 0) < rest {
		return false
	}
	for i := range rest {
		roots.Times(h.schur.At(i, i))
	}
	h.logDet = 2 * roots.Log()
	return h.logDet < math.Inf(1)
}

// eliminate factors a lead level's block as LL', turns its links E into B = L⁻¹E, and takes B'B from the rest.
func (h *precision) eliminate(level int, roots *dense.LogProduct) bool {
	own, links := h.level(h.values, level)
	k, others := h.width, h.linked(level)
	for a := range k {
		own[a*k+a]++
	}
	if k == 1 {
		own[0] = math.Sqrt(own[0])
	} else if dense.Cholesky(own, k, 0) < k {
		return false
	}
	m := len(others)
	for a := range k {
		roots.Times(own[a*k+a])
		row := links[a*m:][:m]
		for b := range a {
			dense.AddScaled(row, -own[a*k+b], links[b*m:][:m])
		}
		for s, i := range others {
			row[s] /= own[a*k+a]
			origin, v := h.schur.Origin(i), row[s]
			if i-others[0] == s {
				dense.AddScaled(h.schur.Values[origin+others[0]:], -v, row[:s+1])
				continue
			}
			for t, j := range others[:s+1] {
				h.schur.Values[origin+j] -= v * row[t]
			}
		}
	}
	return true
}

// solve overwrites x with H⁻¹x.
func (h *precision) solve(x []float64) {
	k, rest := h.width, x[h.leadSize():]
	if k == 1 && len(rest) == 0 {
		for i, root := range h.values {
			x[i] /= root * root
		}
		return
	}
	for level := range h.levels {
		own, links := h.level(h.values, level)
		part, others := x[level*k:][:k], h.linked(level)
		dense.Forward(own, k, part)
		for a, v := range part {
			for s, i := range others {
				rest[i] -= v * links[a*len(others)+s]
			}
		}
	}
	h.schur.Forward(rest)
	h.schur.Backward(rest)
	for level := range h.levels {
		own, links := h.level(h.values, level)
		part, others := x[level*k:][:k], h.linked(level)
		for a := range part {
			sum := 0.0
			for s, i := range others {
				sum += rest[i] * links[a*len(others)+s]
			}
			part[a] -= sum
		}
		dense.Backward(own, k, part)
	}
}

// covariance holds the elements of H⁻¹ at the places where H is stored.
type covariance struct {
	values, scratch []float64
	rest            dense.Skyline
	work            dense.InverseWork
}

func (l *layout) newCovariance() *covariance {
	rest := l.size - l.leadSize()
	s := &covariance{values: make([]float64, l.stored), scratch: make([]float64, l.width*(rest+1)), rest: l.rest, work: dense.NewInverseWork(rest)}
	s.rest.Values = s.values[l.restStart:]
	return s
}

// invert fills s. With D = L'⁻¹B for a lead level and S₂₂ the inverse of the rest,
// its links are S₁₂ = −DS₂₂, and its own block is (LL')⁻¹ − S₁₂D'.
func (h *precision) invert(s *covariance) {
	k, rest := h.width, h.size-h.leadSize()
	if k == 1 && rest == 0 {
		for i, root := range h.values {
			s.values[i] = 1 / (root * root)
		}
		return
	}
	h.schur.Inverse(&s.rest, rest, &s.work)
	for level := range h.levels {
		root, links := h.level(h.values, level)
		own, cross := h.level(s.values, level)
		others := h.linked(level)
		m := len(others)
		dense.Inverse(own, k, root, k, s.scratch)
		d := s.scratch[:copy(s.scratch, links)]
		for a := k - 1; a >= 0; a-- {
			row := d[a*m:][:m]
			for b := a + 1; b < k; b++ {
				dense.AddScaled(row, -root[b*k+a], d[b*m:][:m])
			}
			for t := range row {
				row[t] /= root[a*k+a]
			}
			s.negatedProduct(cross[a*m:][:m], row, others)
		}
		for i := range own {
			own[i] -= dense.Dot(cross[i/k*m:][:m], d[i%k*m:])
		}
	}
}

// negatedProduct sets out to −S₂₂x, within the given effects.
func (s *covariance) negatedProduct(out, x []float64, effects []int) {
	for at, i := range effects {
		origin, v := s.rest.Origin(i), x[at]
		sum := s.rest.Values[origin+i] * v
		for t, j := range effects[:at] {
			element := s.rest.Values[origin+j]
			sum += element * x[t]
			out[t] -= element * v
		}
		out[at] = -sum
	}
}

// timesRows sets out[c] to each row's element of H⁻¹a in column c, where a is that row of A.
func (l *layout) timesRows(out [][]float64, s *covariance, a [][]float64) {
	pair := 0
	for c := range a {
		clear(out[c])
		for d := range c + 1 {
			for row, place := range l.places[pair] {
				element := s.values[place]
				if out[c][row] += element * a[d][row]; d < c {
					out[d][row] += element * a[c][row]
				}
			}
			pair++
		}
	}
}

// ofLevel sets out to the square block of H⁻¹ that belongs to one level of a block.
func (l *layout) ofLevel(out []float64, s *covariance, b *block, level int) {
	first := b.first[level] + b.offset
	for r := range b.k {
		for c := range r + 1 {
			element := s.values[l.place(first+r, first+c)]
			out[r*b.k+c], out[c*b.k+r] = element, element
		}
	}
}
