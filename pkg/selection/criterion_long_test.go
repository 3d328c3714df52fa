//go:build long

package selection_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// A criterion estimates the mean of −2 × the log-density of new data for the same
// groups. Given the truth that mean is a formula, so each run shows the bias.
// The tolerance is four standard errors, plus 0.3 for the terms of order 1/areas.
func TestCorrectionsRemoveTheBias(t *testing.T) {
	const runs, areas = 3000, 80
	for _, c := range []struct {
		name, random string
		size         int
		options      lmm.Options
		criterion    selection.Criterion
	}{
		{"Kubokawa", "1", 3, lmm.Options{}, selection.CAIC{}},
		{"Kubokawa, slopes", "x2", 6, lmm.Options{}, selection.CAIC{}},
		{"Kubokawa, Fay–Herriot", "1", 1, lmm.Options{KnownVariances: "variance"}, selection.CAIC{}},
		{"Greven–Kneib, Fay–Herriot", "1", 1, lmm.Options{KnownVariances: "variance"}, selection.CAIC{Correction: selection.GrevenKneib}},
	} {
		t.Run(c.name, func(t *testing.T) {
			data := areaTable(t, 1, areas, c.size, 1, 0)
			model := sure(lmm.New(data, "y ~ x1 + ("+c.random+" | area)", c.options))(t)
			x2, variance := sure(data.Column("x2"))(t).Floats(), slices.Repeat([]float64{1}, data.Len())
			if c.options.KnownVariances != "" {
				variance = sure(data.Column("variance"))(t).Floats()
			}
			bias, corrections := make([]float64, runs), make([]float64, runs)
			for r := range runs {
				rng, mean, y := seeded.New(r, "bias"), make([]float64, data.Len()), make([]float64, data.Len())
				var u, slope float64
				for i := range y {
					if i%c.size == 0 {
						u, slope = rng.NormFloat64(), rng.NormFloat64()
					}
					if mean[i] = u; c.random != "1" {
						mean[i] += slope * x2[i]
					}
					e := rng.NormFloat64()
					y[i] = mean[i] + math.Sqrt(variance[i])*e
					bias[r] -= e*e - 1 // a control variate: its mean is zero, and it cancels most of the noise
				}
				m := sure(model.WithResponse(y))(t)
				fit, score := sure(m.Fit(t.Context()))(t), scoreOf(t, m, c.criterion)
				for i, fitted := range fit.Fitted() {
					v := fit.Sigma() * fit.Sigma() * variance[i]
					bias[r] -= math.Log(2*math.Pi*v) + (variance[i]+(fitted-mean[i])*(fitted-mean[i]))/v
				}
				bias[r] += score.Value
				corrections[r] = 2 * score.Correction
			}
			mean, sd := stat.MeanStdDev(bias, nil)
			se, uncorrected := sd/math.Sqrt(runs), mean-stat.Mean(corrections, nil)
			t.Logf("bias %.2f ± %.2f, and %.2f without the correction", mean, se, uncorrected)
			within(t, "bias", mean, 0, 4*se+0.3)
			if uncorrected > -4*se {
				t.Errorf("the study cannot see the correction: the bias without it is %.2f ± %.2f", uncorrected, se)
			}
		})
	}
}

// Under shift the criterion estimates the same mean for the rows to be predicted.
// The ratio of the variances is estimated, which the penalty does not allow for,
// so the tolerance is four standard errors plus 2, the price of one parameter.
func TestCScAICRemovesTheBiasUnderShift(t *testing.T) {
	const runs, areas, size, units = 4000, 80, 10, 2
	data, predict := areaTable(t, 1, areas, size, 1, 0), areaTable(t, 2, areas, 1, units, 3)
	model := sure(lmm.New(data, "y ~ x1 + x2 + x3 + (1 | area)", lmm.Options{}))(t)
	bias, penalties := make([]float64, runs), make([]float64, runs)
	for r := range runs {
		rng, u, y := seeded.New(r, "shift"), make([]float64, areas), make([]float64, data.Len())
		for i := range y {
			if i%size == 0 {
				u[i/size] = rng.NormFloat64()
			}
			y[i] = u[i/size] + rng.NormFloat64()
		}
		m := sure(model.WithResponse(y))(t)
		fit, score := sure(m.Fit(t.Context()))(t), scoreOf(t, m, selection.CScAIC{Predict: predict, Weights: "units"})
		v := fit.Sigma() * fit.Sigma() * (areas*size - 4) / (areas * size) / units
		bias[r], penalties[r] = score.Value, score.Penalty
		for i, predicted := range sure(fit.Predict(predict, lmm.PredictOptions{}))(t).Values {
			bias[r] -= math.Log(2*math.Pi*v) + (1.0/units+(predicted-u[i])*(predicted-u[i]))/v
		}
	}
	mean, sd := stat.MeanStdDev(bias, nil)
	t.Logf("bias %.2f ± %.2f, with a mean penalty of %.0f", mean, sd/math.Sqrt(runs), stat.Mean(penalties, nil))
	within(t, "bias", mean, 0, 4*sd/math.Sqrt(runs)+2)
}
