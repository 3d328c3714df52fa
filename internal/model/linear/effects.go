package linear

import "github.com/postsel-go/postsel/internal/model/mixed"

// EffectsIn predicts the random effects in any residuals r, with a value for
// each row, at the fit's variances: GZ'V⁻¹r.
func (f *Fit) EffectsIn(residuals []float64) []mixed.Effects {
	gram := f.model.basis.gram.Extend(residuals)
	return gram.Effects(&mixed.Spec{Response: []mixed.Part{{Column: gram.Len() - 1, Weight: 1}}}, f.solved.Solution)
}
