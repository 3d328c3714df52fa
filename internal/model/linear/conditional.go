package linear

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Known reports whether the residual variances are known.
func (m *Model) Known() bool { return m.basis.design.Known }

// LogWeights returns the sum of the logarithms of the rows' weights.
func (m *Model) LogWeights() float64 { return m.basis.gram.LogWeights() }

// RSS returns the generalised residual sum of squares of a fit whose σ² is estimated.
func (f *Fit) RSS() float64 { return f.solved.RSS() }

// ConditionalRSS returns e'We, for the residuals e = y − Xβ − Zb.
func (f *Fit) ConditionalRSS() float64 {
	s := f.solved
	if !s.spec.ML && !s.spec.Known {
		// This says that the REML criterion is stationary under a scaling of G.
		return s.Sigma2 * (float64(f.model.Len()) - s.HatTrace)
	}
	if squares, _, ok := f.model.response.gram.Residuals(&s.spec, s.Solution); ok {
		return squares
	}
	e := f.ScaledResiduals()
	return s.Sigma2 * dense.Dot(e, e)
}

// Kubokawa returns the term b(θ) of Kubokawa's conditional AIC, for a REML fit.
func (f *Fit) Kubokawa() (float64, error) {
	return f.model.basis.gram.Kubokawa(f.solved.Theta, f.solved.spec.Known)
}

// GrevenKneib returns what the dependence of θ on y adds to the trace of ∂ŷ/∂y
// (Greven and Kneib 2010, theorem 3). Differentiating the estimating equation gives
//
//	(2/σ²) Σ [a'Wa − c (a'Wy)(a'We)/rss]
//
// over the drifts, without the second term if σ² is known. The derivative has
// c = 1. The values of R's cAIC4, which we match, have c = 1/2.
func (f *Fit) GrevenKneib() float64 {
	s, sum := f.solved, 0.0
	for _, d := range f.drifts() {
		if sum += d.AA; !s.spec.Known {
			sum -= d.AY * d.AE / (2 * s.RSS())
		}
	}
	return 2 * sum / s.Sigma2
}

func (f *Fit) drifts() []mixed.Drift {
	m, s := f.model, f.solved
	_, drifts, ok := m.response.gram.Residuals(&s.spec, s.Solution)
	if ok {
		return drifts
	}
	// a is orthogonal to X, so y may be replaced by y − Xβ, which cancels less.
	y := m.Response()
	dense.AddScaled(y, -1, m.basis.design.Offset)
	for i, j := range s.spec.Columns {
		dense.AddScaled(y, -s.Beta[i]-m.share(j), m.basis.gram.Column(j))
	}
	for i, w := range m.basis.design.Weights {
		y[i] *= math.Sqrt(w)
	}
	e := f.ScaledResiduals()
	pairs, steps := m.response.gram.Nudged(&s.spec, s.Solution)
	for i, pair := range pairs {
		a := f.at(pair[1]).ScaledResiduals()
		floats.Sub(a, f.at(pair[0]).ScaledResiduals())
		floats.Scale(f.Sigma()/(2*steps[i]), a)
		drifts = append(drifts, mixed.Drift{AA: dense.Dot(a, a), AE: f.Sigma() * dense.Dot(a, e), AY: dense.Dot(a, y)})
	}
	return drifts
}

func (f *Fit) at(s *mixed.Solution) *Fit {
	moved := *f.solved
	moved.Solution = s
	moved.system = sync.OnceValue(func() *mixed.System { return f.model.response.gram.System(&moved.spec, s.Theta) })
	return &Fit{f.model, &moved}
}
