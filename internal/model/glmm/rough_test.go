package glmm

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/family"
)

// Where Laplace's approximation is only a little off, one Newton step reaches the fit by quadrature.
func TestRoughnessPredictsTheFitByQuadrature(t *testing.T) {
	for f := family.Logit; f <= family.CLogLog; f++ {
		p := simulate(f, "nested", 0.7, 1)
		p.Blocks = p.Blocks[:1]
		laplace, err := p.Fit(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		p.Quadrature = 25
		exact, err := p.Fit(t.Context())
		if err != nil || exact.Roughness != nil {
			t.Fatal(err, exact)
		}
		want := floats.SubTo(make([]float64, len(exact.Beta)), exact.Beta, laplace.Beta)
		if got := laplace.Roughness.Shift; !(floats.Distance(got, want, math.Inf(1)) < 0.2*largest(want)) {
			t.Errorf("%s: got the shift %v, want %v", f.Link(), got, want)
		}
	}
}
