package lmm_test

import (
	"testing"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

func TestPredictKeepsTheBasis(t *testing.T) {
	fit := mustFit(t, read(t, "../reports/formulas.csv"), "y ~ x + poly(t, 2) + (poly(t, 2) | g)", lmm.Options{})
	grid, err := frame.New(frame.Numbers("x", []float64{0, 0}), frame.Numbers("t", []float64{0.5, 7}), frame.Numbers("g", []float64{3, 4}))
	if err != nil {
		t.Fatal(err)
	}
	got, err := fit.Predict(grid, lmm.PredictOptions{})
	if err != nil {
		t.Fatal(err)
	}
	// These are lme4's predictions.
	near(t, "inside the data", got.Values[0], 2.74672931, 1e-3)
	near(t, "beyond them", got.Values[1], 4.80002277, 1e-3)
}

func TestASubmodelKeepsABasisWhole(t *testing.T) {
	model, err := lmm.New(read(t, "../reports/formulas.csv"), "y ~ splines::ns(t, 3) + ordered(dose) * x + (1 | g)", lmm.Options{})
	if err != nil {
		t.Fatal(err)
	}
	// The criteria are lme4's for the formulas with one term.
	for term, want := range map[string]float64{"ns(t,3)": 470.7516, "ordered(dose)": 474.3626} {
		sub, err := model.Sub(term)
		if err != nil {
			t.Fatal(err)
		}
		fit, err := sub.Fit(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		near(t, term, fit.Criterion(), want, 1e-4)
	}
}
