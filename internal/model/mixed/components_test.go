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

// checkComponents compares the traces with those of n × n matrices, and returns the Gₐ.
func (pr *problem) checkComponents(t *testing.T, theta []float64, v *mat.Dense, tolerance float64) []*mat.Dense {
	c, err := pr.gram.Components(t.Context(), &pr.spec, theta)
	if err != nil {
		t.Fatal(err)
	}
	var inverse, cov, p mat.Dense
	if err := inverse.Inverse(v); err != nil {
		t.Fatal(err)
	}
	if err := cov.Inverse(product(pr.x.T(), &inverse, pr.x)); err != nil {
		t.Fatal(err)
	}
	p.Sub(&inverse, product(&inverse, pr.x, &cov, pr.x.T(), &inverse))
	var derivatives, projected []*mat.Dense
	for a := range c.Traces {
		delta := make([]float64, len(c.Traces))
		delta[a] = 1
		derivatives = append(derivatives, denseOf(pr.gram.n, func(out, x []float64) { c.AddTimes(out, delta, x) }))
		projected = append(projected, product(&p, derivatives[a]))
		if want := projected[a].Trace(); testenv.Differs(c.Traces[a], want, 1e-8) {
			t.Errorf("trace %d is %g, want %g", a, c.Traces[a], want)
		}
		for b := range a + 1 {
			got, want := c.Information.At(a, b), product(projected[a], projected[b]).Trace()
			if testenv.Differs(got, want, tolerance*math.Sqrt(c.Information.At(a, a)*c.Information.At(b, b))) {
				t.Errorf("information (%d, %d) is %g, want %g", a, b, got, want)
			}
		}
	}
	if !mat.EqualApprox(derivatives[len(derivatives)-1], v, 1e-9) {
		t.Error("the last component is not V")
	}
	return derivatives
}

func TestComponentsAgreeWithDenseTraces(t *testing.T) {
	for name, shape := range shapes {
		t.Run(name, func(t *testing.T) {
			for _, scale := range []float64{0, 0.8} {
				pr := newProblem(t, shape, 3, true, false)
				g, theta := pr.gram, make([]float64, pr.gram.thetas)
				for i := range theta {
					theta[i] = scale * math.Sin(float64(2*i+1))
				}
				v := denseOf(g.n, func(out, x []float64) { g.AddEffectsCovariance(out, theta, x) })
				for row, w := range pr.weights {
					v.Set(row, row, v.At(row, row)+1/w)
				}
				pr.checkComponents(t, theta, v, 1e-10)
			}
		})
	}
}
