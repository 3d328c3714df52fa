package linear

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
)

// tQuantile is that of Student's t. With many degrees of freedom the incomplete
// beta function is slow, and Fisher's series (Abramowitz and Stegun 26.7.5) is as exact.
func tQuantile(p, df float64) float64 {
	if !(df >= 1e5) {
		return distuv.StudentsT{Sigma: 1, Nu: df}.Quantile(p)
	}
	z := distuv.UnitNormal.Quantile(p)
	return z * (1 + (z*z+1)/(4*df) + ((5*z*z+16)*z*z+3)/(96*df*df))
}

// FTail returns P(F > f), directly, so that it is accurate far out.
func FTail(f, df1, df2 float64) float64 {
	// Beyond 1e12 the F distribution is the chi-squared one, and the incomplete beta function loses its digits.
	if df2 > 1e12 && df1 == 1 {
		return math.Erfc(math.Sqrt(f / 2))
	} else if df2 > 1e12 {
		return mathext.GammaIncRegComp(df1/2, df1*f/2)
	}
	a, b, x := df2/2, df1/2, df2/(df2+df1*f)
	if !(df1 == 1 && f > 9 && x > 0) {
		return mathext.RegIncBeta(a, b, x)
	}
	// For a strong term gonum sums hundreds of terms of a series, where about ten
	// steps of a continued fraction do (Abramowitz and Stegun 26.5.8).
	before, now, beforeUnder := 0.0, 1.0, 1.0
	for m, last := 0.0, 0.0; m < 200 && math.Abs(now-last) > 1e-15*now; m++ {
		odd, even := -(a+m)*(a+b+m)*x/((a+2*m)*(a+2*m+1)), (m+1)*(b-m-1)*x/((a+2*m+1)*(a+2*m+2))
		last, before, beforeUnder = now, now+odd*before, 1+odd*beforeUnder
		scale := 1 / (beforeUnder + even)
		now, before, beforeUnder = (before+even*now)*scale, before*scale, beforeUnder*scale
	}
	return now / a * math.Exp(-a*math.Log1p(f/df2)+b*math.Log(f/(df2+f))-mathext.Lbeta(a, b))
}

// fBeyond returns the f that is exceeded with probability p. For a t statistic it
// runs Newton's method on the log of the tail, from Wallace's approximation.
func fBeyond(p, df1, df2 float64) float64 {
	if df2 > 1e12 {
		return 2 * mathext.GammaIncRegCompInv(df1/2, min(p, 1)) / df1
	}
	if df1 > 1 || df2 < 1 || p >= 1 {
		x := mathext.InvRegIncBeta(df2/2, df1/2, min(p, 1))
		return df2 * (1 - x) / (df1 * x)
	}
	z, constant := distuv.UnitNormal.Quantile(p/2), math.Log(2/math.Sqrt(df2))-mathext.Lbeta(df2/2, 0.5)
	t := math.Sqrt(df2 * math.Expm1(z*z/(df2-0.4)))
	for range 50 {
		tail := FTail(t*t, 1, df2)
		step := math.Log(tail/p) * tail / math.Exp(constant-(df2+1)/2*math.Log1p(t*t/df2))
		if t = max(t+step, t/4); math.Abs(step) <= 1e-5*t {
			break
		}
	}
	return t * t
}

// TBeyond returns the size that a t statistic exceeds with the given probability. It bisects,
// and so is slower than fBeyond, but keeps all its digits for a tail below rounding error.
func TBeyond(tail, df float64) float64 {
	low, high := -40.0, 340.0 // log t
	for high-low > 1e-12 {
		if middle := (low + high) / 2; FTail(math.Exp(2*middle), 1, df) > tail {
			low = middle
		} else {
			high = middle
		}
	}
	if high == 340 {
		return math.Inf(1)
	}
	return math.Exp(high)
}
