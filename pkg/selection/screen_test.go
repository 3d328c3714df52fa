package selection_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

const pupils = "lang_post ~ minority + ses * homework + sex + meetings + denomination + class_size + (1 | school)"

func modelFrom(t *testing.T, file, formula string) *lmm.Model {
	t.Helper()
	data, err := frame.Read(testenv.Reference(t, file))
	if err != nil {
		t.Fatal(err)
	}
	model, err := lmm.New(data, formula, lmm.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return model
}

// fitOwnFormula fits the terms from the file, so that it shares nothing with the rule's fits.
func fitOwnFormula(t *testing.T, terms ...string) *lmm.Fit {
	t.Helper()
	fit, err := modelFrom(t, "../../data/bdf.csv", "lang_post ~ "+strings.Join(terms, " + ")+" + (1 | school)").Fit(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

func TestScreenTestsEachTermBesideTheKeptOnes(t *testing.T) {
	model := modelFrom(t, "../../data/bdf.csv", pupils)
	chosen, err := selection.Screen{Keep: []string{"minority"}}.Select(t.Context(), model)
	if err != nil || len(chosen.Path) != len(model.Terms())-1 {
		t.Fatal(chosen, err)
	}
	for _, step := range chosen.Path {
		tests := fitOwnFormula(t, "minority", strings.ReplaceAll(step.Test.Term, ":", "*")).Tests()
		want := tests[len(tests)-1]
		if testenv.Differs(step.Test.P, want.P, 1e-6) || want.P <= 0.2 != (step.Action == "add") ||
			slices.Contains(chosen.Terms(), want.Term) != (step.Action != "stay out") {
			t.Errorf("%v, want %v, in %v", step, want, chosen.Terms())
		}
	}
}

func TestChangeInEstimateStopsAtTheThreshold(t *testing.T) {
	model := modelFrom(t, "../../data/bdf.csv", pupils)
	estimate := func(terms []string) float64 { return fitOwnFormula(t, terms...).Coefficients()[1].Estimate }
	full, sizes := estimate(model.Terms()), map[int]bool{}
	for _, threshold := range []float64{0.002, 0.1, 0.9} {
		chosen, err := selection.ChangeInEstimate{Treatment: "minority", Threshold: threshold}.Select(t.Context(), model)
		if err != nil {
			t.Fatal(err)
		}
		terms := chosen.Terms()
		if sizes[len(terms)] = true; !(math.Abs(estimate(terms)/full-1) <= threshold) {
			t.Errorf("at %g, %v gives %g against %g", threshold, terms, estimate(terms), full)
		}
		for i, term := range terms[1:] {
			underInteraction := slices.Contains(terms, "ses:homework") && (term == "ses" || term == "homework")
			if !underInteraction && !(math.Abs(estimate(slices.Delete(slices.Clone(terms), i+1, i+2))/full-1) > threshold) {
				t.Errorf("at %g, %s could have gone from %v", threshold, term, terms)
			}
		}
	}
	if len(sizes) != 3 {
		t.Errorf("the thresholds chose models of the sizes %v", sizes)
	}
}

func TestBadScreensAndTreatmentsAreRefused(t *testing.T) {
	model := modelFrom(t, "../../data/bdf.csv", pupils)
	for want, rule := range map[string]selection.Rule{
		"Alpha is 2":             selection.Screen{Alpha: 2},
		"needs a treatment":      selection.ChangeInEstimate{},
		`no fixed term "arm"`:    selection.ChangeInEstimate{Treatment: "arm"},
		"part of an interaction": selection.ChangeInEstimate{Treatment: "ses"},
		"Threshold is 10":        selection.ChangeInEstimate{Treatment: "sex", Threshold: 10},
	} {
		if _, err := rule.Select(t.Context(), model); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
