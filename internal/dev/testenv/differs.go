package testenv

import "math"

// Differs reports whether got is further than tolerance from want. It is true
// if any of them is NaN, which passes a test of the form |got − want| > tolerance.
// Equal infinities do not differ.
func Differs(got, want, tolerance float64) bool {
	return math.IsNaN(tolerance) || got != want && !(math.Abs(got-want) <= tolerance)
}
