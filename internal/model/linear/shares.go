package linear

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// VarianceParts splits the variance of the response, or for a binary or count response that on the link's scale.
type VarianceParts struct {
	// Fixed is the variance of the fixed and smooth terms' predictions, without any offset.
	Fixed float64
	// Random holds each block's z'Gz, and Residual the errors' variance, both averaged over the rows.
	Random   []float64
	Residual float64
}

// VarianceParts follows Nakagawa, Johnson and Schielzeth, "The coefficient of
// determination R² and intra-class correlation coefficient from generalized linear
// mixed-effects models revisited and expanded" (2017).
func (f *Fit) VarianceParts() (VarianceParts, error) {
	d := f.model.basis.design
	columns, err := d.EffectColumns()
	if err != nil {
		return VarianceParts{}, err
	}
	fixed := f.Marginal()
	dense.AddScaled(fixed, -1, d.Offset)
	parts := VarianceParts{Fixed: stat.Variance(fixed, nil), Random: make([]float64, len(columns)), Residual: f.residualVariance()}
	for block, z := range columns {
		root := f.Root(block)
		for c := range z {
			spread := make([]float64, len(fixed))
			for a, column := range z {
				dense.AddScaled(spread, root[a*len(z)+c], column)
			}
			parts.Random[block] += dense.Dot(spread, spread) / float64(len(fixed))
		}
	}
	return parts, nil
}

// residualVariance is that of the latent error for a binomial response, and the lognormal approximation for a count.
func (f *Fit) residualVariance() float64 {
	d := f.model.basis.design
	switch d.Family {
	case family.Logit:
		return math.Pi * math.Pi / 3
	case family.Probit:
		return 1
	case family.CLogLog:
		return math.Pi * math.Pi / 6
	case family.Poisson, family.NegativeBinomial:
		return math.Log1p(1/stat.Mean(f.model.Response(), d.Weights) + f.Generalised().Alpha)
	}
	if d.Weights == nil {
		return f.solved.Sigma2
	}
	return f.solved.Sigma2 / stat.HarmonicMean(d.Weights, nil)
}
