package lmm_test

import (
	"testing"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// With hardly any variance in the intercepts, the optimum lies along a flat, curved valley.
// These seeds give the longest ones. The criteria are lme4's, with bobyqa.
func TestASlopeWithoutAnInterceptsVarianceConverges(t *testing.T) {
	for seed, criterion := range map[int]float64{84: 116.474481812, 1138: 119.65208097, 1473: 134.361399314, 2725: 108.250912489} {
		rng := seeded.New(seed, "valley")
		var y, x, g []float64
		for group := range 8 {
			intercept, slope := 0.25*rng.NormFloat64(), rng.NormFloat64()
			for j := range 5 {
				time := float64(j)/2 - 1
				y, x, g = append(y, intercept+slope*time+rng.NormFloat64()), append(x, time), append(g, float64(group))
			}
		}
		data, err := frame.New(frame.Numbers("y", y), frame.Numbers("x", x), frame.Numbers("g", g))
		if err != nil {
			t.Fatal(err)
		}
		model, err := lmm.New(data, "y ~ x + (x | g)", lmm.Options{})
		if err != nil {
			t.Fatal(err)
		}
		fit, err := model.Fit(t.Context())
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if gain := criterion - fit.Criterion(); !(gain > -1e-6 && gain < 1e-3) {
			t.Errorf("seed %d: the criterion is %.9f, and lme4's is %.9f", seed, fit.Criterion(), criterion)
		}
	}
}
