package render

import (
	"fmt"
	"math"
)

// Ratio shows exp(x), with two significant digits of the change that the standard error of x makes in it, and at least three of its own.
func Ratio(x, se float64) string {
	ratio := math.Exp(x)
	if ratio == 0 || math.IsInf(ratio, 1) || math.IsNaN(ratio) {
		return Number(ratio)
	}
	digits := 3
	if se > 0 {
		digits = min(12, max(3, 2-int(math.Floor(math.Log10(se)))))
	}
	if ratio >= 100 && ratio < 1e6 && digits == 3 {
		return fmt.Sprintf("%.0f", ratio)
	}
	return fmt.Sprintf("%#.*g", digits, ratio)
}

// DF shows degrees of freedom, which may be infinite or as good as that.
func DF(df float64) string {
	if df >= 1e9 {
		return "Inf"
	}
	return fmt.Sprintf("%.1f", df)
}
