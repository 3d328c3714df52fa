package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

const allOfClustered = "y ~ . + (1 | id)"

// decoded runs the program with --format json, and decodes what it prints.
func decoded[T any](t *testing.T, args ...string) (value T) {
	t.Helper()
	got := invoke(t, append(args, "--format", "json")...)
	if err := json.Unmarshal([]byte(got.stdout), &value); got.status != exitOK || err != nil {
		t.Fatalf("%v: %v, %+v", args, err, got)
	}
	return value
}

type inferJSON struct {
	Selected  []string
	Method    string
	Intervals []struct {
		Term          string
		Lower, Upper  *float64
		P             float64
		PAdjusted     *float64      `json:"p_adjusted"`
		TruncationSet [][2]*float64 `json:"truncation_set"`
	}
}

func TestFitPrintsTheContractsJSON(t *testing.T) {
	file := testenv.Reference(t, "inputs/dyestuff.csv")
	got := decoded[map[string]json.RawMessage](t, "fit", file, "Yield ~ (1 | Batch)", "--ml")
	for field, want := range map[string]string{
		"nobs": "30", "criterion": "327.32", "sigma": "49.51", "singular": "false", "hat_trace": "4.69",
		"coefficients": `"term": "(Intercept)"`, "variance_components": `"with": null`,
	} {
		if !strings.Contains(string(got[field]), want) {
			t.Errorf("%s is %s, want %s", field, got[field], want)
		}
	}
}

func TestInferPrintsTheContractsJSON(t *testing.T) {
	file := testenv.Reference(t, "inputs/clustered.csv")
	got := decoded[inferJSON](t, "infer", file, allOfClustered, "--plug-in")
	if !slices.Equal(got.Selected, []string{"x1", "x2", "x3"}) {
		t.Fatalf("selected %v", got.Selected)
	}
	if x2 := got.Intervals[1]; testenv.Differs(*x2.Upper, -0.29047, 1e-4) || x2.TruncationSet[0][0] != nil || x2.PAdjusted != nil {
		t.Errorf("got %+v", x2)
	}
	got = decoded[inferJSON](t, "infer", file, allOfClustered, "--select", "forward", "--keep", "x5, x6", "--method", "naive", "--adjust", "holm")
	if x1 := got.Intervals[0]; !slices.Contains(got.Selected, "x6") || x1.PAdjusted == nil || *x1.PAdjusted <= x1.P {
		t.Errorf("got %+v", got)
	}
	if got := invoke(t, "infer", file, "y ~ x6 + (1 | id)", "--alpha", "1e-9", "--format", "json"); got.status != exitOK ||
		!strings.Contains(got.stdout, `"selected": []`) || !strings.Contains(got.stdout, `"intervals": []`) {
		t.Errorf("selecting nothing gave %+v", got)
	}
}

func TestEveryRuleAndMethod(t *testing.T) {
	file, plot := testenv.Reference(t, "inputs/clustered.csv"), filepath.Join(t.TempDir(), "forest.svg")
	for _, flags := range []string{
		"--select caic --correction greven-kneib", "--select aic", "--select bic", "--select lasso --tune bic",
		"--select lasso --method carve --gamma 0.3 --seed 4", "--method split --fraction 0.7", "--method post-caic --draws 2000", "--method uniform-lasso",
	} {
		got := decoded[inferJSON](t, append([]string{"infer", file, allOfClustered, "--plot", plot}, strings.Fields(flags)...)...)
		if first := got.Intervals[0]; first.Term != "x1" || !(*first.Lower < 1 && 1 < *first.Upper) ||
			!strings.Contains(flags+" conditional", got.Method) {
			t.Errorf("%s: got %+v", flags, got)
		}
		if figure, err := os.ReadFile(plot); err != nil || !strings.Contains(string(figure), got.Method) {
			t.Errorf("%s: the figure does not show the method (%v)", flags, err)
		}
	}
}

func TestFitTakesSmooths(t *testing.T) {
	got := decoded[struct {
		HatTrace float64 `json:"hat_trace"`
		Smooths  []struct{ Term string }
	}](t, "fit", testenv.Reference(t, "inputs/additive.csv"), "y ~ te(z1, z2)")
	if testenv.Differs(got.HatTrace/12.1097, 1, 0.03) || len(got.Smooths) != 1 {
		t.Errorf("got %+v", got)
	}
}

func TestNotesGoToStandardError(t *testing.T) {
	text, err := os.ReadFile(testenv.Reference(t, "inputs/features.csv"))
	if err != nil {
		t.Fatal(err)
	}
	for format, start := range map[string]string{"table": "Linear mixed model", "csv": "term,estimate,se,df,p\n"} {
		var stdout, stderr strings.Builder
		status := run(t.Context(), []string{"fit", "-", "y ~ x + (1 | g)", "--format", format}, strings.NewReader(string(text)), &stdout, &stderr)
		if status != exitOK || !strings.HasPrefix(stdout.String(), start) || strings.Contains(stdout.String(), "Dropped") ||
			!strings.Contains(stderr.String(), "Dropped 2 of 240 rows") {
			t.Errorf("%s: status %d\n%s\n%s", format, status, &stdout, &stderr)
		}
	}
}

func TestMistakesInAnAnalysis(t *testing.T) {
	file := testenv.Reference(t, "inputs/clustered.csv")
	for _, c := range []struct {
		args   []string
		status int
		want   string
	}{
		{[]string{"fit", file}, exitUsage, "formula in quotes"},
		{[]string{"fit", file, allOfClustered, "--format", "xml"}, exitUsage, "choose from table"},
		{[]string{"infer", file, allOfClustered, "--level", "95"}, exitUsage, "such as 0.95"},
		{[]string{"infer", file, allOfClustered, "--select", "best"}, exitUsage, "backward"},
		{[]string{"infer", file, allOfClustered, "--keep", "x9"}, exitError, "did you mean"},
		{[]string{"fit", file, "y ~ x1 + (1 | idd)"}, exitError, `did you mean "id"?`},
		{[]string{"infer", file, allOfClustered, "--gamma", "1"}, exitUsage, "option of carve"},
		{[]string{"infer", file, allOfClustered, "--plot", "forest.jpg"}, exitUsage, ".svg"},
		{[]string{"infer", file, allOfClustered, "--select", "backward", "--method", "post-caic"}, exitError, "onditional"},
		{[]string{"fit", "absent.csv", allOfClustered}, exitError, "absent.csv"},
	} {
		if got := invoke(t, c.args...); got.status != c.status || got.stdout != "" || !strings.Contains(got.stderr, c.want) {
			t.Errorf("%v: got %+v, want %q", c.args, got, c.want)
		}
	}
}

func TestSplitTerms(t *testing.T) {
	got := splitTerms([]string{"a, te(x, z),`b, c`", "d"})
	if want := []string{"a", "te(x, z)", "`b, c`", "d"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestCAICTakesTheCorrectionThatSuitsSmooths(t *testing.T) {
	got := decoded[inferJSON](t, "infer", testenv.Reference(t, "inputs/additive.csv"), "y ~ s(z1) + z2", "--select", "caic", "--method", "naive")
	if !slices.Contains(got.Selected, "s(z1)") {
		t.Errorf("selected %v", got.Selected)
	}
}
