package linear

import "math"

// TBeyond returns the size that a t statistic exceeds with the given probability.
// Unlike a quantile of 1 − tail, it stays accurate for a tail below rounding error.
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
