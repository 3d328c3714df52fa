package criterion

import (
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Observed holds what the observed best predictors of a fit's submodels need,
// at that fit's variances: the products in Γ'Γ, and those in Γ'ΓRΓ.
type Observed struct{ squares, noise products }

// NewObserved prepares the observed best predictors of the fit's submodels.
func NewObserved(f *linear.Fit) *Observed {
	gram := f.Model().Gram()
	o, h := &Observed{newProducts(gram.Len()), newProducts(gram.Len())}, make([][]float64, gram.Len())
	for i := range h {
		h[i] = shrink(f, gram.Column(i))
		again := shrink(f, f.Errors().Covariance(h[i]))
		for j := range i + 1 {
			o.squares.set(i, j, dense.Dot(h[i], h[j]))
			o.noise.set(i, j, f.Solution().Sigma2*dense.Dot(again, h[j]))
		}
	}
	return o
}

// Risk returns r'Γ'Γr and tr(PΓR) for a submodel, where r = y − Xβ is as small
// as it can be in that norm and P projects on ΓX (Sugasawa, Kawakubo and Datta 2019).
func (o *Observed) Risk(m *linear.Model) (misfit, trace float64, err error) {
	columns, residual, cov, err := o.squares.regress(m)
	return o.squares.square(residual), o.noise.trace(cov, columns), err
}
