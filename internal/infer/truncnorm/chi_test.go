package truncnorm

import (
	"math"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

// The reference integrates the density by the midpoint rule, relative to its value at the observed point.
func TestChiPWithAnEstimatedVarianceAgreesWithQuadrature(t *testing.T) {
	set := Set{{-0.6, -0.5}, {-0.01, 0.02}, {0.4, 2}}
	for _, law := range []Chi{{1, 3}, {2, 90}, {9, 12.5}, {24, 2000}, {399, 1e5}} {
		for _, observed := range []float64{0.7, 3, 20, 300} {
			var mass [2]float64
			for _, p := range set {
				const cells = 30000
				for i := range cells {
					z := p.From + (p.To-p.From)*(float64(i)+0.5)/cells
					mass[int(math.Copysign(0.5, z)+0.5)] += math.Exp(law.LogDensity(observed+z)-law.LogDensity(observed)) * (p.To - p.From)
				}
			}
			if got, want := set.ChiP(observed, law), 1/(1+mass[0]/mass[1]); testenv.Differs(got, want, 1e-3*want) {
				t.Errorf("%v at %g: got %g, want %g", law, observed, got, want)
			}
		}
	}
}

func TestChiPAgreesWithQuadrature(t *testing.T) {
	inf := math.Inf(1)
	for _, df := range []int{1, 2, 9, 24, 399} {
		for _, observed := range []float64{0.7, 3, 20, 300} {
			sets := []Set{{{-0.05, inf}}, {{-0.6, -0.5}, {-0.01, 0.02}, {0.4, 2}}}
			if observed < 25 {
				sets = append(sets, Set{{-inf, inf}})
			}
			for _, set := range sets {
				mass := func(from, to float64) (sum float64) {
					const cells = 20000
					for i := range cells {
						r := observed + from + (to-from)*(float64(i)+0.5)/cells
						sum += math.Exp(float64(df-1)*math.Log(r/observed)-(r-observed)*(r+observed)/2) * max(0, to-from) / cells
					}
					return sum
				}
				var below, above float64
				for _, p := range set {
					if p.From < 0 {
						below += mass(max(p.From, -observed), min(p.To, 0))
					}
					if p.To > 0 {
						above += mass(max(p.From, 0), min(p.To, max(p.From, 0)+600/(20+observed)))
					}
				}
				if got, want := set.ChiP(observed, Chi{df, inf}), 1/(1+below/above); testenv.Differs(got, want, 1e-3*want) {
					t.Errorf("%d df at %g on %v: got %g, want %g", df, observed, set, got, want)
				}
			}
		}
	}
}
