//go:build unix

package e2e

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

func init() {
	phrases := []string{"Method: conditional", "We analysed 2287 observations", "mixed_grades = yes", "yes - no", "(iq_verbal + ses | school)", "marginal R²"}
	addPlan("your-data", plan{realData: phrases, offline: phrases})
	addPlan("cloudseeding", plan{
		parameters: map[string]string{"reps": "100"},
		realData:   []string{"108 observations in 54 groups (pair).", "seedingyes:sne"},
		offline:    []string{"54 groups (pair) [Simulated data]", "seedingyes:sne"},
	})
}

// spreadsheet saves 60 rows as a European spreadsheet would, with 70 candidates of which only x1 matters.
func spreadsheet(t *testing.T) string {
	t.Helper()
	random, text := seeded.New(1, "spreadsheet"), "Trial of 2024\r\nPlot;Dry weight"
	for j := range 70 {
		text += fmt.Sprint(";x", j+1)
	}
	for i := range 60 {
		x1 := random.NormFloat64()
		text += fmt.Sprintf("\r\np%d;%.2f;%.2f", i/4, 3*x1+float64(i/4%3)+random.NormFloat64(), x1)
		for range 69 {
			text += fmt.Sprintf(";%.2f", random.NormFloat64())
		}
	}
	path := filepath.Join(t.TempDir(), "trial.csv")
	must(t, os.WriteFile(path, []byte(strings.ReplaceAll(text, ".", ",")), 0o644))
	return path
}

func TestYourDataOnOtherFiles(t *testing.T) {
	t.Parallel()
	sleep, clustered := testenv.Reference(t, "inputs/sleepstudy.csv"), testenv.Reference(t, "inputs/clustered.csv")
	type settings = map[string]string
	for name, c := range map[string]struct {
		file, formula string
		more          settings
		want          []string
	}{
		"random slopes":    {sleep, "Reaction ~ Days + I(Days^2) + (Days | Subject)", nil, []string{"180 observations in 18 groups", "Method: conditional"}},
		"more candidates":  {spreadsheet(t), "`Dry weight` ~ . + (1 | Plot)", nil, []string{"cannot be fitted", "Selected: x1", "by the lasso", "data carving", "seed was 1"}},
		"nothing selected": {clustered, "y ~ x4 + (1 | id)", nil, []string{"no interval to draw"}},
		"no random term":   {sleep, "Reaction ~ Days", nil, []string{"WARNING: The column Subject looks like an id"}},
		"a trial with serial errors": {
			testenv.Reference(t, "inputs/repeated/milk.csv"), "protein ~ Diet * Time + (1 | Cow)",
			settings{"treatment": `"Diet"`, "control": `"barley"`, "correlation": `"ar1(Time | Cow)"`, "otherRandom": `[]string{"(Time | Cow)"}`},
			[]string{"always keeping Diet", "Diet = lupins", "lupins - barley", "autoregressive", "Diet:Time + (Time | Cow)"},
		},
		"a binary response": {
			testenv.Reference(t, "inputs/contraception.csv"), "use ~ urban + age + livch + (1 | district)",
			settings{"treatment": `"urban"`, "family": `"binomial"`}, []string{"odds ratio", "probability", "urban = Y"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stem := filepath.Join(t.TempDir(), "results")
			parameters := map[string]string{"file": strconv.Quote(c.file), "formula": strconv.Quote(c.formula), "saveAs": strconv.Quote(stem)}
			maps.Copy(parameters, c.more)
			expectPhrases(t, execute(t, "your-data", "", parameters), c.want)
			for _, ending := range []string{"-report.docx", "-report.html", "-report.xlsx", "-table.csv", "-table.json", "-table.md", "-table.tex", "-methods.txt"} {
				if info, err := os.Stat(stem + ending); err != nil || info.Size() == 0 {
					t.Errorf("%s is missing or empty: %v", ending, err)
				}
			}
		})
	}
}

func TestYourDataAsksForTheFamilyOfABinaryResponse(t *testing.T) {
	t.Parallel()
	nbconvertPath(t) // skips before anything is built
	path := copyNotebook(t, "your-data", t.TempDir(), map[string]string{"formula": `"I(repeated > 0) ~ ses + (1 | school)"`})
	err := runNotebook(t, binary(t), path, "")
	expectPhrases(t, fmt.Sprint(err), []string{"only two values, so set the family in the first cell: \"binomial\""})
}

func TestCloudSeedingOnAnotherExperiment(t *testing.T) {
	t.Parallel()
	shown := execute(t, "cloudseeding", "", map[string]string{
		"reps": "20", "file": strconv.Quote(testenv.Reference(t, "inputs/orthodont.csv")),
		"formula": `"distance ~ Sex * age + (1 | Subject)"`, "treatment": `"Sex"`,
	})
	expectPhrases(t, shown, []string{"108 observations in 27 groups (Subject).", "always keeping Sex"})
}
