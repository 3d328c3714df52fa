package criterion

import (
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Predictive holds what the submodels of a fit need to judge their predictions
// of other rows, at that fit's variance ratios. All of it is relative to σ².
type Predictive struct {
	// Unseen names the groups that the model has no rows of.
	Unseen []string

	// marginal is of V⁻¹, shrunk of V⁻¹RV⁻¹, and errors is Σ w dd' over the new rows.
	marginal, shrunk, errors products
	// g1 is Σ w g1 over the new rows, and effects is n − tr(RV⁻¹).
	g1, effects float64
}

// NewPredictive reads the rows to be predicted. There is a weight for each.
func NewPredictive(f *linear.Fit, data *frame.Frame, weights []float64) (*Predictive, error) {
	m, s := f.Model(), f.Solution()
	values, missing, err := m.Design().Read(data, m.Variables(), true)
	if err != nil {
		return nil, err
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("values are missing (%s); fill them in, or filter out those rows", suggest.List(missing))
	}
	gram := m.Gram()
	p := &Predictive{marginal: newProducts(gram.Len()), shrunk: newProducts(gram.Len()), errors: newProducts(gram.Len())}
	h := make([][]float64, gram.Len())
	for i := range h {
		h[i] = shrink(f, gram.Column(i))
		weighted := f.Errors().Precision(h[i])
		for j := range i + 1 {
			p.marginal.set(i, j, dense.Dot(weighted, gram.Column(j)))
			p.shrunk.set(i, j, dense.Dot(weighted, h[j]))
		}
	}
	p.effects = s.HatTrace - p.shrunk.trace(s.Cov, f.Spec().Columns)

	random := m.Design().Random
	codes, z, loadings := make([][]int, len(random)), make([][][]float64, len(random)), make([]mixed.Loading, len(random))
	for b, r := range random {
		var unseen []string
		if codes[b], unseen, err = values.Codes(r.Group); err != nil {
			return nil, err
		}
		if r.Name == r.Factor {
			p.Unseen = append(p.Unseen, unseen...)
		}
		for _, effect := range r.Effects {
			z[b] = append(z[b], values.Column(effect))
		}
		loadings[b] = mixed.Loading{Block: b, Weights: make([]float64, len(r.Effects))}
	}
	d := make([][]float64, len(s.Beta))
	for c, j := range f.Spec().Columns {
		d[c] = make([]float64, len(weights))
		for _, part := range m.Column(j).Recipe {
			dense.AddScaled(d[c], part.Weight, values.Column(m.Column(part.Column).Column))
		}
	}
	predictor, shares := gram.NewPredictor(f.Spec(), s.Theta), make([]float64, len(s.Beta)+1)
	for row, weight := range weights {
		for b := range loadings {
			loadings[b].Level = codes[b][row]
			for a, column := range z[b] {
				loadings[b].Weights[a] = column[row]
			}
		}
		p.g1 += weight * predictor.Predict(shares, loadings)
		for c := range d {
			d[c][row] = math.Sqrt(weight) * (d[c][row] - shares[c])
		}
	}
	for r, i := range f.Spec().Columns {
		for c, j := range f.Spec().Columns[:r+1] {
			p.errors.set(i, j, dense.Dot(d[r], d[c]))
		}
	}
	return p, nil
}

// Prediction sums up a submodel at a Predictive's variance ratios.
type Prediction struct {
	Coefficients                  int
	RSS, ConditionalRSS, HatTrace float64
	// Error is Σ w (g1 + g2) / σ² over the new rows.
	Error float64
}

// Of estimates a submodel's coefficients, and judges it.
func (p *Predictive) Of(m *linear.Model) (Prediction, error) {
	columns, residual, cov, err := p.marginal.regress(m)
	if err != nil {
		return Prediction{}, err
	}
	return Prediction{
		Coefficients: len(columns), RSS: p.marginal.square(residual), ConditionalRSS: p.shrunk.square(residual),
		HatTrace: p.effects + p.shrunk.trace(cov, columns), Error: p.g1 + p.errors.trace(cov, columns),
	}, nil
}
