package pivot

import (
	"math"

	"gonum.org/v1/gonum/interp"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

// Blurred returns the odds of a confidence distribution plus an independent
// normal variable with the given sd, in units that are so much larger. The
// distribution is cut into cells, and each counts as uniform.
func Blurred(odds truncnorm.Odds, sd, unit float64) truncnorm.Odds {
	const half, finest = 600, 2.0 // the cells near zero are 0.03 wide
	reach := math.Asinh(truncnorm.Farthest / finest)
	var edges, above, below [2*half + 1]float64
	for i := range edges {
		edges[i] = finest * math.Sinh(reach*float64(i-half)/half)
		ratio := math.Exp(odds(edges[i]))
		below[i], above[i] = 1/(1+ratio), 1/(1+1/ratio)
	}
	// area integrates the normal distribution function up to z.
	area := func(z float64) float64 {
		return z*math.Erfc(-z/math.Sqrt2)/2 + math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)
	}
	return func(mean float64) float64 {
		x, less, more := mean*unit, below[0], above[2*half]
		for i, from := range edges[:2*half] {
			to := edges[i+1]
			mass := max(0, below[i+1]-below[i])
			if below[i] > 0.5 {
				mass = max(0, above[i]-above[i+1])
			}
			if mass < 1e-30 {
				continue
			}
			// The smaller of the cell's two shares is computed directly.
			distance, width := math.Abs(x-(from+to)/2)/sd, (to-from)/sd
			far := 0.0
			if distance-width/2 < 38 { // further out a normal tail underflows
				far = max(0, area(width/2-distance)-area(-width/2-distance)) / width
			}
			if x < (from+to)/2 {
				less, more = less+mass*far, more+mass*(1-far)
			} else {
				less, more = less+mass*(1-far), more+mass*far
			}
		}
		return math.Log(more) - math.Log(less)
	}
}

// Monotone returns odds that decrease, and are quick to evaluate. It interpolates a table,
// in which each value is as near to even as any further from the median.
func Monotone(odds truncnorm.Odds, median float64) truncnorm.Odds {
	const half, finest, steepest = 48, 2.0, 40
	reach := math.Asinh(truncnorm.Farthest / finest)
	var means, values [2*half + 1]float64
	for i := range means {
		means[i] = finest * math.Sinh(reach*float64(i-half)/half)
		values[i] = min(max(odds(means[i]), -steepest), steepest)
	}
	for i := 1; i < len(means); i++ {
		if means[i] <= median {
			values[i] = min(values[i], values[i-1])
		}
		if j := len(means) - 1 - i; means[j] >= median {
			values[j] = max(values[j], values[j+1])
		}
	}
	var curve interp.FritschButland
	if err := curve.Fit(means[:], values[:]); err != nil {
		return odds
	}
	return curve.Predict
}
