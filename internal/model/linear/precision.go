package linear

import "github.com/postsel-go/postsel/internal/model/mixed"

// Precision returns a'Σ⁻¹a and a'Σ⁻¹b, for Σ the fitted covariance of the
// response, and a and b with a value for each row.
func (f *Fit) Precision(a, b []float64) (aa, ab float64) {
	spec := mixed.Spec{Columns: []int{0}, Response: []mixed.Part{{Column: 1, Weight: 1}}}
	products, _ := f.model.basis.gram.Blank().Extend(a).Extend(b).Whiten(&spec, f.solved.Theta)
	return products[0] / f.solved.Sigma2, products[1] / f.solved.Sigma2
}
