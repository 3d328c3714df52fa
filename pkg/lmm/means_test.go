package lmm_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

type emmeansRow struct {
	Label, By                         string
	Estimate, SE, DF, Lower, Upper, P float64
}

type emmeansCase struct {
	File, Formula string
	Without       []int
	Options       lmm.Options
	lmm.MeansOptions
	Means, Contrasts, Adjusted []emmeansRow
}

func (c emmeansCase) fit(t *testing.T) *lmm.Fit {
	t.Helper()
	data, err := frame.Read(testenv.Reference(t, c.File))
	var rows []int
	for row := range data.Len() {
		if !slices.Contains(c.Without, row) {
			rows = append(rows, row)
		}
	}
	if err == nil {
		data, err = data.Rows(rows)
	}
	if err != nil {
		t.Fatal(err)
	}
	model, err := lmm.New(data, c.Formula, c.Options)
	if err != nil {
		t.Fatal(err)
	}
	fit, err := model.Fit(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

// compareRows allows the limits a share of the standard error, and the p-values a share of their logarithm.
func compareRows(t *testing.T, what string, got, want []emmeansRow, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
	for i, w := range want {
		g := got[i]
		if g.Label != w.Label || g.By != w.By || testenv.Differs(g.Estimate, w.Estimate, 1e-3*w.SE) || testenv.Differs(g.SE, w.SE, 1e-3*w.SE) ||
			testenv.Differs(min(g.DF, 1e6), w.DF, 0.01*w.DF) || testenv.Differs(g.Lower, w.Lower, tolerance*w.SE) || testenv.Differs(g.Upper, w.Upper, tolerance*w.SE) ||
			what != "means" && testenv.Differs(g.P, w.P, tolerance*max(w.P, 0.1)) {
			t.Errorf("%s: got %+v, want %+v", what, g, w)
		}
	}
}

func TestMeansAgreeWithEmmeans(t *testing.T) {
	for _, c := range testenv.ReferenceJSON[[]emmeansCase](t, "means.json") {
		t.Run(c.Formula+", "+c.Of, func(t *testing.T) {
			got, err := c.fit(t).Means(t.Context(), c.MeansOptions)
			if err != nil {
				t.Fatal(err)
			}
			var means, contrasts, adjusted []emmeansRow
			for _, m := range got.Means {
				means = append(means, emmeansRow{m.Level, m.By, m.Estimate, m.SE, m.DF, m.Lower, m.Upper, 0})
			}
			for _, k := range got.Contrasts {
				contrasts = append(contrasts, emmeansRow{k.Contrast, k.By, k.Estimate, k.SE, k.DF, k.Lower, k.Upper, k.P})
				adjusted = append(adjusted, emmeansRow{k.Contrast, k.By, k.Estimate, k.SE, k.DF, k.LowerAdjusted, k.UpperAdjusted, k.PAdjusted})
			}
			if c.Options.Correlation != "" { // emmeans has other degrees of freedom for nlme's fits
				want := slices.Concat(c.Means, c.Contrasts)
				for i, g := range slices.Concat(means, contrasts) {
					if w := want[i]; testenv.Differs(g.Estimate, w.Estimate, 1e-3*w.SE) || testenv.Differs(g.SE, w.SE, 1e-3*w.SE) {
						t.Errorf("got %+v, want %+v", g, w)
					}
				}
				return
			}
			compareRows(t, "means", means, c.Means, 0.003)
			compareRows(t, "contrasts", contrasts, c.Contrasts, 0.003)
			// Both programs simulate Dunnett's law, and R's takes one whole number for the degrees of freedom.
			compareRows(t, got.Adjustment, adjusted, c.Adjusted, map[string]float64{"tukey": 0.003, "dunnett": 0.02}[got.Adjustment])
		})
	}
}

func TestMeansAverageASmoothOverTheData(t *testing.T) {
	fit := emmeansCase{File: "../../data/bdf.csv", Formula: "lang_post ~ minority + s(iq_verbal) + (1 | school)"}.fit(t)
	got, err := fit.Means(t.Context(), lmm.MeansOptions{Of: "minority"})
	if err != nil {
		t.Fatal(err)
	}
	data, _ := frame.Read(testenv.Reference(t, "../../data/bdf.csv"))
	for _, mean := range got.Means {
		all, _ := data.With(frame.Texts("minority", slices.Repeat([]string{mean.Level}, data.Len())))
		predicted, err := fit.Predict(all, lmm.PredictOptions{FixedOnly: true})
		if err != nil {
			t.Fatal(err)
		}
		if want := stat.Mean(predicted.Values, nil); testenv.Differs(mean.Estimate, want, 1e-8) {
			t.Errorf("%v, want %g", mean, want)
		}
	}
}

func TestAnExposureOfOneGivesTheRate(t *testing.T) {
	fit := emmeansCase{File: "inputs/cbpp.csv", Formula: "incidence ~ factor(period) + offset(log(size)) + (1 | herd)", Options: lmm.Options{Family: "poisson"}}.fit(t)
	got, err := fit.Means(t.Context(), lmm.MeansOptions{Of: "factor(period)", At: map[string][]float64{"size": {1}}})
	if err != nil || testenv.Differs(got.Means[0].Estimate, fit.Coefficients()[0].Estimate, 1e-12) || !strings.Contains(got.String(), "rate ratio") {
		t.Error(got, err)
	}
}

func TestMeansSayWhatWasAveragedAndLeftOut(t *testing.T) {
	cases := testenv.ReferenceJSON[[]emmeansCase](t, "means.json")
	for i, wants := range map[int][]string{
		0:  {"Held at age = 11 (its mean).", "On the scale of distance.", "through age:Sex"},
		7:  {"over the levels of recipe.", "Dunnett's method"},
		8:  {"are left out: recipe = B.", "are left out: A - B, B - C."},
		10: {"over the levels of Information, Gender.", "Tukey's method"},
	} {
		got, err := cases[i].fit(t).Means(t.Context(), cases[i].MeansOptions)
		for _, want := range wants {
			if err != nil || !strings.Contains(got.String(), want) {
				t.Errorf("want %q in:\n%v\n%v", want, got, err)
			}
		}
	}
}

func TestACentredCovariateIsHeldAtZero(t *testing.T) {
	data, err := frame.ReadFrom(strings.NewReader("y,arm,x\n1,a,0.1\n3,b,0.2\n2,a,-0.3\n5,b,0.7\n4,a,-0.1\n4,b,-0.6000001\n"))
	if err != nil {
		t.Fatal(err)
	}
	model, err := lmm.New(data, "y ~ arm + x", lmm.Options{})
	if err != nil {
		t.Fatal(err)
	}
	fit, err := model.Fit(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	if got, err := fit.Means(t.Context(), lmm.MeansOptions{Of: "arm"}); err != nil || !strings.Contains(got.String(), "Held at x = 0 (its mean)") {
		t.Error(got, err)
	}
}

func TestBadMeansAreRefused(t *testing.T) {
	fit := emmeansCase{File: "inputs/orthodont.csv", Formula: "distance ~ log(age) * Sex + (1 | Subject)"}.fit(t)
	for want, options := range map[string]lmm.MeansOptions{
		"need a factor":      {},
		`a column "Subject"`: {Of: "Subject"},
		"age is a number":    {Of: "age"},
		"named twice":        {Of: "Sex | Sex"},
		"has no slope":       {Of: "Sex", Slope: "Sex"},
		"is not a level":     {Of: "Sex", Control: "M"},
		"only finite":        {Of: "Sex", At: map[string][]float64{"age": {math.NaN()}}},
		"Sex is text":        {Of: "Sex", At: map[string][]float64{"Sex": {1}}},
		"is undefined":       {Of: "Sex", At: map[string][]float64{"age": {-1}}},
		"between 0 and 1":    {Of: "Sex", Level: 95},
	} {
		if _, err := fit.Means(t.Context(), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: want %q, got %v", options, want, err)
		}
	}
}
