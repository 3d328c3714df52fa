package truncnorm

import "math"

// Student is Student's distribution with so many degrees of freedom.
type Student float64

// LogSurvival returns log P(T > t).
func (nu Student) LogSurvival(t float64) float64 {
	switch df := float64(nu); {
	case t < 0:
		return math.Log1p(-math.Exp(nu.LogSurvival(-t)))
	case math.IsInf(t, 1):
		return math.Inf(-1)
	default:
		return logBeta(df/2, 0.5, df/(df+t*t)) - math.Ln2
	}
}

// LogMass returns log P(from < T < to), as a difference of the two smaller tails.
func (nu Student) LogMass(from, to float64) float64 {
	switch {
	case from >= to:
		return math.Inf(-1)
	case from+to < 0:
		from, to = -to, -from
	}
	near := nu.LogSurvival(from)
	return near + math.Log(-math.Expm1(min(0, nu.LogSurvival(to)-near)))
}
