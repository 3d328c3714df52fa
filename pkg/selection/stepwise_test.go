package selection_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

func referenceModel(tb testing.TB, file, formula string) *lmm.Model {
	tb.Helper()
	table, err := frame.Read(testenv.Reference(tb, "inputs/"+file))
	if err != nil {
		tb.Fatal(err)
	}
	model, err := lmm.New(table, formula, lmm.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return model
}

func pathOf(t *testing.T, rule selection.Rule, model *lmm.Model) (path []string, chosen *selection.Selection) {
	t.Helper()
	chosen, err := rule.Select(t.Context(), model)
	if err != nil {
		t.Fatal(err)
	}
	for _, step := range chosen.Path {
		path = append(path, step.Action+" "+step.Test.Term)
	}
	return path, chosen
}

// The path is that of lmerTest's step(fit, reduce.random = FALSE), on the complete rows.
func TestBackwardAgreesWithLmerTest(t *testing.T) {
	path, chosen := pathOf(t, selection.Backward{}, referenceModel(t, "features.csv", "y ~ x * f + z * w + factor(k) + (1 | g) + (1 | h)"))
	want := []struct {
		step string
		p    float64
	}{
		{"drop factor(k)", 0.94178},
		{"drop x:f", 0.8804},
		{"drop z:w", 0.56063},
		{"drop f", 0.39944},
		{"drop z", 0.18253},
		{"drop w", 0.074057},
		{"stay x", 1.4757e-17},
	}
	if len(path) != len(want) {
		t.Fatalf("got %q", path)
	}
	for i, w := range want {
		if path[i] != w.step || testenv.Differs(chosen.Path[i].Test.P/w.p, 1, 0.02) {
			t.Errorf("step %d: got %s with p = %g, want %v", i+1, path[i], chosen.Path[i].Test.P, w)
		}
	}
}

func TestKeepingAnInteractionKeepsItsMargins(t *testing.T) {
	model := referenceModel(t, "features.csv", "y ~ x * f + z * w + (1 | g)")
	for _, rule := range []selection.Rule{selection.Backward{Alpha: 1e-300, Keep: []string{"w:z"}}, selection.Forward{Alpha: 1e-300, Keep: []string{"w:z"}}} {
		if _, chosen := pathOf(t, rule, model); !slices.Equal(chosen.Terms(), []string{"z", "w", "z:w"}) {
			t.Errorf("%v chose %v", rule, chosen.Terms())
		}
	}
}

// Without an intercept, h's contrasts are measured from the levels of f.
func TestTheFactorThatReplacesTheInterceptGoesLast(t *testing.T) {
	path, _ := pathOf(t, selection.Backward{Alpha: 1e-300}, referenceModel(t, "features.csv", "y ~ 0 + f + h + (1 | g)"))
	if !slices.Equal(path, []string{"drop h", "drop f"}) {
		t.Errorf("got %q", path)
	}
}

func TestForwardAddsTheSmallestPValueThatMayEnter(t *testing.T) {
	model := referenceModel(t, "features.csv", "y ~ x * f + z * w + (1 | g)")
	_, chosen := pathOf(t, selection.Forward{Alpha: 0.9999}, model)
	var in []string
	for _, step := range chosen.Path {
		best := lmm.Test{P: 2}
		for _, term := range model.Terms() {
			a, b, interaction := strings.Cut(term, ":")
			if slices.Contains(in, term) || interaction && (!slices.Contains(in, a) || !slices.Contains(in, b)) {
				continue
			}
			sub, err := model.Sub(append(slices.Clone(in), term)...)
			if err != nil {
				t.Fatal(err)
			}
			fit, err := sub.Fit(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			for _, test := range fit.Tests() {
				if test.Term == term && test.P < best.P {
					best = test
				}
			}
		}
		if step.Test != best {
			t.Fatalf("after %v: got %v, want %v", in, step.Test, best)
		}
		in = append(in, best.Term)
	}
	if len(in) != 6 || !strings.Contains(chosen.HTML(), ">add<") {
		t.Errorf("got %v", chosen)
	}
}

func TestForwardTakesMoreCandidatesThanRows(t *testing.T) {
	rng, y := seeded.New(1, "wide"), make([]float64, 40)
	var columns []frame.Column
	for j := range 60 {
		x := make([]float64, len(y))
		for i := range x {
			if x[i] = rng.NormFloat64(); j < 2 {
				y[i] += 3*x[i] + 0.3*rng.NormFloat64()
			}
		}
		columns = append(columns, frame.Numbers(fmt.Sprint("x", j), x))
	}
	wide, err := frame.New(append(columns, frame.Numbers("y", y), frame.Numbers("copy", columns[0].Floats()))...)
	if err != nil {
		t.Fatal(err)
	}
	model, err := lmm.New(wide, "y ~ .", lmm.Options{})
	if err != nil {
		t.Fatal(err)
	}
	_, chosen := pathOf(t, selection.Forward{Alpha: 1e-4}, model)
	if !slices.Equal(chosen.Terms(), []string{"x0", "x1"}) || !strings.Contains(chosen.String(), "columns: copy") {
		t.Errorf("got %v", chosen)
	}
	if _, err := (selection.Backward{}).Select(t.Context(), model); err == nil || !strings.Contains(err.Error(), "61 fixed-effect columns for 40 rows") {
		t.Errorf("got %v", err)
	}
}

func TestBadRules(t *testing.T) {
	model := referenceModel(t, "features.csv", "y ~ x + z + I(2 * z) + (1 | g)")
	for want, rule := range map[string]selection.Rule{
		"such as 0.05":        selection.Backward{Alpha: 5},
		`did you mean "x"?`:   selection.Forward{Keep: []string{"xx"}},
		"dropped as constant": selection.Backward{Keep: []string{"I(2*z)"}},
		"nil function":        selection.Func(nil),
		"the rule's choice":   selection.Func(func(context.Context, *lmm.Model) ([]string, error) { return []string{"g"}, nil }),
	} {
		if _, err := rule.Select(t.Context(), model); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// The second term of each pair loses a column to the first, and is only a part of itself without it.
func TestATermKeepsThoseThatHoldItsLostColumns(t *testing.T) {
	for _, pair := range [][2]string{{`I(h == "b")`, "h"}, {"I(g > 10)", "factor(g)"}, {"z", "s(z)"}} {
		model := referenceModel(t, "features.csv", "y ~ x + "+pair[0]+" + w + "+pair[1])
		var rows []int
		for row := 1; row < model.Len(); row++ {
			rows = append(rows, row)
		}
		part, _, err := (*linear.Model)(model).OnRows(rows)
		if err != nil {
			t.Fatal(err)
		}
		for _, m := range []*lmm.Model{model, (*lmm.Model)(part)} {
			if _, chosen := pathOf(t, selection.Backward{Alpha: 1e-300, Keep: pair[1:]}, m); !slices.Equal(chosen.Terms(), pair[:]) {
				t.Errorf("got %q, want %q", chosen.Terms(), pair)
			}
			if path, _ := pathOf(t, selection.Backward{Alpha: 1e-300}, m); slices.Index(path, "drop "+pair[0]) < slices.Index(path, "drop "+pair[1]) {
				t.Errorf("got %q", path)
			}
		}
	}
}
