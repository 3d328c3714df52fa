package truncnorm

import "math"

// ChiP returns P(R > observed | R in the set), for R with a χ distribution on df
// degrees of freedom (Loftus and Taylor, "Selective inference in regression
// models with groups of variables"). Like every Set, s has the observed value at zero.
func (s Set) ChiP(observed float64, df int) float64 {
	below, above := math.Inf(-1), math.Inf(-1)
	for _, p := range s {
		below = LogAdd(below, chiLogMass(max(0, observed+p.From), observed+min(p.To, 0), df))
		above = LogAdd(above, chiLogMass(observed+max(p.From, 0), observed+p.To, df))
	}
	return 1 / (1 + math.Exp(below-above))
}

// chiLogMass returns log P(from < R < to), as a difference of the two smaller tails.
func chiLogMass(from, to float64, df int) float64 {
	if from >= to {
		return math.Inf(-1)
	}
	a := float64(df) / 2
	belowFrom, aboveFrom := gammaLogTails(a, from*from/2)
	belowTo, aboveTo := gammaLogTails(a, to*to/2)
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
