// Package tukey has the law of the largest t statistic among all pairs of several
// means, which is the studentised range over √2.
package tukey

import (
	"math"
)

const (
	// step and widest bound the table of the range's tail. Beyond it the tail is below 1e-270.
	step, widest = 0.025, 50
	// negligible is the logarithm of a share of an integral that cannot show.
	negligible = -40
)

// Law is the law for one number of means.
type Law struct {
	// logTails holds log P(range > i × step), for standard normal variables.
	logTails []float64
}

// New returns the law for at least two means. With the largest at z,
//
//	P(range > w) = k ∫ φ(z) {Φ(z)^(k−1) − (Φ(z) − Φ(z − w))^(k−1)} dz,
//
// and the trapezoid rule is exact to rounding for so smooth an integrand.
func New(means int) *Law {
	const dz = 0.125
	k, l := float64(means), &Law{make([]float64, widest/step+3)}
	cdf := func(z float64) float64 { return math.Erfc(-z/math.Sqrt2) / 2 }
	for i := range l.logTails {
		w, sum := float64(i)*step, 0.0
		for z := w/2 - 8; z < w/2+9; z += dz {
			below := cdf(z)
			sum -= math.Exp(-z*z/2) * math.Pow(below, k-1) * math.Expm1((k-1)*math.Log1p(-min(1, cdf(z-w)/below)))
		}
		l.logTails[i] = math.Log(k * sum * dz / math.Sqrt(2*math.Pi))
	}
	return l
}

// logRange interpolates the table with a cubic.
func (l *Law) logRange(w float64) float64 {
	if !(w < widest) {
		return math.Inf(-1)
	}
	i := max(1, int(w/step))
	u, y := w/step-float64(i), l.logTails[i-1:]
	return (u+1)*(u-2)*((u-1)*y[1]-u*y[2])/2 + u*(u-1)*((u+1)*y[3]-(u-2)*y[0])/6
}

// Tail returns the probability that some pair's t statistic exceeds t in size.
// It averages the range's tail over u = log(s/σ), whose density is proportional
// to exp(df × (u − (e^2u − 1)/2)).
func (l *Law) Tail(t, df float64) float64 {
	w := math.Sqrt2 * math.Abs(t)
	if math.IsInf(df, 1) {
		return min(1, math.Exp(l.logRange(w)))
	}
	du, sum, total := min(0.05, 0.35/math.Sqrt(df)), 0.0, 0.0
	// A large t draws the integrand's peak down to about here.
	peak := -math.Log1p(t*t/df) / 2
	logDensity := func(u float64) float64 { return df * (u - math.Expm1(2*u)/2) }
	for _, direction := range []float64{du, -du} {
		for u := direction / 2; logDensity(u) > max(logDensity(peak), -700)+negligible; u += direction {
			sum, total = sum+math.Exp(logDensity(u)+l.logRange(w*math.Exp(u))), total+math.Exp(logDensity(u))
		}
	}
	return min(1, sum/total)
}
