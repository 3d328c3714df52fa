package linear

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Direction is a change of the response that lies in the span of a fit's columns.
type Direction []float64

// Direction returns c = Σv / v'Σv for the efficient test vector v of k'β. Moving
// y by t × c adds t to the estimate, and leaves all that is independent of it
// unchanged (Rügamer, Baumann and Greven, section 3.1.2). It equals
// X Cov(β) k / k'Cov(β) k.
func (f *Fit) Direction(k Contrast) Direction {
	c := make(Direction, len(f.model.basis.columns))
	for i, share := range f.solved.Regress(k) {
		c[f.solved.spec.Columns[i]] = share
	}
	return c
}

// Rows returns a direction as a number for each row.
func (m *Model) Rows(c Direction) []float64 {
	out := make([]float64, m.Len())
	for j, share := range c {
		dense.AddScaled(out, share, m.basis.gram.Column(j))
	}
	return out
}

// Spanned returns a change of the response as a combination of the fit's fixed columns, if it is one.
func (f *Fit) Spanned(step []float64) (Direction, bool) {
	b, left := f.model.basis.original(), slices.Clone(step)
	shares, tolerance := b.regress(left), 1e-9*rootMeanSquare(step)
	for j, share := range shares {
		if f.model.has(j) {
			continue
		}
		if shares[j] = 0; math.Abs(share)*rootMeanSquare(b.gram.Column(j)) > tolerance {
			return nil, false
		}
	}
	return shares, rootMeanSquare(left) <= tolerance
}
