package truncnorm

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Chi is the law of the length R of DF standard normal variables, in units of a
// standard deviation that is estimated on Denominator degrees of freedom. So
// R²/DF has an F distribution, and R a χ distribution if Denominator is infinite.
type Chi struct {
	DF          int
	Denominator float64
}

// LogDensity returns the logarithm of R's density, up to a constant.
func (c Chi) LogDensity(r float64) float64 {
	rising := float64(c.DF-1) * math.Log(r)
	if math.IsInf(c.Denominator, 1) {
		return rising - r*r/2
	}
	return rising - (float64(c.DF)+c.Denominator)/2*math.Log1p(r*r/c.Denominator)
}

// logTails returns log P(R < r) and log P(R > r).
func (c Chi) logTails(r float64) (lower, upper float64) {
	a, b := float64(c.DF)/2, c.Denominator/2
	if math.IsInf(b, 1) || math.IsInf(r, 1) {
		return gammaLogTails(a, r*r/2)
	}
	return logBeta(a, b, r*r/(c.Denominator+r*r)), logBeta(b, a, c.Denominator/(c.Denominator+r*r))
}

// logBeta returns the logarithm of the regularised incomplete beta function. Where
// that underflows, the first step of its continued fraction is enough (Abramowitz and Stegun 26.5.8).
func logBeta(a, b, x float64) float64 {
	if p := mathext.RegIncBeta(a, b, x); p > 1e-280 {
		return math.Log(p)
	}
	return a*math.Log(x) + b*math.Log1p(-x) - math.Log(a) - mathext.Lbeta(a, b) - math.Log1p(-x*(a+b)/(a+1))
}

// ChiP returns P(R > observed | R in the set), for R with the given law (Loftus and
// Taylor, "Selective inference in regression models with groups of variables").
// Like every Set, s has the observed value at zero.
func (s Set) ChiP(observed float64, law Chi) float64 {
	below, above := math.Inf(-1), math.Inf(-1)
	for _, p := range s {
		below = LogAdd(below, law.logMass(max(0, observed+p.From), observed+min(p.To, 0)))
		above = LogAdd(above, law.logMass(observed+max(p.From, 0), observed+p.To))
	}
	return 1 / (1 + math.Exp(below-above))
}

// logMass returns log P(from < R < to), as a difference of the two smaller tails.
func (c Chi) logMass(from, to float64) float64 {
	if from >= to {
		return math.Inf(-1)
	}
	belowFrom, aboveFrom := c.logTails(from)
	belowTo, aboveTo := c.logTails(to)
	larger, smaller := aboveFrom, aboveTo
	if belowTo < aboveFrom {
		larger, smaller = belowTo, belowFrom
	}
	if math.IsInf(larger, -1) {
		return larger
	}
	return larger + math.Log(-math.Expm1(min(0, smaller-larger)))
}

// gammaLogTails returns the logarithms of the regularised incomplete gamma
// functions P(a, x) and Q(a, x), for a multiple a of one half. Gonum's underflow.
func gammaLogTails(a, x float64) (lower, upper float64) {
	if math.IsInf(x, 1) {
		return 0, math.Inf(-1)
	}
	// term is log(xᵇ e⁻ˣ / Γ(b + 1)), which is Q(b + 1, x) − Q(b, x).
	term := func(b float64) float64 {
		logGamma, _ := math.Lgamma(b + 1)
		return b*math.Log(x) - x - logGamma
	}
	if x < a { // Abramowitz and Stegun 6.5.29
		sum := 1.0
		for next, n := 1.0, 1.0; next > 1e-17*sum; n++ {
			next *= x / (a + n)
			sum += next
		}
		lower = term(a) + math.Log(sum)
		return lower, math.Log(-math.Expm1(lower))
	}
	b, upper := 0.0, math.Inf(-1)
	if a != math.Floor(a) {
		b, upper = 0.5, math.Ln2+LogSurvival(math.Sqrt(2*x))
	}
	for ; b < a; b++ {
		upper = LogAdd(upper, term(b))
	}
	return math.Log(-math.Expm1(upper)), upper
}
