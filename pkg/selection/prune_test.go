package selection_test

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/pkg/selection"
)

// randomTerms returns the random terms of a text in one spelling, sorted.
func randomTerms(text string) (terms []string) {
	for _, match := range regexp.MustCompile(`\((?:1 \+ )?([^()|]+) \| ([^()]+)\)`).FindAllStringSubmatch(text, -1) {
		terms = append(terms, match[1]+" | "+formula.Canonical(match[2]))
	}
	return slices.Sorted(slices.Values(terms))
}

func TestPruningAndEliminationChooseAsLmerTestsStep(t *testing.T) {
	type stepCase struct {
		File, Formula string
		Random, Fixed []string
		Tests         []struct {
			Term                     string
			Eliminated, Chisq, DF, P float64
		}
	}
	row := regexp.MustCompile(`(?m)^ *\d* +(drop|stay) +(.*\)) +(\S+) +(\d+) +\S+$`)
	for _, c := range testenv.ReferenceJSON[[]stepCase](t, "pruning.json") {
		chosen, err := selection.Stages{First: selection.PruneRandom{}, Then: selection.Backward{}}.Select(t.Context(), modelFrom(t, c.File, c.Formula))
		if err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(chosen.Terms(), c.Fixed) || !slices.Equal(randomTerms(chosen.Model.Formula()), randomTerms("("+strings.Join(c.Random, ") (")+")")) {
			t.Errorf("chose %s, want %v and %v", chosen.Model.Formula(), c.Fixed, c.Random)
		}
		rows := row.FindAllStringSubmatch(chosen.Parts()[0].String(), -1)
		if len(rows) != len(c.Tests) {
			t.Fatalf("%v\nwant %v", chosen.Parts()[0], c.Tests)
		}
		for _, want := range c.Tests {
			if !slices.ContainsFunc(rows, func(got []string) bool {
				chisq, _ := strconv.ParseFloat(got[3], 64)
				return slices.Equal(randomTerms(got[2]), randomTerms(want.Term)) && got[1] == "drop" == (want.Eliminated > 0) &&
					!testenv.Differs(chisq, want.Chisq, 0.002) && got[4] == strconv.Itoa(int(want.DF))
			}) {
				t.Errorf("%v\nlacks %+v", chosen.Parts()[0], want)
			}
		}
	}
}

func TestPruningSimplifiesOnlyWhatIsSingularAndNotKept(t *testing.T) {
	const tv = "Sharpnessofmovement ~ TVset * Picture + (1 | Assessor) + (1 | Assessor:TVset) + (1 | Assessor:Picture) + (1 | Assessor:TVset:Picture)"
	for _, c := range []struct {
		file, formula string
		rule          selection.PruneRandom
		want          string
	}{
		{"inputs/dyestuff2.csv", "Yield ~ 1 + (1 | Batch)", selection.PruneRandom{Singular: true}, ""},
		{"inputs/dyestuff2.csv", "Yield ~ 1 + (1 | Batch)", selection.PruneRandom{Singular: true, Keep: []string{"Batch"}}, "(1 | Batch)"},
		{"inputs/dyestuff2.csv", "Yield ~ 1 + (1 | Batch)", selection.PruneRandom{Keep: []string{"Batch"}}, "(1 | Batch)"},
		{"inputs/orthodont.csv", "distance ~ age + (age | Subject)", selection.PruneRandom{Singular: true}, "(age | Subject)"},
		{"inputs/orthodont.csv", "distance ~ age + (age | Subject)", selection.PruneRandom{}, "(1 | Subject)"},
		{"inputs/sensory/tvbo.csv", tv, selection.PruneRandom{Singular: true}, "(1 | Assessor) (1 | Assessor:TVset) (1 | Assessor:Picture)"},
		{"inputs/sensory/carrots.csv", "Preference ~ sens1 + sens2 + (sens1 + sens2 | Consumer) + (1 | Product)", selection.PruneRandom{Singular: true},
			"(sens2 | Consumer) (1 | Product)"},
	} {
		chosen, err := c.rule.Select(t.Context(), modelFrom(t, c.file, c.formula))
		if err != nil || !slices.Equal(randomTerms(chosen.Model.Formula()), randomTerms(c.want)) {
			t.Errorf("%s: want %s, got %v, %v", c.rule, c.want, chosen, err)
		}
	}
}

func TestBadPruningIsRefused(t *testing.T) {
	model := modelFrom(t, "inputs/sleepstudy.csv", "Reaction ~ Days + (Days | Subject)")
	for want, rule := range map[string]selection.PruneRandom{
		"Alpha is 5": {Alpha: 5}, "uses no p-value": {Alpha: 0.1, Singular: true}, `no grouping factor "Days"`: {Keep: []string{"Days"}},
	} {
		if _, err := rule.Select(t.Context(), model); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
