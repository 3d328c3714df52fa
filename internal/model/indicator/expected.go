package indicator

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"
)

func normalCDF(x float64) float64 { return math.Erfc(-x/math.Sqrt2) / 2 }

func normalDensity(x float64) float64 { return math.Exp(-x*x/2) / (math.Sqrt2 * math.SqrtPi) }

// expected returns the function that gives the mean of Unit(y) if y is normal on
// the scale, from its mean there. All but the Box–Cox scale have closed forms:
// with a = (line − mean)/sd on the scale, the poor have the probability Φ(a), and
// after a logarithm E[(y + c)ᵏ; poor] = exp(k·mean + k²sd²/2) Φ(a − k·sd).
func (x Indicator) expected(scale Scale, sd float64) func(mean float64) float64 {
	line := scale.threshold(x.Line)
	switch {
	case sd == 0:
		return func(mean float64) float64 { return x.Unit(scale.Inverse(mean)) }
	case x.Kind == Headcount:
		return func(mean float64) float64 { return normalCDF((line - mean) / sd) }
	case scale.Form == BoxCox:
		return func(mean float64) float64 { return x.integral(scale, mean, sd, line) }
	case x.Kind == Mean && scale.Form == Log:
		return func(mean float64) float64 { return scale.Inverse(mean + sd*sd/2) }
	case x.Kind == Mean:
		return func(mean float64) float64 { return mean }
	case scale.Form == Log:
		unit := (x.Line + scale.Shift) / x.Line
		return func(mean float64) float64 {
			a := (line - mean) / sd
			if a < -30 { // the exponentials below could overflow
				return 0
			}
			moment := func(k float64) float64 { return math.Exp(k*sd*(k*sd/2-a)) * normalCDF(a-k*sd) }
			if x.Kind == Gap {
				return max(0, unit*(normalCDF(a)-moment(1)))
			}
			return max(0, unit*unit*(normalCDF(a)-2*moment(1)+moment(2)))
		}
	}
	unit := sd / x.Line
	return func(mean float64) float64 {
		a := (line - mean) / sd
		if x.Kind == Gap {
			return max(0, unit*(a*normalCDF(a)+normalDensity(a)))
		}
		return max(0, unit*unit*((a*a+1)*normalCDF(a)+a*normalDensity(a)))
	}
}

// legendre is the Gauss–Legendre rule on [0, 1], and hermite the Gauss–Hermite
// rule for a standard normal variable.
var legendre, hermite = legendreRule(28), hermiteRule(15)

func legendreRule(n int) Points {
	rule := Points{make([]float64, n), make([]float64, n)}
	quad.Legendre{}.FixedLocations(rule.At, rule.Weights, 0, 1)
	return rule
}

func hermiteRule(n int) Points {
	rule := Points{make([]float64, n), make([]float64, n)}
	quad.Hermite{}.FixedLocations(rule.At, rule.Weights, math.Inf(-1), math.Inf(1))
	for i := range n {
		rule.At[i], rule.Weights[i] = math.Sqrt2*rule.At[i], rule.Weights[i]/math.SqrtPi
	}
	return rule
}

// integral is expected on a Box–Cox scale, by quadrature over the range where Unit is smooth.
func (x Indicator) integral(scale Scale, mean, sd, line float64) float64 {
	const reach = 6.5
	from, to := max(-reach, (-1/scale.Power-mean)/sd), reach+min(sd, 2)
	if x.NeedsLine() {
		to = min(reach, (line-mean)/sd)
	}
	sum := normalCDF(from) * x.Unit(0)
	for i := 0; i < len(legendre.At) && from < to; i++ {
		t := from + (to-from)*legendre.At[i]
		sum += (to - from) * legendre.Weights[i] * normalDensity(t) * x.Unit(scale.Inverse(mean+sd*t))
	}
	return sum
}

// LogitEffect returns the distribution of an area's effect given its sample of
// zeros and ones, whose log-odds without the effect are eta. The effect is
// normal beforehand, and the points are those of adaptive Gauss–Hermite quadrature.
func LogitEffect(eta, y []float64, variance float64) Points {
	if variance == 0 {
		return Points{[]float64{0}, []float64{1}}
	}
	ones, odds := 0.0, make([]float64, len(eta))
	for j := range eta {
		ones, odds[j] = ones+y[j], math.Exp(min(eta[j], 100))
	}
	mode, curvature := 0.0, 0.0
	for range 100 {
		slope, factor := ones-mode/variance, math.Exp(mode)
		curvature = 1 / variance
		for _, o := range odds {
			p := o * factor / (1 + o*factor)
			slope, curvature = slope-p, curvature+p*(1-p)
		}
		step := max(-1, min(1, slope/curvature))
		if mode += step; math.Abs(step) < 1e-4 {
			break
		}
	}
	effect := Points{make([]float64, len(hermite.At)), make([]float64, len(hermite.At))}
	largest := math.Inf(-1)
	for k, t := range hermite.At {
		u := mode + t/math.Sqrt(curvature)
		density, factor, product := ones*u-u*u/(2*variance)+t*t/2, math.Exp(u), 1.0
		for _, o := range odds {
			if product *= 1 + o*factor; product > 1e100 {
				density, product = density-math.Log(product), 1
			}
		}
		effect.At[k], effect.Weights[k] = u, density-math.Log(product)
		largest = max(largest, effect.Weights[k])
	}
	for k, density := range effect.Weights {
		effect.Weights[k] = hermite.Weights[k] * math.Exp(density-largest)
	}
	total := effect.Total()
	for k := range effect.Weights {
		effect.Weights[k] /= total
	}
	return effect
}
