package mixed

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Surface is a model's deviance as a function of coordinates x that have no
// bounds, and that settle all its variances. It is not safe for concurrent use.
type Surface struct {
	// Optimum is the x of the estimates, and Scale holds rough standard errors.
	Optimum, Scale []float64
	// Small is an x at which every variance is small but not zero.
	Small []float64
	// Deviance also sets the gradient. It is infinite at a point too extreme to evaluate.
	Deviance func(x, slope []float64) float64
	// Root returns F such that FF' is the covariance of one level's effects in a block.
	Root func(x []float64, block int) []float64
	// Sigma returns the residual standard deviation. It is nil if that is not estimated.
	Sigma func(x []float64) float64
	// Serial returns the correlation of the errors at the smallest gap. It is nil if there is none.
	Serial func(x []float64) float64
}

// Surface returns the criterion with β profiled out, in x = (asinh θ, log σ).
func (g *Gram) Surface(spec *Spec, s *Solution) *Surface {
	e := g.newEvaluator(spec)
	free, gradient := e.parameters(), make([]float64, g.thetas)
	thetaAt := func(x []float64) []float64 {
		theta := make([]float64, g.thetas)
		for i, p := range free {
			theta[p.index] = math.Sinh(x[i])
		}
		return theta
	}
	out := &Surface{Small: slices.Repeat([]float64{0.3}, len(free))}
	for _, p := range free {
		out.Optimum, out.Scale = append(out.Optimum, math.Asinh(s.Theta[p.index])), append(out.Scale, math.Sqrt(p.scale))
	}
	sigma := func([]float64) float64 { return 1 }
	if !spec.Known {
		logSigma := math.Log(s.Sigma2) / 2
		out.Optimum, out.Small, out.Scale = append(out.Optimum, logSigma), append(out.Small, logSigma), append(out.Scale, 1/math.Sqrt(2*e.nu))
		sigma = func(x []float64) float64 { return math.Exp(x[len(free)]) }
		out.Sigma = sigma
	}
	if g.serial != nil {
		out.Serial = func(x []float64) float64 { return g.Correlation(thetaAt(x), g.serial.unit) }
	}
	out.Root = func(x []float64, block int) []float64 {
		root := g.Root(block, thetaAt(x))
		floats.Scale(sigma(x), root)
		return root
	}
	out.Deviance = func(x, slope []float64) float64 {
		value, err := e.criterion(thetaAt(x))
		if err != nil {
			return math.Inf(1)
		}
		sigma2 := sigma(x) * sigma(x)
		e.setOmega(e.inverted(), 1/sigma2)
		e.traceSlopes(gradient)
		e.correlationSlope(gradient)
		for i, p := range free {
			slope[i] = gradient[p.index] * math.Cosh(x[i])
		}
		if spec.Known {
			return value
		}
		ratio := e.sigma2(e.rss) / sigma2 // the criterion is the deviance where this is one
		slope[len(free)] = 2 * e.nu * (1 - ratio)
		return value + e.nu*(ratio-1-math.Log(ratio))
	}
	return out
}
