package predict

import (
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
)

// G3 returns a function that gives the variance which estimating θ adds to the
// EBLUP of k'β + m'u: its gradient in θ, squared in θ's covariance (Kackar and
// Harville 1984). That covariance is twice the criterion's inverse Hessian.
func G3(f *linear.Fit) func(k linear.Contrast, m []mixed.Loading) float64 {
	pairs, steps := f.Model().Gram().Nudged(f.Spec(), f.Solution())
	predictors := make([][2]*Predictor, len(pairs))
	for i, pair := range pairs {
		predictors[i] = [2]*Predictor{New(f.At(pair[0])), New(f.At(pair[1]))}
	}
	return func(k linear.Contrast, m []mixed.Loading) (sum float64) {
		for i, pair := range predictors {
			before, _, _ := pair[0].Predict(k, m)
			after, _, _ := pair[1].Predict(k, m)
			slope := (after - before) / (2 * steps[i])
			sum += 2 * slope * slope
		}
		return sum
	}
}
