package sae

import (
	"context"
	"encoding/json"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

func TestConditionalWarnsOfARuleThatIgnoresTheResponse(t *testing.T) {
	model := newWorld(unequal, 0, 1, 1).model()
	fixed := selection.Func(func(_ context.Context, m *lmm.Model) ([]string, error) { return m.Terms(), nil })
	got := run(t, Analysis{Model: model, Rule: fixed, Method: Conditional{}})
	if !hasKind(got, "unresponsive-rule") || !strings.Contains(got.Paragraph().Text, "same choice for every response") {
		t.Error(got)
	}
	if got := run(t, Analysis{Model: model, Rule: selection.Backward{}, Method: Conditional{}}); hasKind(got, "unresponsive-rule") {
		t.Error(got)
	}
}

func TestCaveatsReachEveryExport(t *testing.T) {
	sample, _ := incomeSurvey(1)
	transform := must(LogShift(t.Context(), incomeModel(sample, "income")))
	whole := run(t, Analysis{Model: transform.Model, Weights: "weight", ExactMeans: true, Rule: selection.Best{}, Method: Naive{}})
	for _, r := range []*Result{whole, whole.Original} {
		var decoded struct{ Warnings []struct{ Kind, Text string } }
		if err := json.Unmarshal(must(json.Marshal(r)), &decoded); err != nil || len(decoded.Warnings) != len(r.Notes) {
			t.Fatal(decoded, err)
		}
		for _, kind := range []string{"transform-fixed", "exact-means", "selection-ignored"} {
			i := slices.IndexFunc(r.Warnings(), func(w frame.Warning) bool { return w.Kind == kind && w.Validity })
			if i < 0 || decoded.Warnings[i].Kind != kind {
				t.Fatalf("no %s in %v", kind, r.Warnings())
			}
			texts := map[string]string{"paragraph": r.Paragraph().Text}
			for _, format := range []string{"csv", "markdown", "latex", "text"} {
				texts[format] = must(r.Export(format))
			}
			for where, text := range texts {
				if !strings.Contains(strings.Join(strings.Fields(text), " "), r.Warnings()[i].Text[30:60]) {
					t.Errorf("the %s lacks the note %s", where, kind)
				}
			}
		}
	}
}

func TestParagraphNamesTheWeightsTheMeansAndTheScreening(t *testing.T) {
	sample, _ := incomeSurvey(1)
	text := run(t, Analysis{
		Model: incomeModel(sample, "income"), Weights: "weight", Strongest: 3, KeepStrongest: 1, LogShift: true, Rule: selection.Best{}, Method: Bootstrap{Draws: 20},
	}).Paragraph().Text
	for _, want := range []string{"weights (weight)", "estimated from the weighted sample", "Spearman", "repeated the screening, the choice of the transform, the selection and the fit"} {
		if !strings.Contains(text, want) {
			t.Errorf("no %q in %s", want, text)
		}
	}
}

func TestPointersToMethodsAreTheirValues(t *testing.T) {
	a := Analysis{Model: newWorld(unequal, 0, 1, 1).model(), Rule: selection.Best{}}
	for _, pair := range [][2]Method{
		{&Naive{}, Naive{}}, {&Conditional{}, Conditional{}}, {&EstimatesOnly{}, EstimatesOnly{}},
		{&PostCAIC{Draws: 200}, PostCAIC{Draws: 200}}, {(*Naive)(nil), nil},
	} {
		var shown [2]string
		for k, method := range pair {
			a.Method = method
			r := run(t, a)
			shown[k] = r.String() + r.Paragraph().Text
		}
		if shown[0] != shown[1] {
			t.Errorf("%T gives\n%s\nand its value\n%s", pair[0], shown[0], shown[1])
		}
	}
}

// CScAIC weighs an area by its unsampled units, and the more there are, the more a coefficient costs.
func TestCScAICWarnsThatLargeAreasFavourSmallModels(t *testing.T) {
	w := newWorld(slices.Repeat([]int{3}, 12), 1, 1, 1)
	for size, small := range map[float64]bool{6: false, 50_000: true} {
		population := must(w.population().Derive("N", func(frame.Row) float64 { return size }))
		got := run(t, Analysis{Model: w.model(), Population: population, Size: "N", Rule: selection.Best{Criterion: selection.CScAIC{}}, Method: Naive{}})
		if (len(got.Selected) == 0) != small || hasKind(got, "cscaic-favours-small") != small {
			t.Error(got)
		}
	}
}

// With six areas, the t for the regression part has few degrees of freedom.
func TestConditionalAllowsForTheEstimatedVariancesUnlessPlugIn(t *testing.T) {
	w := newWorld(slices.Repeat([]int{4}, 6), 0, 1, 1)
	a := Analysis{Model: must(lmm.New(w.sample, "y ~ x2 + x3 + (1 | area)", lmm.Options{})), Rule: selection.Backward{Keep: []string{"x2", "x3"}}, Synthetic: true}
	a.Method = Conditional{PlugIn: true}
	normal := run(t, a)
	a.Method = Conditional{}
	for i, got := range run(t, a).Areas {
		want := normal.Areas[i]
		near(t, "the plug-in limit without a choice", want.Upper, want.NaiveUpper, 1e-5)
		if ratio := (got.Upper - got.Lower) / (want.Upper - want.Lower); !(ratio > 1.1 && ratio < 1.5) { // t₅ gives 1.31
			t.Errorf("the t interval is %.2f times the normal one", ratio)
		}
	}
}
