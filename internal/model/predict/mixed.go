package predict

import (
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Predictor splits the errors of predicting mixed parameters k'β + m'u. It is
// not safe for concurrent use.
type Predictor struct {
	fit    *linear.Fit
	engine *mixed.Predictor
	shares []float64
}

// New prepares to predict at the fit's variances.
func New(f *linear.Fit) *Predictor {
	s := f.Solution()
	return &Predictor{f, f.Model().Gram().NewPredictor(f.Spec(), s.Theta), make([]float64, len(s.Beta)+1)}
}

// Predict returns the EBLUP of k'β + m'u. Its error is d'(β̂ − β) plus a normal
// variable with variance g1 that is independent of y (Henderson 1975).
func (p *Predictor) Predict(k linear.Contrast, m []mixed.Loading) (estimate float64, d linear.Contrast, g1 float64) {
	s := p.fit.Solution()
	g1 = s.Sigma2 * p.engine.Predict(p.shares, m)
	estimate = p.fit.Estimate(k) + p.shares[len(s.Beta)] - dense.Dot(s.Beta, p.shares)
	d = make(linear.Contrast, len(s.Beta))
	for i := range d {
		d[i] = mixed.Part{Column: i, Weight: -p.shares[i]}
	}
	for _, part := range k {
		d[part.Column].Weight += part.Weight
	}
	return estimate, d, g1
}
