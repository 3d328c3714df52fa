package lmm_test

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

const inflationFormula = "y ~ gdp_growth + s(credit_growth) + s(trade_openness) + s(year) + (t | iso3)"

// inflationPanel prepares the panel as the reference values do.
func inflationPanel(tb testing.TB) *frame.Frame {
	data, err := read(tb, "../data/inflation/inflation_panel.csv").Filter(func(r frame.Row) bool { return r.Float("inflation") > -9.86 })
	if err == nil {
		data, err = data.Derive("y", func(r frame.Row) float64 { return math.Log(r.Float("inflation") + 10.86) })
	}
	if err == nil {
		data, err = data.Derive("t", func(r frame.Row) float64 { return (r.Float("year") - 1997) / 10 })
	}
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// The tolerances are those of testdata/reference/README.md.
func TestAdditiveFitsAgreeWithR(t *testing.T) {
	for _, want := range testenv.ReferenceJSON[[]struct {
		File, Formula  string
		By             string `json:"residual_variance_by"`
		Sigma          json.RawMessage
		HatTrace       float64   `json:"hat_trace"`
		FirstFitted    []float64 `json:"first_fitted"`
		Growth         float64   `json:"gdp_growth"`
		Nobs           int
		Age, Criterion float64
	}](t, "additive.json") {
		t.Run(want.Formula, func(t *testing.T) {
			data := read(t, want.File)
			if want.Formula == inflationFormula {
				data = inflationPanel(t)
			}
			fit := mustFit(t, data, want.Formula, lmm.Options{VarianceBy: want.By})
			var sigma float64
			var sigmas map[string]float64
			if json.Unmarshal(want.Sigma, &sigma) == nil {
				near(t, "sigma", fit.Sigma(), sigma, 0.005*sigma)
			} else if err := json.Unmarshal(want.Sigma, &sigmas); err != nil {
				t.Fatal(err)
			}
			for level, sigma := range sigmas {
				components := fit.VarianceComponents()
				i := slices.IndexFunc(components, func(c lmm.VarianceComponent) bool { return c.Term == want.By+level })
				near(t, level, components[i].Value, sigma, 0.005*sigma)
			}
			for i, fitted := range want.FirstFitted {
				near(t, "fitted", fit.Fitted()[i], fitted, 0.02*sigma)
			}
			switch {
			case want.HatTrace > 0:
				near(t, "hat trace", fit.HatTrace(), want.HatTrace, 0.03*want.HatTrace)
			case want.Nobs > 0:
				growth := coefficient(t, fit, "gdp_growth")
				near(t, "rows", float64(fit.Model().Len()), float64(want.Nobs), 0)
				near(t, "gdp_growth", growth.Estimate, want.Growth, 0.01*growth.SE)
			default:
				near(t, "criterion", fit.Criterion(), want.Criterion, 1e-5)
				near(t, "age", coefficient(t, fit, "age").Estimate, want.Age, 1e-4*coefficient(t, fit, "age").SE)
			}
		})
	}
}

// The values are mgcv's, from predict(fit, type = "terms", se.fit = TRUE) with Vp and with Ve.
func TestPartialEffectsAgreeWithMgcv(t *testing.T) {
	data := read(t, "inputs/additive.csv")
	for _, c := range []struct {
		formula, term string
		at            [][]float64
		// want holds the edf, the estimate and both standard errors.
		want [4]float64
	}{
		{"y ~ s(z1, k = 12) + s(z2) + z3", "s(z1)", [][]float64{{-1}}, [4]float64{3.3201, 0.617301, 0.0644932, 0.0566368}},
		{"y ~ te(z1, z2, k = c(5, 6))", "te(z1, z2)", [][]float64{{-1}, {0.5}}, [4]float64{13.9233, 1.06301, 0.120026, 0.11298}},
	} {
		fit := mustFit(t, data, c.formula, lmm.Options{})
		effect, err := fit.PartialEffect(c.term, c.at...)
		if err != nil {
			t.Fatal(err)
		}
		near(t, c.term+" edf", fit.Smooths()[0].EDF, c.want[0], 1e-2*c.want[0])
		for i, name := range []string{"estimate", "se", "se_classical"} {
			near(t, c.term+" "+name, floatsOf(t, effect, name)[0], c.want[i+1], 1e-2*c.want[2])
		}
		for i, p := range predict(t, fit, data.Head(3), lmm.PredictOptions{}).Values {
			near(t, "prediction", p, fit.Fitted()[i], 1e-9)
		}
	}
}

func TestASmoothMayShrinkToALine(t *testing.T) {
	data := read(t, "inputs/additive.csv")
	// Rows come in pairs that differ in noise alone, so there is no wiggle in z3 to find.
	z3 := floatsOf(t, data, "z3")
	pairs := with(t, data, mapped(t, data, "z3", "z3", func(i int, _ float64) float64 { return z3[i/2] }),
		mapped(t, data, "y", "y", func(i int, _ float64) float64 { return 0.1*z3[i/2] + float64(i%2) }))
	smooth, line := mustFit(t, pairs, "y ~ s(z3)", lmm.Options{}), mustFit(t, pairs, "y ~ z3", lmm.Options{})
	near(t, "edf", smooth.Smooths()[0].EDF, 1, 1e-6)
	near(t, "p", smooth.Smooths()[0].P, coefficient(t, line, "z3").P, 1e-9)
	if smooth.Singular() || len(smooth.Notes()) > 0 {
		t.Errorf("got %v", smooth)
	}
}

func TestASubmodelLosesItsSmooths(t *testing.T) {
	data := read(t, "inputs/additive.csv")
	sub, err := mustFit(t, data, "y ~ s(z1) + s(z2) + s(z3)", lmm.Options{}).Model().Sub("s(z2)")
	if err != nil {
		t.Fatal(err)
	}
	got, err := sub.Fit(t.Context())
	if err != nil || got.String() != mustFit(t, data, "y ~ s(z2)", lmm.Options{}).String() {
		t.Errorf("a submodel gave %v, %v", got, err)
	}
}

func TestBadSmooths(t *testing.T) {
	data := read(t, "inputs/features.csv")
	data = with(t, data, mapped(t, data, "seven", "g", func(i int, _ float64) float64 { return float64(i % 7) }))
	for formula, want := range map[string]string{
		"y ~ s(h)":            "as a plain term",
		"y ~ s(seven)":        "k = 7 would work",
		"y ~ te(x, k)":        "only 3 distinct values",
		"y ~ s(x, k = 2)":     "at least 4",
		"y ~ s(x, k = 1e9)":   "limit",
		"y ~ s(x, z)":         "te(x, z)",
		"y ~ s(x, bs = 'tp')": "remove bs",
		"y ~ s(I(0 * x))":     "is constant",
		"y ~ ti(x, z)":        "a surface as te(x, z)",
		"y ~ s(x):f":          "interaction",
		"y ~ log(s(z))":       "on its own",
		"y ~ (s(x) | g)":      "random term",
	} {
		if _, err := lmm.New(data, formula, lmm.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", formula, err, want)
		}
	}
	fit := mustFit(t, data, "y ~ z + s(z) + (1 | g)", lmm.Options{})
	_, errEffect := fit.PartialEffect("s(z)", []float64{4})
	_, errPredict := fit.Predict(with(t, data.Head(1), frame.Numbers("z", []float64{0})), lmm.PredictOptions{})
	for _, err := range []error{errEffect, errPredict} {
		if err == nil || !strings.Contains(err.Error(), "outside the data") {
			t.Errorf("got %v", err)
		}
	}
	if !strings.Contains(fit.String(), "left out of: s(z)") {
		t.Errorf("got %v", fit)
	}
}

func TestVariancesByGroupGiveWelchsTest(t *testing.T) {
	data := read(t, "inputs/orthodont.csv")
	y := floatsOf(t, data, "distance")
	boys, girls := stat.Variance(y[:64], nil)/64, stat.Variance(y[64:], nil)/44
	got := coefficient(t, mustFit(t, data, "distance ~ Sex", lmm.Options{VarianceBy: "Sex"}), "SexMale")
	near(t, "se", got.SE, math.Sqrt(boys+girls), 1e-5)
	near(t, "df", got.DF, (boys+girls)*(boys+girls)/(boys*boys/63+girls*girls/43), 0.01)
}

// With the estimated variances as fixed weights, no change of one of them may lower the criterion.
func TestVariancesByGroupAreOptimal(t *testing.T) {
	data := read(t, "inputs/features.csv")
	column, err := data.Column("h")
	if err != nil {
		t.Fatal(err)
	}
	_, codes := column.Levels()
	for _, options := range []lmm.Options{{}, {ML: true}} {
		const formula = "y ~ x + s(z) + (x | g) + (1 | h) + (1 | f)"
		fit := mustFit(t, data, formula, lmm.Options{ML: options.ML, Weights: "w", VarianceBy: "h"})
		components := fit.VarianceComponents()
		sigmas := components[len(components)-9:]
		for i, factor := range []float64{1, 0.98, 1.02, 0.98, 1.02} {
			options.Weights = "w"
			weights := mapped(t, data, "w", "w", func(row int, w float64) float64 {
				if codes[row] == (i+1)/2 {
					w *= factor
				}
				sigma := sigmas[codes[row]].Value
				return w / (sigma * sigma)
			})
			gain := fit.Criterion() - mustFit(t, with(t, data, weights), formula, options).Criterion()
			if gain > 1e-6 || factor == 1 && gain < -1e-6 {
				t.Errorf("ML %v: a factor of %g gains %g", options.ML, factor, gain)
			}
		}
	}
}

func TestManyVariancesAndTinyGroups(t *testing.T) {
	const groups = 200
	rng := seeded.New(1, "strata")
	var y, x, g, truth []float64
	for group := range groups {
		sigma, intercept, rows := math.Exp(rng.NormFloat64()), rng.NormFloat64(), 20
		if truth = append(truth, math.Log(sigma)); group < 10 {
			rows = 1 + group%2
		}
		for range rows {
			x, g = append(x, rng.NormFloat64()), append(g, float64(group))
			y = append(y, x[len(x)-1]+intercept+sigma*rng.NormFloat64())
		}
	}
	data, err := frame.New(frame.Numbers("y", y), frame.Numbers("x", x), frame.Numbers("g", g))
	if err != nil {
		t.Fatal(err)
	}
	fit := mustFit(t, data, "y ~ x + (1 | g)", lmm.Options{VarianceBy: "g"})
	var errors []float64
	for group, c := range fit.VarianceComponents()[1 : groups+1] {
		if group < 10 {
			near(t, fmt.Sprint("group ", group), c.Value, fit.Sigma(), 0)
		} else {
			errors = append(errors, math.Log(c.Value)-truth[group])
		}
	}
	near(t, "the error of log sigma", stat.StdDev(errors, nil), math.Sqrt(1.0/38), 0.03)
	if !strings.Contains(fit.String(), "10 levels of g") {
		t.Errorf("got %v", fit)
	}
}
