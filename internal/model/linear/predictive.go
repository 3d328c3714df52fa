package linear

import (
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Predictor splits the errors of predicting mixed parameters k'β + m'u. It is
// not safe for concurrent use.
type Predictor struct {
	fit    *Fit
	engine *mixed.Predictor
	shares []float64
}

// Predictor prepares to predict at the fit's variances.
func (f *Fit) Predictor() *Predictor {
	s := f.solved
	return &Predictor{f, f.model.response.gram.NewPredictor(&s.spec, s.Theta), make([]float64, len(s.Beta)+1)}
}

// Predict returns the EBLUP of k'β + m'u. Its error is d'(β̂ − β) plus a normal
// variable with variance g1 that is independent of y (Henderson 1975).
func (p *Predictor) Predict(k Contrast, m []mixed.Loading) (estimate float64, d Contrast, g1 float64) {
	s := p.fit.solved
	g1 = s.Sigma2 * p.engine.Predict(p.shares, m)
	estimate = p.fit.Estimate(k) + p.shares[len(s.Beta)] - dense.Dot(s.Beta, p.shares)
	d = make(Contrast, len(s.Beta))
	for i := range d {
		d[i] = mixed.Part{Column: i, Weight: -p.shares[i]}
	}
	for _, part := range k {
		d[part.Column].Weight += part.Weight
	}
	return estimate, d, g1
}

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

// Predictive reads the rows to be predicted. There is a weight for each.
func (f *Fit) Predictive(data *frame.Frame, weights []float64) (*Predictive, error) {
	m, s := f.model, f.solved
	values, missing, err := m.basis.design.Read(data, m.variables(), true)
	if err != nil {
		return nil, err
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("values are missing (%s); fill them in, or filter out those rows", suggest.List(missing))
	}
	gram := m.response.gram
	p := &Predictive{marginal: newProducts(gram.Len()), shrunk: newProducts(gram.Len()), errors: newProducts(gram.Len())}
	h := make([][]float64, gram.Len())
	for i := range h {
		h[i] = f.shrink(gram.Column(i))
		weighted := m.timesWeights(h[i], false)
		for j := range i + 1 {
			p.marginal.set(i, j, dense.Dot(weighted, gram.Column(j)))
			p.shrunk.set(i, j, dense.Dot(weighted, h[j]))
		}
	}
	p.effects = s.HatTrace - p.shrunk.trace(s.Cov, s.spec.Columns)

	random := m.basis.design.Random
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
	for c, j := range s.spec.Columns {
		d[c] = make([]float64, len(weights))
		for _, part := range m.basis.columns[j].recipe {
			dense.AddScaled(d[c], part.Weight, values.Column(m.basis.columns[part.Column].Column))
		}
	}
	predictor := f.Predictor()
	for row, weight := range weights {
		for b := range loadings {
			loadings[b].Level = codes[b][row]
			for a, column := range z[b] {
				loadings[b].Weights[a] = column[row]
			}
		}
		p.g1 += weight * predictor.engine.Predict(predictor.shares, loadings)
		for c := range d {
			d[c][row] = math.Sqrt(weight) * (d[c][row] - predictor.shares[c])
		}
	}
	for r, i := range s.spec.Columns {
		for c, j := range s.spec.Columns[:r+1] {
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
func (p *Predictive) Of(m *Model) (Prediction, error) {
	columns, residual, cov, err := p.marginal.regress(m)
	if err != nil {
		return Prediction{}, err
	}
	return Prediction{
		Coefficients: len(columns), RSS: p.marginal.square(residual), ConditionalRSS: p.shrunk.square(residual),
		HatTrace: p.effects + p.shrunk.trace(cov, columns), Error: p.g1 + p.errors.trace(cov, columns),
	}, nil
}
