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
