package lmm_test

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// fitJSON is a fit as both R and Fit.MarshalJSON write it.
type fitJSON struct {
	Nobs             int
	Criterion, Sigma float64
	Singular         bool
	HatTrace         float64 `json:"hat_trace"`
	Coefficients     []lmm.Coefficient
	Components       []struct {
		Group, Term, With string
		Value             float64 `json:"sd_or_corr"`
	} `json:"variance_components"`
}

type referenceFit struct {
	fitJSON
	File, Formula, Weights string
	REML                   bool
	FirstFitted            []float64 `json:"first_fitted"`
	Drop1                  []lmm.Test
	AIC, BIC               float64
	FirstEffect            []float64 `json:"first_effect"`
}

func read(tb testing.TB, name string) *frame.Frame {
	tb.Helper()
	data, err := frame.Read(testenv.Reference(tb, name))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

func mustFit(tb testing.TB, data *frame.Frame, formula string, options lmm.Options) *lmm.Fit {
	tb.Helper()
	model, err := lmm.New(data, formula, options)
	if err != nil {
		tb.Fatal(err)
	}
	fit, err := model.Fit(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	return fit
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if testenv.Differs(got, want, tolerance) {
		t.Errorf("%s: got %.10g, want %.10g within %.2g", what, got, want, tolerance)
	}
}

// The tolerances are those of testdata/reference/README.md.
func TestFitsAgreeWithLme4(t *testing.T) {
	cases := append(testenv.ReferenceJSON[[]referenceFit](t, "fits.json"), testenv.ReferenceJSON[[]referenceFit](t, "features.json")...)
	for _, want := range cases {
		t.Run(fmt.Sprint(want.Formula, " REML ", want.REML), func(t *testing.T) {
			fit := mustFit(t, read(t, want.File), want.Formula, lmm.Options{ML: !want.REML, Weights: want.Weights})
			var got fitJSON
			if text, err := json.Marshal(fit); err != nil {
				t.Fatal(err)
			} else if err := json.Unmarshal(text, &got); err != nil {
				t.Fatal(err)
			}
			compareFits(t, got, want.fitJSON)
			compareExtras(t, fit, want)
		})
	}
}

func compareFits(t *testing.T, got, want fitJSON) {
	if got.Nobs != want.Nobs || got.Singular != want.Singular ||
		len(got.Coefficients) != len(want.Coefficients) || len(got.Components) != len(want.Components) {
		t.Fatalf("got %+v, want %+v", got, want)
	}
	near(t, "criterion", got.Criterion, want.Criterion, 1e-5)
	near(t, "sigma", got.Sigma, want.Sigma, 1e-3*want.Sigma)
	if want.HatTrace > 0 {
		near(t, "hat trace", got.HatTrace, want.HatTrace, 1e-3*want.HatTrace)
	}
	for i, w := range want.Coefficients {
		g := got.Coefficients[i]
		if g.Term != w.Term {
			t.Errorf("got %s, want %s", g.Term, w.Term)
		}
		near(t, w.Term, g.Estimate, w.Estimate, 1e-4*w.SE)
		near(t, w.Term+" se", g.SE, w.SE, 1e-3*w.SE)
		near(t, w.Term+" df", g.DF, w.DF, 1e-2*w.DF)
		near(t, w.Term+" p", g.P, w.P, 2e-2*w.P)
	}
	for i, w := range want.Components {
		g := got.Components[i]
		if g.Group != w.Group || g.Term != w.Term || g.With != w.With {
			t.Errorf("got %v, want %v", g, w)
		}
		// R leaves a zero at the size of its optimiser's last step.
		near(t, fmt.Sprint(w), g.Value, w.Value, 1e-3*math.Abs(w.Value)+1e-7*want.Sigma)
	}
}

func compareExtras(t *testing.T, fit *lmm.Fit, want referenceFit) {
	if want.FirstFitted == nil {
		return
	}
	for i, fitted := range fit.Fitted()[:len(want.FirstFitted)] {
		near(t, "fitted", fitted, want.FirstFitted[i], 1e-4*want.Sigma)
	}
	tests := fit.Tests()
	if len(tests) != len(want.Drop1) {
		t.Fatalf("got %v, want %v", tests, want.Drop1)
	}
	for i, w := range want.Drop1 {
		if tests[i].Term != w.Term || tests[i].DF1 != w.DF1 {
			t.Errorf("got %v, want %v", tests[i], w)
		}
		near(t, w.Term+" F", tests[i].F, w.F, 2e-3*w.F)
		near(t, w.Term+" df", tests[i].DF2, w.DF2, 1e-2*w.DF2)
		near(t, w.Term+" p", tests[i].P, w.P, 2e-2*w.P)
	}
	if want.FirstEffect == nil {
		return
	}
	near(t, "AIC", fit.AIC(), want.AIC, 1e-5)
	near(t, "BIC", fit.BIC(), want.BIC, 1e-5)
	effects, err := fit.RandomEffects()
	if err != nil {
		t.Fatal(err)
	}
	for i, name := range []string{"estimate", "sd"} {
		near(t, "first effect's "+name, floatsOf(t, effects, name)[0], want.FirstEffect[i], 1e-3*want.FirstEffect[1])
	}
}

func floatsOf(t *testing.T, data *frame.Frame, name string) []float64 {
	t.Helper()
	column, err := data.Column(name)
	if err != nil {
		t.Fatal(err)
	}
	return column.Floats()
}
