package predict

import (
	"math"
	"math/rand/v2"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Outcomes draws a binary or count response from a fit, with new effects for every group.
func Outcomes(f *linear.Fit, rng *rand.Rand) []float64 {
	y := f.Marginal()
	drawOutcomes(f, y, rng)
	return y
}

// drawOutcomes replaces offset + Xβ by a draw of the response.
func drawOutcomes(f *linear.Fit, y []float64, rng *rand.Rand) {
	d, fit := f.Model().Design(), f.Generalised()
	for i, b := range f.Model().Blocks() {
		k := len(b.Z)
		units := make([]float64, b.Levels*k)
		for at := range units {
			units[at] = rng.NormFloat64()
		}
		for a, z := range b.Z {
			for row, level := range b.Codes {
				y[row] += z[row] * dense.Dot(fit.Roots[i][a*k:][:k], units[level*k:])
			}
		}
	}
	for row, eta := range y {
		trials := 1.0
		if d.Family.Binomial() && d.Weights != nil {
			trials = math.Round(d.Weights[row])
		}
		y[row] = d.Family.Draw(rng, d.Family.Mean(eta), trials, fit.Alpha) / trials
	}
}

// QuantileResiduals returns each row's rank among simulated responses, as a share.
// Ties are broken at random, so that under the model it is uniform even for a
// binary response (Dunn and Smyth, "Randomized quantile residuals").
func QuantileResiduals(f *linear.Fit, rng *rand.Rand) []float64 {
	const simulations = 250
	observed, fixed := f.Model().Response(), f.Marginal()
	below, tied, y := make([]float64, len(fixed)), make([]float64, len(fixed)), make([]float64, len(fixed))
	for range simulations {
		if copy(y, fixed); f.Model().Generalised() {
			drawOutcomes(f, y, rng)
		} else {
			dense.AddScaled(y, 1, f.Noise(rng))
		}
		for row, value := range y {
			if value < observed[row] {
				below[row]++
			} else if value == observed[row] {
				tied[row]++
			}
		}
	}
	for row := range below {
		below[row] = (below[row] + (tied[row]+1)*rng.Float64()) / (simulations + 1)
	}
	return below
}
