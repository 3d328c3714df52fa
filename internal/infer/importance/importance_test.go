package importance

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

// Over 400 samples, a mean has a standard error of 0.05 and a standard deviation one of 0.035.
func TestErrorsAreAsLargeAsReported(t *testing.T) {
	set := truncnorm.Set{{From: math.Inf(-1), To: -4.5}, {From: -0.5, To: math.Inf(1)}}
	var normal, chi []float64
	for seed := range 400 {
		sample, err := Draw(func(z float64) (bool, error) { return z < -4.5 || z > -0.5, nil }, -2.5, 1000, seeded.New(seed, "test"))
		if err != nil || !sample.TwoSided() {
			t.Fatal(err)
		}
		odds := sample.Odds(Normal(-2.5))
		normal = append(normal, (odds.Log-set.LogOdds(-2.5))/odds.SE)
		law := truncnorm.Chi{DF: 3, Denominator: math.Inf(1)}
		odds = sample.Odds(Chi(4, law))
		chi = append(chi, (1/(1+math.Exp(odds.Log))-set.ChiP(4, law))/odds.TailSE())
	}
	for name, errors := range map[string][]float64{"normal": normal, "chi": chi} {
		if mean, sd := stat.MeanStdDev(errors, nil); !(math.Abs(mean) < 0.2 && math.Abs(sd-1) < 0.14) {
			t.Errorf("%s: the standardised errors have mean %.2f and standard deviation %.2f", name, mean, sd)
		}
	}
}
