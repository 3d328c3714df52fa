package core

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestTheSeriesForTQuantilesIsExact(t *testing.T) {
	for _, p := range []float64{0.25, 0.025, 1e-6} {
		if got := (distuv.StudentsT{Sigma: 1, Nu: 1e5}).CDF(tQuantile(p, 1e5)); math.Abs(got/p-1) > 1e-8 {
			t.Errorf("the %g quantile has the probability %g", p, got)
		}
	}
}
