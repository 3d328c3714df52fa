package family

import "math"

// summedTerms is the number of terms of a rising factorial that are added one
// by one. The Euler–Maclaurin formula gives the rest to within 1e-9.
const summedTerms = 128

// rising is the sum over rows of Σ log(1 + jα), for j from 0 to y − 1. It stands
// for log Γ(y + 1/α) − log Γ(1/α) + y log α, which loses all its digits as α goes to zero.
type rising struct {
	// above[j] is the weight of the rows whose count exceeds j.
	above []float64
	// large holds the counts that exceed summedTerms, and weights their weights.
	large, weights []float64
}

func newRising(y, weights []float64) (r rising) {
	r.above = make([]float64, summedTerms)
	for i, count := range y {
		if count > summedTerms {
			r.large, r.weights = append(r.large, count), append(r.weights, weights[i])
		}
		if count >= 1 {
			r.above[int(min(count, summedTerms))-1] += weights[i]
		}
	}
	for j := summedTerms - 2; j >= 0; j-- {
		r.above[j] += r.above[j+1]
	}
	return r
}

// at returns the sum and its derivative.
func (r rising) at(alpha float64) (value, slope float64) {
	for j, weight := range r.above {
		if weight == 0 {
			break
		}
		x := float64(j)
		value, slope = value+weight*math.Log1p(x*alpha), slope+weight*x/(1+x*alpha)
	}
	from, fromSlope := antiderivative(summedTerms-0.5, alpha)
	for i, count := range r.large {
		to, toSlope := antiderivative(count-0.5, alpha)
		value, slope = value+r.weights[i]*(to-from), slope+r.weights[i]*(toSlope-fromSlope)
	}
	return value, slope
}

// antiderivative returns ∫f − f'/24 at x for f(x) = log(1 + xα), and its derivative in α.
func antiderivative(x, alpha float64) (value, slope float64) {
	z := x * alpha
	rest := remainder(z)
	return x*z*(1+z)*rest - alpha/(1+z)/24, x*x*(1/(1+z)-rest) - 1/((1+z)*(1+z))/24
}

// remainder returns (log(1 + z) − z/(1 + z)) / z², which is ½ at zero.
func remainder(z float64) float64 {
	if z < 1e-3 {
		return 1.0/2 - z*(2.0/3-z*(3.0/4-z*(4.0/5-z*5.0/6)))
	}
	return (math.Log1p(z) - z/(1+z)) / (z * z)
}
