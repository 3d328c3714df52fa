package linear

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// response holds y as offset + U × shares + a residual, which is gram's last column.
type response struct {
	y, shares []float64
	gram      *mixed.Gram
}

func (b *basis) newResponse(y []float64) (*response, error) {
	if b.design.Generalised() {
		return b.newOutcomes(y)
	}
	residual := slices.Clone(y)
	dense.AddScaled(residual, -1, b.design.Offset)
	if !slices.ContainsFunc(residual, func(v float64) bool { return v != residual[0] }) {
		return nil, fmt.Errorf("the response %s is constant (%g in every row), so there is nothing to explain; check the column and any filter",
			b.design.Formula.Response, residual[0])
	}
	size := rootMeanSquare(residual)
	shares := b.regress(residual)
	if rootMeanSquare(residual) < 1e-14*size {
		return nil, mixed.ErrNoResidual
	}
	return &response{y, shares, b.gram.Extend(residual)}, nil
}

// regress replaces y by its least-squares residual, and returns the multiples
// of the columns that it took out. With too many columns it only centres.
func (b *basis) regress(y []float64) []float64 {
	shares := make([]float64, len(b.columns))
	if b.design.Formula.Fixed.Intercept && b.approximation == nil {
		shares[0] = floats.Sum(y) / float64(len(y))
		floats.AddConst(-shares[0], y)
	}
	if b.factor == nil || len(shares) >= len(y) {
		return shares
	}
	all := make([]int, len(shares))
	for j := range all {
		all[j] = j
	}
	more := b.gram.Products(y, all)
	dense.Forward(b.factor, b.stride, more)
	dense.Backward(b.factor, b.stride, more)
	for j, share := range more {
		dense.AddScaled(y, -share, b.gram.Column(j))
		shares[j] += share
	}
	return shares
}

// Response returns a copy of y. For a shifted model, it is built here.
func (m *Model) Response() []float64 {
	y := slices.Clone(m.response.y)
	for j, shift := range m.shift {
		if shift != 0 {
			dense.AddScaled(y, shift, m.basis.gram.Column(j))
		}
	}
	return y
}

// WithResponse returns the model with another response on the same rows.
func (m *Model) WithResponse(y []float64) (*Model, error) {
	if len(y) != m.Len() {
		return nil, fmt.Errorf("the new response has %d values, but the model uses %d rows; give one value for each", len(y), m.Len())
	}
	if i := slices.IndexFunc(y, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }); i >= 0 {
		return nil, fmt.Errorf("value %d of the new response is %g; every value must be finite", i+1, y[i])
	}
	r, err := m.basis.original().newResponse(slices.Clone(y))
	if err != nil {
		return nil, err
	}
	return &Model{basis: m.basis.original(), response: r, terms: m.terms, ml: m.ml}, nil
}
