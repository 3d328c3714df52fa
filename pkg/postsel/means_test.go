package postsel_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func TestWithNothingToSelectMeansAreThoseOfTheFit(t *testing.T) {
	model := must(lmm.New(combinationData(t), "y ~ a * f + b + offset(3 * x) + (1 | g)", lmm.Options{}))(t)
	want := must(must(model.Fit(t.Context()))(t).Means(t.Context(), lmm.MeansOptions{Of: "f", Control: "f1"}))(t)
	for _, method := range []postsel.Method{postsel.Naive{}, postsel.Conditional{}} {
		result := run(t, postsel.Analysis{
			Model: model, Rule: selection.Backward{Keep: model.Terms()}, Method: method, Adjust: postsel.Holm,
			Targets: []postsel.Target{postsel.Coefficients{}, postsel.Means{Of: "f"}, postsel.Contrasts{Of: "f", Control: "f1"}},
		})
		var got struct {
			Means     []lmm.Mean
			Contrasts []lmm.Contrast
		}
		if err := json.Unmarshal([]byte(must(result.Export("json"))(t)), &got); err != nil || len(got.Means) != 3 || len(got.Contrasts) != 2 || len(result.Intervals) != 11 {
			t.Fatal(result, err)
		}
		for i, w := range want.Means {
			if g := got.Means[i]; g.Level != w.Level || testenv.Differs(g.Estimate, w.Estimate, 1e-9) || testenv.Differs(g.Lower, w.Lower, 1e-3*w.SE) {
				t.Errorf("%s: got %v, want %v", method, g, w)
			}
			if row := must(result.Interval("f = " + w.Level))(t); testenv.Differs(row.AdjustedEstimate, w.Estimate, 1e-3*w.SE) || row.PAdjusted != row.P {
				t.Errorf("%s: %+v", method, row)
			}
		}
		for i, w := range want.Contrasts {
			if g := got.Contrasts[i]; g.Contrast != w.Contrast || testenv.Differs(g.Upper, w.Upper, 1e-3*w.SE) || testenv.Differs(g.P, w.P, 0.01*w.P) {
				t.Errorf("%s: got %v, want %v", method, g, w)
			}
		}
		if text := result.Paragraph().Text; !strings.Contains(text, "held at the offset's mean, a = ") || !strings.Contains(text, "adjusted for 8 tests") {
			t.Error(text)
		}
	}
}

func TestAContrastWithTheReferenceLevelIsItsCoefficientUnderEveryMethod(t *testing.T) {
	for formula, options := range map[string]lmm.Options{"y ~ a + b + f + (1 | g)": {}, "w ~ a + b + f + (1 | g)": {Family: "poisson"}} {
		model := must(lmm.New(combinationData(t), formula, options))(t)
		for _, method := range postsel.EveryMethod() {
			a := postsel.Analysis{Model: model, Rule: selection.Backward{Keep: []string{"f"}}, Method: quickly(method)}
			switch method.(type) {
			case postsel.PostCAIC:
				a.Rule = selection.Best{Keep: []string{"f"}}
			case postsel.UniformLasso:
				a.Rule = selection.Lasso{Keep: []string{"f"}}
			}
			a.Targets = []postsel.Target{postsel.Coefficient("ff1"), postsel.Coefficient("ff2")}
			want, err := a.Run(t.Context())
			if err != nil && options.Family != "" && strings.Contains(err.Error(), "has no theory") {
				continue
			}
			a.Targets = []postsel.Target{postsel.Contrasts{Of: "f", Control: "f0"}}
			got := must(run(t, a).Interval("f2 - f0"))(t)
			if w := must(want.Interval("ff2"))(t); testenv.Differs(got.Lower, w.Lower, 1e-6) || testenv.Differs(got.Upper, w.Upper, 1e-6) {
				t.Errorf("%s, %s: got %v, want %v", formula, method, got, w)
			}
		}
	}
}

func TestRatiosOfMeansShowTheAdjustedEstimate(t *testing.T) {
	model := must(lmm.New(combinationData(t), "w ~ a + b + f + (1 | g)", lmm.Options{Family: "poisson"}))(t)
	result := run(t, postsel.Analysis{Model: model, Rule: selection.Backward{Keep: []string{"f"}}, Targets: []postsel.Target{postsel.Contrasts{Of: "f", Control: "f0"}}})
	row := must(result.Interval("f2 - f0"))(t)
	_, cells, _ := strings.Cut(result.String(), "f2 - f0  rate ratio")
	var got [4]float64
	if _, err := fmt.Sscan(cells, &got[0], &got[1], &got[2], &got[3]); err != nil {
		t.Fatal(result, err)
	}
	for i, want := range []float64{row.Estimate, row.AdjustedEstimate, row.Lower, row.Upper} {
		near(t, "a cell", got[i], math.Exp(want), 1e-3)
	}
}

func TestMeansFollowTheSelectedModel(t *testing.T) {
	model := must(lmm.New(combinationData(t), "y ~ a * f + b + (1 | g)", lmm.Options{}))(t)
	at := func(b float64) postsel.Target { return postsel.Means{Of: "f", At: map[string][]float64{"b": {b}}} }
	for _, c := range []struct {
		terms   []string
		targets []postsel.Target
		rows    int
		want    string
	}{
		{[]string{"a"}, []postsel.Target{postsel.Means{Of: "f"}, postsel.Contrasts{Of: "f"}}, 0, "did not select their terms"},
		{[]string{"a", "f"}, []postsel.Target{postsel.Means{Of: "f", Slope: "a"}, postsel.Contrasts{Of: "f", Slope: "a"}}, 3, "no term that could make these differ"},
		{[]string{"b", "f"}, []postsel.Target{at(0), at(1)}, 6, "f = f0 (f, b = 1)"},
	} {
		result := run(t, postsel.Analysis{Model: model, Rule: selection.Chosen{Terms: c.terms}, Method: postsel.Simultaneous{Draws: 100}, Targets: c.targets})
		if len(result.Intervals) != c.rows || strings.Count(result.String(), c.want) != 1 {
			t.Errorf("want %d rows and %q in:\n%v", c.rows, c.want, result)
		}
	}
}

func TestACombinationThatHoldsASelectedTermAtZeroGetsANote(t *testing.T) {
	data := must(frame.Read(testenv.Reference(t, "inputs/orthodont.csv")))(t)
	for _, c := range []struct {
		fixed   string
		weights map[string]float64
		noted   bool
	}{
		{"age + Sex", map[string]float64{"(Intercept)": 1, "SexMale": 1}, true},
		{"0 + Sex + age", map[string]float64{"SexMale": 1}, true},
		{"age * Sex", map[string]float64{"SexMale": 1}, true},
		{"age + Sex", map[string]float64{"(Intercept)": 1, "SexMale": 1, "age": 0}, false},
		{"0 + Sex + age", map[string]float64{"SexMale": 1, "SexFemale": -1}, false},
		{"age + Sex", map[string]float64{"SexMale": 1}, false},
	} {
		model := must(lmm.New(data, "distance ~ "+c.fixed+" + (1 | Subject)", lmm.Options{}))(t)
		result := run(t, postsel.Analysis{Model: model, Method: postsel.Naive{}, Targets: []postsel.Target{postsel.Combination{Weights: c.weights}}})
		if hasKind(result.Warnings(), "covariate-left-out") != c.noted {
			t.Errorf("%s, %v: %v", c.fixed, c.weights, result.Notes)
		}
	}
}
