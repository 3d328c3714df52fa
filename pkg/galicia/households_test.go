package galicia

import (
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/sae"
	"github.com/postsel-go/postsel/pkg/selection"
)

func TestHouseholdsAreASampleOfTheirCensus(t *testing.T) {
	survey, census, err := must(simulateRegion(1)).Households(1)
	if err != nil || len(counts(survey)) != 52 || len(counts(census)) != 53 || survey.Label() != simulated || census.Label() != simulated {
		t.Fatal(survey, census, err)
	}
	if both := must(survey.Join(census, census.Names()...)); both.Len() != survey.Len() {
		t.Errorf("the census has %d of the %d sampled households", both.Len(), survey.Len())
	}
	if sum := floats.Sum(must(survey.Column("weight")).Floats()); testenv.Differs(sum/float64(census.Len()), 1, 0.01) {
		t.Errorf("the weights add up to %g, for %d households", sum, census.Len())
	}
}

func TestAnalysisTakesThePlansStepsAndPaysForThem(t *testing.T) {
	region := must(simulateRegion(1))
	recipe := DistrictRecipe(must(region.Sample(1)))
	plan, a := must(recipe.Prepare(t.Context())), must(recipe.Analysis(selection.CAIC{}))
	want := must(sae.Analysis{Model: plan.Model, Census: region.Districts, Rule: plan.Rule(nil), Method: sae.Naive{}}.Run(t.Context())).Original
	a.Census, a.ID, a.Method = region.Districts, "district_code", sae.Bootstrap{Draws: 20}
	got := must(a.Run(t.Context()))
	if !slices.Equal(got.Selected, want.Selected) {
		t.Errorf("it selects %v, and the plan %v", got.Selected, want.Selected)
	}
	for i, area := range got.Areas {
		if testenv.Differs(area.Estimate/want.Areas[i].Estimate, 1, 1e-7) {
			t.Errorf("got %s, want %s", area, want.Areas[i])
		}
	}
	if !strings.Contains(want.Paragraph().Text, "screened on the response") || !strings.Contains(got.Paragraph().Text, "repeated the screening") {
		t.Error(want.Paragraph(), got.Paragraph())
	}
}

func TestAnalysisNamesTheFactorsThatItLeavesOut(t *testing.T) {
	survey, _, err := must(simulateRegion(1)).Households(1)
	recipe := Recipe{Sample: must(survey, err), Response: "income", Area: "comarca", Weights: "weight", Covariates: []string{"rooms", "age", "work"}}
	a := must(recipe.Analysis(selection.CAIC{}))
	a.Method = sae.EstimatesOnly{}
	if notes := strings.Join(must(a.Run(t.Context())).Notes, " "); !strings.Contains(notes, "more than two levels: work") || strings.Contains(notes, "do not allow") {
		t.Error(notes)
	}
}
