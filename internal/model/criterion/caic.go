package criterion

import (
	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// ConditionalRSS returns e'We, for the residuals e = y − Xβ − Zb.
func ConditionalRSS(f *linear.Fit) float64 {
	s := f.Solution()
	if !f.Spec().ML && !f.Spec().Known {
		// This says that the REML criterion is stationary under a scaling of G.
		return s.Sigma2 * (float64(f.Model().Len()) - s.HatTrace)
	}
	if squares, _, ok := f.Model().Gram().Residuals(f.Spec(), s); ok {
		return squares
	}
	e := f.ScaledResiduals()
	return s.Sigma2 * dense.Dot(e, e)
}

// GrevenKneib returns what the dependence of θ on y adds to the trace of ∂ŷ/∂y
// (Greven and Kneib 2010, theorem 3). Differentiating the estimating equation gives
//
//	(2/σ²) Σ [a'Wa − c (a'Wy)(a'We)/rss]
//
// over the drifts, without the second term if σ² is known. The derivative has
// c = 1. The values of R's cAIC4, which we match, have c = 1/2.
func GrevenKneib(f *linear.Fit) float64 {
	s, sum := f.Solution(), 0.0
	for _, d := range driftsOf(f) {
		if sum += d.AA; !f.Spec().Known {
			sum -= d.AY * d.AE / (2 * s.RSS())
		}
	}
	return 2 * sum / s.Sigma2
}

func driftsOf(f *linear.Fit) []mixed.Drift {
	m, s := f.Model(), f.Solution()
	_, drifts, ok := m.Gram().Residuals(f.Spec(), s)
	if ok {
		return drifts
	}
	// a is orthogonal to X, so y may be replaced by y − Xβ, which cancels less.
	y := m.Response()
	dense.AddScaled(y, -1, m.Design().Offset)
	for i, j := range f.Spec().Columns {
		dense.AddScaled(y, -s.Beta[i]-m.Share(j), m.Columns().Column(j))
	}
	// A serial correlation moves W too, so Wa stands for the derivative of We.
	residuals := func(at *linear.Fit) (e, weighted []float64) {
		e = m.Response()
		floats.Sub(e, at.Fitted())
		return e, at.Errors().Precision(e)
	}
	_, weighted := residuals(f)
	pairs, steps := m.Gram().Nudged(f.Spec(), s)
	for i, pair := range pairs {
		before, weightedBefore := residuals(f.At(pair[0]))
		a, wa := residuals(f.At(pair[1]))
		floats.Sub(a, before)
		floats.Sub(wa, weightedBefore)
		width := 2 * steps[i]
		drifts = append(drifts, mixed.Drift{AA: dense.Dot(a, wa) / (width * width), AE: dense.Dot(a, weighted) / width, AY: dense.Dot(wa, y) / width})
	}
	return drifts
}

// Kubokawa returns the term b(θ) of Kubokawa's conditional AIC, for a REML fit.
func Kubokawa(f *linear.Fit) (float64, error) {
	return f.Model().Columns().Kubokawa(f.Solution().Theta, f.Spec().Known)
}
