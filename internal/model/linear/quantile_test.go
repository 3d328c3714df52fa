package linear

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

func TestTheFractionForFTailsAgreesWithGonum(t *testing.T) {
	for _, df := range []float64{0.5, 1, 2.7, 30, 160, 5000, 1e6} {
		for _, f := range []float64{9.01, 20, 300, 1200, 1e9, math.Inf(1)} {
			if got, want := FTail(f, 1, df), mathext.RegIncBeta(df/2, 0.5, df/(df+f)); testenv.Differs(got, want, 1e-8*want) {
				t.Errorf("P(F > %g) on 1 and %g df is %g, want %g", f, df, got, want)
			}
		}
	}
}

func TestTheSeriesForTQuantilesIsExact(t *testing.T) {
	for _, p := range []float64{0.25, 0.025, 1e-6} {
		if got := (distuv.StudentsT{Sigma: 1, Nu: 1e5}).CDF(tQuantile(p, 1e5)); testenv.Differs(got/p, 1, 1e-8) {
			t.Errorf("the %g quantile has the probability %g", p, got)
		}
	}
}
