package criterion

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// shrink returns Γx = RV⁻¹x at the fit's variances: x less the random effects that it predicts.
func shrink(f *linear.Fit, x []float64) []float64 {
	out := slices.Clone(x)
	for i, effects := range f.EffectsIn(x) {
		floats.Scale(-1, effects.Mode)
		f.Model().Columns().AddEffects(out, i, effects.Mode)
	}
	return out
}

// products holds x'Ay, for some symmetric A, among the basis's columns and the response's residual.
type products [][]float64

func newProducts(n int) products {
	return slices.Collect(slices.Chunk(make([]float64, n*n), n))
}

func (a products) set(i, j int, v float64) { a[i][j], a[j][i] = v, v }

// square returns x'Ax for a combination x of the columns.
func (a products) square(x []mixed.Part) (sum float64) {
	for _, i := range x {
		for _, j := range x {
			sum += i.Weight * j.Weight * a[i.Column][j.Column]
		}
	}
	return sum
}

// trace returns tr(cov X'AX), for X the given columns.
func (a products) trace(cov []float64, columns []int) (sum float64) {
	for r, i := range columns {
		for c, j := range columns {
			sum += cov[r*len(columns)+c] * a[i][j]
		}
	}
	return sum
}

// regress fits a model by least squares in the norm of A. It returns the
// columns X, the residual as a combination of all columns, and (X'AX)⁻¹.
func (a products) regress(m *linear.Model) (columns []int, residual []mixed.Part, cov []float64, err error) {
	spec, err := m.Spec()
	if err != nil {
		return nil, nil, nil, err
	}
	p := len(spec.Columns)
	l, beta, cov := make([]float64, p*p+p), make([]float64, p), make([]float64, p*p)
	for r, i := range spec.Columns {
		for c, j := range spec.Columns {
			l[r*p+c] = a[i][j]
		}
		for _, part := range spec.Response {
			beta[r] += part.Weight * a[i][part.Column]
		}
	}
	if dense.Cholesky(l, p, 1e-13) < p {
		return nil, nil, nil, mixed.ErrCollinear
	}
	dense.Forward(l, p, beta)
	dense.Backward(l, p, beta)
	dense.Inverse(cov, p, l, p, l[p*p:])
	residual = spec.Response
	for r, i := range spec.Columns {
		residual = append(residual, mixed.Part{Column: i, Weight: -beta[r]})
	}
	return spec.Columns, residual, cov, nil
}
