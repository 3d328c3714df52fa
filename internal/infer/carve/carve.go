package carve

import (
	"math"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

// negligible is how far below its peak the log of an integrand is followed.
const negligible = 26

// Law is the distribution of T, but for its mean.
type Law struct {
	// Set holds the values of T + U that give the choice. It need not contain zero.
	Set truncnorm.Set
	// Tau is the standard deviation of U, and is positive.
	Tau float64
}

// LogChance returns the log of the probability of the choice when T = t.
func (l Law) LogChance(t float64) float64 {
	chance := math.Inf(-1)
	for _, p := range l.Set {
		chance = truncnorm.LogAdd(chance, truncnorm.LogMass((p.From-t)/l.Tau, (p.To-t)/l.Tau))
	}
	return chance
}

// Density returns the density of T at t, given the choice.
func (l Law) Density(t, mean float64) float64 {
	sd, total := math.Hypot(1, l.Tau), math.Inf(-1)
	for _, p := range l.Set {
		total = truncnorm.LogAdd(total, truncnorm.LogMass((p.From-mean)/sd, (p.To-mean)/sd))
	}
	return math.Exp(l.LogChance(t)-(t-mean)*(t-mean)/2-total) / math.Sqrt(2*math.Pi)
}

// Stretch returns the most by which an interval can be longer than the one that
// ignores the choice (Kivaranovic and Leeb, "A (tight) upper bound for the length
// of confidence intervals with conditional coverage").
func (l Law) Stretch() float64 { return math.Hypot(1, 1/l.Tau) }

// LogOdds returns the log of the odds that T falls below zero, given the choice.
// It decreases in the mean. Each tail is integrated directly.
func (l Law) LogOdds(mean float64) float64 { return l.logBelow(mean, 1) - l.logBelow(mean, -1) }

// logBelow returns log P(side × T < 0, the choice), up to a constant.
func (l Law) logBelow(mean, side float64) float64 {
	parts, lowest := make([]integrand, len(l.Set)), math.Inf(1)
	for i, p := range l.Set {
		parts[i] = integrand{from: min(side*p.From, side*p.To), to: max(side*p.From, side*p.To), mean: side * mean, tau: l.Tau}
		lowest = min(lowest, parts[i].depth(parts[i].peak()))
	}
	total := math.Inf(-1)
	for _, f := range parts {
		// The margin is wide because depth ignores how narrow a piece is.
		if f.depth(f.peak()) < lowest+2*negligible {
			total = truncnorm.LogAdd(total, f.logIntegral())
		}
	}
	return total
}

// integrand is one piece's share of the density, which is log-concave, for t < 0.
type integrand struct{ from, to, mean, tau float64 }

// outside returns the signed distance from the piece to t.
func (f integrand) outside(t float64) float64 { return t - min(max(t, f.from), f.to) }

// depth is minus the log of the integrand, but for terms that vary slowly.
func (f integrand) depth(t float64) float64 {
	near, out := t-f.mean, f.outside(t)/f.tau
	return (near*near + out*out) / 2
}

// peak returns the t ≤ 0 of least depth.
func (f integrand) peak() float64 { return min(0, f.mean-f.outside(f.mean)/(1+f.tau*f.tau)) }

// width returns a distance from t over which the integrand is nearly a polynomial.
func (f integrand) width(t float64) float64 {
	slope := math.Abs(t - f.mean + f.outside(t)/(f.tau*f.tau))
	inside := min(t-f.from, f.to-t)
	return min(2.5, 8/slope, max(2.5*f.tau, inside/2))
}

var nodes, weights = func() (x, w [10]float64) {
	quad.Legendre{}.FixedLocations(x[:], w[:], 0, 1)
	return x, w
}()

// logIntegral lays Gauss–Legendre panels outwards from the peak.
func (f integrand) logIntegral() float64 {
	const mostPanels = 200
	peak := f.peak()
	floor, sum := f.depth(peak), 0.0
	for _, side := range [...]float64{-1, 1} {
		for at, panel := peak, 0; panel < mostPanels && f.depth(at) < floor+negligible && (side < 0 || at < 0); panel++ {
			step := min(side*f.width(at), -at)
			for i, x := range nodes {
				t := at + step*x
				chance := truncnorm.LogMass((f.from-t)/f.tau, (f.to-t)/f.tau)
				sum += math.Abs(step) * weights[i] * math.Exp(chance-(t-f.mean)*(t-f.mean)/2+floor)
			}
			at += step
		}
	}
	return math.Log(sum) - floor
}
