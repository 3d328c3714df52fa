package pivot

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

func TestBlurredAgreesWithQuadrature(t *testing.T) {
	inf := math.Inf(1)
	for _, set := range []truncnorm.Set{{{From: -inf, To: inf}}, {{From: -0.2, To: inf}}, {{From: -inf, To: -4}, {From: -1, To: 0.5}}} {
		for _, sd := range []float64{0.01, 1, 8} {
			lower, upper := Blurred(set.LogOdds, sd, 1).Limits(0.95)
			for limit, want := range map[float64]float64{lower: 0.025, upper: 0.975} {
				got := 0.0
				for z := -8.0; z < 8; z += 0.01 {
					got += 0.01 * distuv.UnitNormal.Prob(z) / (1 + math.Exp(set.LogOdds(limit-sd*z)))
				}
				if testenv.Differs(got, want, 1e-4) {
					t.Errorf("%v with sd %g: the limit %g is the %g quantile, want %g", set, sd, limit, got, want)
				}
			}
		}
	}
}
