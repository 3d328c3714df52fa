package linear

import (
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// System returns the mixed-model equations at the fit's variances.
func (f *Fit) System() *mixed.System { return f.solved.system() }

// Functional states a contrast as a combination of all the coefficients: fixed, smooth and random.
func (f *Fit) Functional(k Contrast) mixed.Vector {
	v := f.System().Zero()
	for _, part := range k {
		v.Fixed[part.Column] += part.Weight
	}
	return v
}

// Estimates returns all the coefficients, with the fixed ones as contrasts index them.
func (f *Fit) Estimates() mixed.Vector {
	v := f.System().Estimates()
	for i, j := range f.solved.spec.Columns {
		v.Fixed[i] += f.model.Share(j)
	}
	return v
}

// Influence describes the estimate of a functional k, which is Rows'W(y − offset).
type Influence struct {
	// Solved is K⁻¹k, and Rows is C K⁻¹k.
	Solved mixed.Vector
	Rows   []float64
	// Bayesian is the variance σ²k'K⁻¹k, which allows for the shrinkage. Classical
	// is σ² Rows'W Rows, the variance given the random effects (Rügamer, Baumann
	// and Greven, equations 11 and 10).
	Bayesian, Classical float64
}

// Influence returns the influence of the rows on a functional's estimate.
func (f *Fit) Influence(k mixed.Vector) Influence {
	solved := f.System().Solve(k)
	rows := f.System().Rows(solved)
	return Influence{solved, rows, f.solved.Sigma2 * k.Dot(solved), f.solved.Sigma2 * dense.Dot(rows, f.Errors().Precision(rows))}
}

// Inner returns a'Wb, for the rows' weights without any serial correlation.
func (m *Model) Inner(a, b []float64) float64 {
	weights := m.basis.design.Weights
	if weights == nil {
		return dense.Dot(a, b)
	}
	sum := 0.0
	for row, w := range weights {
		sum += w * a[row] * b[row]
	}
	return sum
}

// EffectsFunctional returns the functional k'β + m'b, for loadings on levels that have rows.
func (f *Fit) EffectsFunctional(k Contrast, m []mixed.Loading) mixed.Vector {
	v := f.Functional(k)
	for _, loading := range m {
		dense.AddScaled(v.Random[loading.Block][loading.Level*len(loading.Weights):], 1, loading.Weights)
	}
	return v
}
