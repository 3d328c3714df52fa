package posi

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

func TestIndependentEstimatesHaveSidaksConstant(t *testing.T) {
	for _, count := range []int{1, 2, 8} {
		directions := mat.NewDense(count, 10, nil)
		for i := range count {
			directions.Set(i, i, 1)
		}
		law, err := Simulate(t.Context(), directions, 4000, 1, 0)
		if err != nil {
			t.Fatal(err)
		}
		k, se := law.Quantile(0.95)
		want := distuv.UnitNormal.Quantile((1 + math.Pow(0.95, 1/float64(count))) / 2)
		if math.Abs(k-want) > 3*se+1e-6 || !(se < 0.01) {
			t.Errorf("%d estimates: K = %g ± %g, want %g", count, k, se, want)
		}
		if far, want := law.Tail(7), float64(count)*math.Erfc(7/math.Sqrt2); testenv.Differs(far/want, 1, 0.01) {
			t.Errorf("%d estimates: the tail at 7 is %g, want %g", count, far, want)
		}
	}
}

func TestTheBoundLiesBetweenSidakAndTheTextbookBounds(t *testing.T) {
	for _, rank := range []int{2, 5, 20, 100, 900} {
		for _, count := range []float64{float64(rank), math.Ldexp(float64(rank), rank-1)} {
			k, _ := Bound(count, rank).Quantile(0.95)
			sidak := distuv.UnitNormal.Quantile((1 + math.Pow(0.95, 1/float64(rank))) / 2)
			scheffe, bonferroni := math.Sqrt(distuv.ChiSquared{K: float64(rank)}.Quantile(0.95)), -distuv.UnitNormal.Quantile(0.025/count)
			if !(k >= sidak && k <= min(scheffe, bonferroni)+1e-6) {
				t.Errorf("%g directions in %d dimensions: %g, against Šidák %g, Scheffé %g, Bonferroni %g", count, rank, k, sidak, scheffe, bonferroni)
			}
		}
	}
}
