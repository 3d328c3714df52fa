package mixed

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

// denseOf writes out a linear map of the rows.
func denseOf(n int, add func(out, v []float64)) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		unit := make([]float64, n)
		unit[i] = 1
		add(m.RawRowView(i), unit)
	}
	return m
}

func TestComponentsAgreeWithDenseTraces(t *testing.T) {
	for name, shape := range shapes {
		for _, scale := range []float64{0, 0.8} {
			pr := newProblem(t, shape, 3, true, false)
			g, theta := pr.gram, make([]float64, pr.gram.thetas)
			for i := range theta {
				theta[i] = scale * math.Sin(float64(2*i+1))
			}
			c, err := g.Components(t.Context(), &pr.spec, theta)
			if err != nil {
				t.Fatal(err)
			}
			derivatives := make([]*mat.Dense, len(c.Traces))
			for a := range derivatives {
				delta := make([]float64, len(c.Traces))
				delta[a] = 1
				derivatives[a] = denseOf(g.n, func(out, v []float64) { c.AddTimes(out, delta, v) })
			}
			var inverse, cov, p mat.Dense
			if err := inverse.Inverse(derivatives[len(derivatives)-1]); err != nil {
				t.Fatal(err)
			}
			if err := cov.Inverse(product(pr.x.T(), &inverse, pr.x)); err != nil {
				t.Fatal(err)
			}
			if want := pr.textbook(t, theta).cov; !mat.EqualApprox(&cov, &want, 1e-9) {
				t.Errorf("%s: the last component is not V", name)
			}
			p.Sub(&inverse, product(&inverse, pr.x, &cov, pr.x.T(), &inverse))
			for a := range derivatives {
				derivatives[a] = product(&p, derivatives[a])
				if want := derivatives[a].Trace(); testenv.Differs(c.Traces[a], want, 1e-8) {
					t.Errorf("%s: trace %d is %g, want %g", name, a, c.Traces[a], want)
				}
				for b := range a + 1 {
					if got, want := c.Information.At(a, b), product(derivatives[a], derivatives[b]).Trace(); testenv.Differs(got, want, 1e-8) {
						t.Errorf("%s: information (%d, %d) is %g, want %g", name, a, b, got, want)
					}
				}
			}
		}
	}
}
