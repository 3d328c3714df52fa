package lmm_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

func with(t *testing.T, data *frame.Frame, columns ...frame.Column) *frame.Frame {
	t.Helper()
	out, err := data.With(columns...)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// mapped returns the column name, holding f of each row's index and value of the column from.
func mapped(t *testing.T, data *frame.Frame, name, from string, f func(i int, x float64) float64) frame.Column {
	t.Helper()
	values := floatsOf(t, data, from)
	for i, x := range values {
		values[i] = f(i, x)
	}
	return frame.Numbers(name, values)
}

func coefficient(t *testing.T, fit *lmm.Fit, name string) lmm.Coefficient {
	t.Helper()
	c, err := fit.Coefficient(name)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestPresentationChangesNothing(t *testing.T) {
	data := read(t, "inputs/features.csv")
	shuffled, err := data.Rows(rand.New(rand.NewPCG(1, 1)).Perm(data.Len()))
	if err != nil {
		t.Fatal(err)
	}
	var ids []string
	for _, g := range floatsOf(t, data, "g") {
		ids = append(ids, fmt.Sprint("id ", 100-g))
	}
	far := func(name string) *frame.Frame {
		return with(t, data, mapped(t, data, name, name, func(_ int, x float64) float64 { return x + 1e7 }))
	}
	for _, c := range []struct{ formula, reordered, term string }{
		{"y ~ x + z + (1 | g)", "y ~ (1 | g) + z + x", "x"},
		{"y ~ x * f + (x | g) + (1 | h)", "y ~ (1 | h) + f * x + (1 + x | g)", "x:flo"},
		{"y ~ 0 + f + x * z + (1 | g)", "y ~ z * x + f - 1 + (1 | g)", "x:z"},
	} {
		base := mustFit(t, data, c.formula, lmm.Options{})
		want := coefficient(t, base, c.term)
		for name, fit := range map[string]*lmm.Fit{
			"shuffled rows":   mustFit(t, shuffled, c.formula, lmm.Options{}),
			"reordered terms": mustFit(t, data, c.reordered, lmm.Options{}),
			"text ids":        mustFit(t, with(t, data, frame.Texts("g", ids)), c.formula, lmm.Options{}),
			"x near 1e7":      mustFit(t, far("x"), c.formula, lmm.Options{}),
			"y near 1e7":      mustFit(t, far("y"), c.formula, lmm.Options{}),
		} {
			got, what := coefficient(t, fit, c.term), c.formula+", "+name
			near(t, what+": criterion", fit.Criterion(), base.Criterion(), 1e-5)
			near(t, what+": estimate", got.Estimate, want.Estimate, 1e-5*want.SE)
			near(t, what+": se", got.SE, want.SE, 1e-5*want.SE)
			near(t, what+": df", got.DF, want.DF, 1e-3*want.DF)
		}
	}
}

// In a balanced one-way layout, REML gives max(0, (MSB − MSW)/k) for the groups' variance.
func TestZeroAndSmallVariances(t *testing.T) {
	const groups, k = 30, 4
	for _, ratio := range []float64{0.5, 0.9999, 1.0001, 1.01, 1e12} {
		var y, g, twos []float64
		for i := range groups * k {
			within := float64(i%2*2 - 1) // MSW is 4/3
			between := float64(i/k%2*2-1) * math.Sqrt(ratio*4/3*(groups-1)/(groups*k))
			y, g, twos = append(y, within+between), append(g, float64(i/k)), append(twos, float64(2*(i/k%3%2)-1))
		}
		data, err := frame.New(frame.Numbers("y", y), frame.Numbers("g", g), frame.Numbers("sign", twos))
		if err != nil {
			t.Fatal(err)
		}
		want := math.Sqrt(max(0, ratio-1) * 4 / 3 / k)
		// A slope on a sign that is constant in each group is the same model, but takes the general path.
		for formula, tolerance := range map[string]float64{"y ~ (1 | g)": 1e-4, "y ~ (0 + sign | g)": 0.1} {
			if ratio > 1e6 && tolerance > 1e-3 {
				continue
			}
			fit := mustFit(t, data, formula, lmm.Options{})
			if fit.Singular() != (ratio < 1) || strings.Contains(fit.String(), "singular") != (ratio < 1) {
				t.Errorf("%s with MSB/MSW = %g: singular is %v", formula, ratio, fit.Singular())
			}
			near(t, fmt.Sprint(formula, ratio), fit.VarianceComponents()[0].Value, want, tolerance*want)
		}
	}
}

func TestDroppedRowsAndColumnsAreNamed(t *testing.T) {
	data := read(t, "inputs/features.csv")
	data = with(t, data, mapped(t, data, "twice", "z", func(_ int, z float64) float64 { return 2*z + 1 }),
		frame.Texts("same", slices.Repeat([]string{"a"}, data.Len())), frame.Numbers("five", slices.Repeat([]float64{5}, data.Len())))
	fit := mustFit(t, data, "y ~ x + f + z + twice + same + five + (1 | g)", lmm.Options{})
	notes := strings.Join(fit.Notes(), "\n")
	for _, want := range []string{"3 of 240 rows", "2 in x, 1 in f", "twice, same, five"} {
		if !strings.Contains(notes, want) {
			t.Errorf("%q is not in the notes:\n%s", want, notes)
		}
	}
	near(t, "criterion", fit.Criterion(), mustFit(t, data, "y ~ x + f + z + (1 | g)", lmm.Options{}).Criterion(), 1e-8)
	sub, err := fit.Model().Sub("z")
	if err != nil || sub.Len() != 237 || slices.Contains(sub.Rows(), 4) {
		t.Errorf("a submodel must keep the rows of the full one: %v, %v", sub, err)
	}
}

func TestErrorsNameTheCause(t *testing.T) {
	data := read(t, "inputs/features.csv")
	derive := func(name, from string, f func(i int, x float64) float64) {
		data = with(t, data, mapped(t, data, name, from, f))
	}
	derive("infinite", "y", func(i int, y float64) float64 { return y / math.Abs(float64(i-6)) })
	derive("one", "y", func(int, float64) float64 { return 1 })
	derive("row", "y", func(i int, _ float64) float64 { return float64(i) })
	derive("pair", "y", func(i int, _ float64) float64 { return float64(i / 2) })
	derive("mean", "g", func(_ int, g float64) float64 { return math.Sin(g) })
	derive("gone", "y", func(int, float64) float64 { return math.NaN() })
	for formula, want := range map[string]string{
		"infinite ~ x + (1 | g)":             "infinite in row 7",
		"one ~ x + (1 | g)":                  "is constant",
		"y ~ x + (1 | one)":                  "one group only",
		"y ~ x + (1 | row)":                  "one row per group",
		"y ~ z + (I(row %% 2) | pair)":       "240 random effects for 240 rows",
		"y ~ factor(pair) * z + w + (1 | g)": "more rows than columns",
		"y ~ x + (1 | sitte)":                `did you mean "site"?`,
		"y ~ x + (1 | g":                     "y ~ x + (1 | g\n          ^",
		"y ~ log(x) + (1 | g)":               "log(x) is undefined in row",
		"y ~ lgo(z) + (1 | g)":               `did you mean "log"?`,
		"h ~ x + (1 | g)":                    "must hold numbers",
		"y ~ gone + (1 | g)":                 "240 in gone",
		"y ~ h + (1 | h)":                    "not both",
		"y ~ x + (one | g)":                  "slope of one by g is constant",
		"I(2 * z) ~ z + (1 | g)":             "exactly",
		"mean ~ z + (1 | g)":                 "varies within groups",
		"mean ~ z + (1 | g) + (1 | h)":       "varies within groups",
	} {
		model, err := lmm.New(data, formula, lmm.Options{})
		if err == nil {
			_, err = model.Fit(t.Context())
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", formula, err, want)
		}
	}
	if _, err := lmm.New(data, "y ~ z", lmm.Options{Weights: "x"}); err == nil || !strings.Contains(err.Error(), "negative") {
		t.Errorf("negative weights: got %v", err)
	}
}

func TestNothingPanicsWithoutAModel(t *testing.T) {
	for _, model := range []*lmm.Model{nil, {}} {
		_, errFit := model.Fit(t.Context())
		_, errSub := model.Sub("x")
		if errFit == nil || errSub == nil || model.Terms() != nil || model.String() != "No model" {
			t.Errorf("got %v and %v", errFit, errSub)
		}
	}
	for _, fit := range []*lmm.Fit{nil, {}} {
		if _, err := fit.RandomEffects(); err == nil || fit.Residuals() != nil || fit.BIC() != 0 || fit.String() != "No fit" {
			t.Errorf("got %v", err)
		}
	}
}

func TestFitStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	model := mustFit(t, read(t, "inputs/features.csv"), "y ~ x + (x | g)", lmm.Options{}).Model()
	if _, err := model.Fit(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestConfoundedVariancesAreNoted(t *testing.T) {
	data := read(t, "inputs/features.csv")
	data = with(t, data, mapped(t, data, "alias", "g", func(_ int, g float64) float64 { return -g }))
	for random, want := range map[string]bool{
		"(1 | g) + (z | g)": true, "(1 | g/alias)": true, "(1 | g) + (1 | alias)": true,
		"(z || g)": false, "(1 | g) + (0 + z | alias)": false, "(1 | g/h)": false,
	} {
		model, err := lmm.New(data, "y ~ z + "+random, lmm.Options{})
		if err != nil || strings.Contains(model.String(), "arbitrary") != want {
			t.Errorf("%s: %v, %v", random, model, err)
		}
	}
}

func TestBinaryResponseIsNoted(t *testing.T) {
	data := read(t, "inputs/features.csv")
	for response, want := range map[string]bool{"I(y > 0)": true, "z": false} {
		model, err := lmm.New(data, response+" ~ w + (1 | g)", lmm.Options{})
		if err != nil || strings.Contains(model.String(), "logistic") != want {
			t.Errorf("%s: %v, %v", response, model, err)
		}
	}
}

// The columns are those of R's scale(c(1, 2, 6), ...).
func TestScaleTakesROptions(t *testing.T) {
	data, err := frame.New(frame.Numbers("y", []float64{1, 5, 2}), frame.Numbers("f", []float64{1, 2, 6}))
	if err != nil {
		t.Fatal(err)
	}
	for term, want := range map[string]float64{
		"scale(f)": 3 / math.Sqrt(7), "scale(f, scale = F)": 3, "scale(f, center = TRUE, scale = FALSE)": 3,
		"scale(f, center = FALSE)": 6 / math.Sqrt(20.5),
	} {
		x, names, err := mustFit(t, data, "y ~ "+term, lmm.Options{}).Model().Matrix()
		if err != nil || names[1] != term {
			t.Fatalf("%s: %q, %v", term, names, err)
		}
		near(t, term, x.At(2, 1), want, 1e-12)
	}
	for term, want := range map[string]string{
		"scale(f, centre = 40)": "no option centre", "scale(f, scale = 0)": "not positive", "poly(f, 2, raw = 1)": "TRUE or FALSE",
	} {
		if _, err := lmm.New(data, "y ~ "+term, lmm.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", term, err, want)
		}
	}
}

func TestRelevelInAFormula(t *testing.T) {
	data := read(t, "inputs/features.csv")
	moved, err := data.Relevel("f", "lo")
	if err != nil {
		t.Fatal(err)
	}
	const term = `relevel(f, ref = "lo")`
	got, want := mustFit(t, data, "y ~ "+term+" + (1 | g)", lmm.Options{}), mustFit(t, moved, "y ~ f + (1 | g)", lmm.Options{})
	for i, c := range got.Coefficients() {
		near(t, c.Term, c.Estimate, want.Coefficients()[i].Estimate, 1e-10)
	}
	coefficient(t, got, term+"hi")
	predicted, err := got.Predict(data.Head(1), lmm.PredictOptions{})
	if err != nil {
		t.Fatal(err)
	}
	near(t, "prediction", predicted.Values[0], want.Fitted()[0], 1e-8)
	if _, err := lmm.New(data, `y ~ relevel(f, "low")`, lmm.Options{}); err == nil || !strings.Contains(err.Error(), `did you mean "lo"`) {
		t.Errorf("got %v", err)
	}
}

func TestAFactorThatLostAColumnStaysWhole(t *testing.T) {
	data := read(t, "inputs/features.csv")
	fit := mustFit(t, data, `y ~ I(h == "b") + z + h + (1 | g)`, lmm.Options{})
	if tests := fit.Tests(); len(tests) != 2 || tests[0].Term != "z" {
		t.Errorf("a part of h has no test beside h:\n%v", tests)
	}
	sub, err := fit.Model().Sub("h")
	if err != nil {
		t.Fatal(err)
	}
	got, err := sub.Fit(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	near(t, "criterion", got.Criterion(), mustFit(t, data, "y ~ h + (1 | g)", lmm.Options{}).Criterion(), 1e-8)
}
