package uniform

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/dev/textbook"
	"github.com/postsel-go/postsel/internal/model/linear"
)

// written is the lasso of y on a, b and t beside the dense matrices of its fit.
type written struct {
	*textbook.Model
	fit   *linear.Fit
	lasso *Lasso
	// inverse is that of V/σ², and weights are the wⱼ, with zero for the intercept.
	inverse *mat.Dense
	weights []float64
}

func writeOut(t *testing.T, c textbook.Case) written {
	t.Helper()
	w := written{Model: textbook.New(t, textbook.Data(t, 1), "y ~ a + b + t"+c.Random, c.Options)}
	w.fit = (*linear.Fit)(w.Fit)
	w.lasso = New(w.fit, w.fit.Model().Terms().Empty())
	w.inverse = textbook.Scale(w.Fit.Sigma()*w.Fit.Sigma(), w.VInv)
	gram := textbook.Mul(w.X.T(), w.inverse, w.X)
	for j := range 4 {
		w.weights = append(w.weights, math.Sqrt(max(0, gram.At(j, j)-gram.At(0, j)*gram.At(0, j)/gram.At(0, 0))))
	}
	w.weights[0] = 0
	return w
}

func (w written) solve(t *testing.T, penalty float64) (*Solution, *mat.Dense) {
	t.Helper()
	s, err := w.lasso.Solve(t.Context(), penalty)
	if err != nil {
		t.Fatal(err)
	}
	beta := mat.NewDense(4, 1, nil)
	for j := range 4 {
		beta.Set(j, 0, s.Estimate(w.fit.Coefficient(j)))
	}
	return s, beta
}

// At the minimum, xⱼ'V⁻¹(y − Xβ) is λwⱼ times the sign of βⱼ, and no larger where βⱼ is zero.
func TestSolutionMeetsTheConditionsOfAMinimum(t *testing.T) {
	zeros := 0
	for _, c := range textbook.Cases {
		w := writeOut(t, c)
		for _, penalty := range []float64{0.02, 0.3} {
			s, beta := w.solve(t, penalty)
			gradient, nonzero := textbook.Mul(w.X.T(), w.inverse, textbook.Add(w.Y, -1, textbook.Mul(w.X, beta))), 0
			for j, weight := range w.weights {
				got, bound := gradient.At(j, 0), penalty*math.Sqrt(72)*weight
				want := math.Copysign(bound, beta.At(j, 0))
				if beta.At(j, 0) == 0 {
					want, zeros = max(-bound, min(bound, got)), zeros+1
				} else if j > 0 {
					nonzero++
				}
				if testenv.Differs(got, want, 1e-5*(1+bound)) {
					t.Errorf("%v, penalty %g: column %d has the gradient %g, want %g", c, penalty, j, got, want)
				}
			}
			if s.Terms.Len() != nonzero {
				t.Errorf("%v, penalty %g: %d terms for %d coefficients", c, penalty, s.Terms.Len(), nonzero)
			}
		}
	}
	if zeros == 0 {
		t.Error("no penalty made a coefficient zero")
	}
}

func TestShiftIsTheLargestOverAllSigns(t *testing.T) {
	for _, c := range textbook.Cases {
		w, delta := writeOut(t, c), 0.0
		s, _ := w.solve(t, 0.1)
		for signs := range 8 {
			d := mat.NewDense(4, 1, nil)
			for j := 1; j < 4; j++ {
				d.Set(j, 0, float64(signs>>(j-1)&1*2-1)*0.1*math.Sqrt(72)*w.weights[j]/(w.Fit.Sigma()*w.Fit.Sigma()))
			}
			delta = max(delta, textbook.Mul(d.T(), w.Cov(), d).At(0, 0))
		}
		if !s.Exact || testenv.Differs(s.Shift, math.Sqrt(delta), 1e-6) {
			t.Errorf("%v: the shift is %g, want %g", c, s.Shift, math.Sqrt(delta))
		}
	}
}

func TestReachIsTheRootOfANoncentralQuantile(t *testing.T) {
	// These are R's sqrt(qchisq(0.95, 1, ncp = shift^2)).
	for shift, want := range map[float64]float64{0: distuv.UnitNormal.Quantile(0.975), 1: 2.646146, 3: 4.644854} {
		s := &Solution{Shift: shift}
		if got := s.Reach(0.95); testenv.Differs(got, want, 1e-6) || testenv.Differs(s.Tail(-got), 0.05, 1e-9) {
			t.Errorf("shift %g: the reach is %g with the tail %g, want %g", shift, got, s.Tail(-got), want)
		}
	}
}

func TestCrossValidationKeepsTheStrongTerm(t *testing.T) {
	w := writeOut(t, textbook.Case{Random: " + (1 | g)"})
	folds := make([][]int, 3)
	for row, group := range w.fit.Model().Design().Random[0].Codes {
		folds[group%3] = append(folds[group%3], row)
	}
	penalty, err := w.lasso.CrossValidate(t.Context(), folds)
	if err != nil {
		t.Fatal(err)
	}
	if _, beta := w.solve(t, penalty); !(penalty > 0) || !(beta.At(1, 0) > 0) {
		t.Errorf("at the penalty %g, the coefficient of a is %g", penalty, beta.At(1, 0))
	}
}
