package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
)

type saeJSON struct {
	Selected []string
	Method   string
	Areas    []struct {
		Area                        string
		N                           int
		Estimate, MSE, Lower, Upper float64
	}
	Original *saeJSON
}

func areaFile(t *testing.T, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "areas.csv")
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestSAEAgreesWithR(t *testing.T) {
	want := testenv.ReferenceJSON[[]struct {
		File, Population, Formula string
		EBLUP                     []float64
	}](t, "small_area.json")[0]
	means, err := os.ReadFile(testenv.Reference(t, want.Population))
	if err != nil {
		t.Fatal(err)
	}
	population := areaFile(t, strings.NewReplacer("CountyIndex", "County", "Mean", "", "PerSeg", "").Replace(string(means)))
	got := decoded[saeJSON](t, "sae", testenv.Reference(t, want.File), want.Formula, "--population", population, "--size", "PopnSegments")
	if !slices.Equal(got.Selected, []string{"CornPix", "SoyBeansPix"}) || got.Method != "naive" || len(got.Areas) != 12 {
		t.Fatalf("got %+v", got)
	}
	for i, a := range got.Areas {
		if testenv.Differs(a.Estimate/want.EBLUP[i], 1, 1e-3) || testenv.Differs(a.Upper-a.Lower, 2*1.959964*math.Sqrt(a.MSE), 1e-4) || a.N < 1 {
			t.Errorf("got %+v, want the estimate %g", a, want.EBLUP[i])
		}
	}
}

func TestSAESelectsWhenAsked(t *testing.T) {
	file := testenv.Reference(t, "inputs/clustered.csv")
	sample, err := frame.Read(file)
	if err != nil {
		t.Fatal(err)
	}
	means, err := sample.Summarize([]string{"id"}, "x1 = mean(x1)", "x2 = mean(x2)", "x6 = mean(x6)")
	var text strings.Builder
	if err != nil || means.WriteCSV(&text) != nil {
		t.Fatal(err)
	}
	args := []string{"sae", file, "y ~ x1 + x2 + x6 + (1 | id)", "--population", areaFile(t, text.String()+"99,0,0,0\n"), "--draws", "200"}
	for rule, method := range map[string]string{"caic": "post-caic", "cscaic": "bootstrap", "obsp": "post-obsp"} {
		got := decoded[saeJSON](t, append(args, "--select", rule, "--keep", "x2")...)
		if last := got.Areas[40]; got.Method != method || !slices.Contains(got.Selected, "x2") || last.Area != "99" || last.N != 0 || last.MSE < 2*got.Areas[0].MSE {
			t.Errorf("%s: got %+v", rule, got)
		}
		given := decoded[saeJSON](t, append(args, "--select", rule, "--keep", "x2", "--method", "conditional")...)
		if a := given.Areas[0]; given.Method != "conditional" || !slices.Equal(given.Selected, got.Selected) || !(a.Lower < a.Estimate && a.Estimate < a.Upper) {
			t.Errorf("%s, conditional: got %+v", rule, given)
		}
	}
	plot := filepath.Join(t.TempDir(), "areas.svg")
	got := invoke(t, append(args, "--log-shift", "--format", "csv", "--plot", plot)...)
	if picture, _ := os.ReadFile(plot); got.status != exitOK || !strings.HasPrefix(got.stdout, "area,n,estimate,mse,lower,upper") ||
		!strings.Contains(got.stdout, "original_estimate") || !strings.Contains(got.stderr, "1 area without a sample") || !strings.Contains(string(picture), ">99<") {
		t.Errorf("got %+v", got)
	}
}

func TestSAERefusals(t *testing.T) {
	sample := areaFile(t, "a,y,x,v\n1,1,1,1\n1,3,2,1\n2,4,1,-1\n2,7,3,1\n3,2,2,1\n")
	population := areaFile(t, "a,x\n01,1\n02,2\n03,3\n")
	for _, c := range []struct {
		flags  []string
		status int
		says   string
	}{
		{nil, exitUsage, "--population"},
		{[]string{"--weights", "x", "--size", "N"}, exitUsage, "--size names"},
		{[]string{"--weights", "x", "--keep", "x"}, exitUsage, "--keep needs --select"},
		{[]string{"--weights", "x", "--select", "obsp", "--method", "post-caic"}, exitUsage, "needs --select caic"},
		{[]string{"--weights", "x", "--level", "95"}, exitUsage, "between 0 and 1"},
		{[]string{"--weights", "v"}, exitError, "not negative"},
		{[]string{"--known-variances", "v"}, exitError, "row 3"},
		{[]string{"--population", population}, exitError, `"1" (it has "01")`},
	} {
		got := invoke(t, append([]string{"sae", sample, "y ~ x + (1 | a)"}, c.flags...)...)
		if got.status != c.status || got.stdout != "" || !strings.Contains(got.stderr, c.says) {
			t.Errorf("%v: got %+v, want status %d and %q", c.flags, got, c.status, c.says)
		}
	}
}

func TestSAEPointsDirectEstimatesToFayHerriot(t *testing.T) {
	areas := areaFile(t, "a,y,x\n1,1,1\n2,3,2\n3,4,1\n4,7,3\n5,2,2\n")
	if got := invoke(t, "sae", areas, "y ~ x + (1 | a)", "--population", areas); got.status != exitError || !strings.Contains(got.stderr, "--known-variances") {
		t.Errorf("got %+v", got)
	}
}

const weightedSample = "a,y,x,Final weight\n1,1,1,2\n1,3,2,5\n2,4,1,3\n2,7,3,9\n3,2,2,4\n3,1,0,4\n4,8,2,1\n4,9,4,7\n"

func TestSAEDotLeavesOutTheWeights(t *testing.T) {
	sample := areaFile(t, weightedSample)
	for formula, want := range map[string][]string{
		"y ~ . + (1 | a)": {"x"}, "y ~ . + log(`Final weight`) + (1 | a)": {"x", "log(`Final weight`)"},
	} {
		if got := decoded[saeJSON](t, "sae", sample, formula, "--weights", "final weight"); !slices.Equal(got.Selected, want) {
			t.Errorf("%s has the terms %q", formula, got.Selected)
		}
	}
}

func TestSAESaysThatTheNaiveMethodDoesNotSimulate(t *testing.T) {
	args := []string{"sae", areaFile(t, weightedSample), "y ~ x + (1 | a)", "--weights", "Final weight", "--draws", "50", "--seed", "0"}
	for method, notes := range map[string]int{"naive": 2, "first-order": 2, "bootstrap": 0} {
		if got := invoke(t, append(args, "--method", method)...); got.status != exitOK || strings.Count(got.stderr, "has no effect") != notes {
			t.Errorf("%s: got %+v", method, got)
		}
	}
}
