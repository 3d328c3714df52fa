package render

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Number shows x to four significant digits, and a missing value as NA.
func Number(x float64) string { return Beside(x, x) }

// Beside shows x to the decimal place of the fourth significant digit of
// scale, so that an estimate and its limits line up.
func Beside(x, scale float64) string {
	switch {
	case math.IsNaN(x):
		return "NA"
	case math.IsInf(x, 1):
		return "Inf"
	case math.IsInf(x, -1):
		return "-Inf"
	case x == 0:
		return "0"
	case scale == 0 || math.IsInf(scale, 0) || math.IsNaN(scale):
		scale = x
	}
	decimals := 3 - int(math.Floor(math.Log10(math.Abs(scale))))
	if decimals > 7 || math.Abs(x) >= 1e12 {
		digits := decimals + int(math.Floor(math.Log10(math.Abs(x))))
		return strconv.FormatFloat(x, 'e', min(max(digits, 0), 15), 64)
	}
	text := strconv.FormatFloat(x, 'f', max(decimals, 0), 64)
	if strings.Trim(text, "-0.") == "" { // what rounds to zero has no sign
		return strings.TrimPrefix(text, "-")
	}
	return text
}

// P shows a p-value.
func P(p float64) string {
	switch {
	case math.IsNaN(p):
		return "NA"
	case p < 1e-300:
		return "<1e-300"
	case p < 1e-3:
		return strconv.FormatFloat(p, 'e', 1, 64)
	case p < 0.1:
		return strconv.FormatFloat(p, 'f', 4, 64)
	}
	return strconv.FormatFloat(p, 'f', 3, 64)
}

// PStatement shows a p-value in a sentence, as "p = 0.0277" or "p < 1e-300".
func PStatement(p float64) string {
	if bound, below := strings.CutPrefix(P(p), "<"); below {
		return "p < " + bound
	}
	return "p = " + P(p)
}

// Percent shows a level such as 0.95 as "95%".
func Percent(level float64) string {
	return strconv.FormatFloat(100*level, 'g', 10, 64) + "%"
}

// Count shows "1 row" or "2 rows".
func Count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}
