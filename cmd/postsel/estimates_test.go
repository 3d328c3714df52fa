package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

type estimatesJSON struct {
	Selected  []string
	Intervals []struct {
		Term                       string
		Estimate, SE, Lower, Upper float64
	}
}

func inferEstimates(t *testing.T, args ...string) (result estimatesJSON) {
	t.Helper()
	out := invoke(t, append(args, "--format", "json")...)
	if err := json.Unmarshal([]byte(out.stdout), &result); err != nil || len(result.Intervals) == 0 {
		t.Fatalf("%v: %v\n%s", args, err, out.stderr)
	}
	return result
}

// The manual's own lines write the files. R then refits the selected Cox model, which the approximation should match.
func TestTheManualsEstimatesFromR(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "estimates.md"))
	if err != nil {
		t.Fatal(err)
	}
	if exec.CommandContext(t.Context(), "Rscript", "-e", `stopifnot(nzchar(system.file(package = "lme4")), nzchar(system.file(package = "survival")))`).Run() != nil {
		testenv.Skip(t, "R with lme4 and survival is needed")
	}
	t.Chdir(t.TempDir())
	script := ""
	for _, block := range regexp.MustCompile("(?s)```r\n(.*?)```").FindAllSubmatch(page, -1) {
		script += string(block[1])
	}
	r := exec.CommandContext(t.Context(), "Rscript", "-")
	r.Stdin = strings.NewReader(script + "cat(coef(coxph(Surv(time, status) ~ trt + celltype + karno, veteran)))\n")
	refit, err := r.Output()
	if err != nil {
		t.Fatal(err)
	}
	var results []estimatesJSON
	for _, line := range regexp.MustCompile(`(?m)^postsel (.*)$`).FindAllSubmatch(page, -1) {
		args := regexp.MustCompile(`"[^"]*"|\S+`).FindAllString(string(line[1]), -1)
		for i, arg := range args {
			args[i] = strings.Trim(arg, `"`)
		}
		results = append(results, inferEstimates(t, args...))
	}
	if len(results) != 3 || len(results[2].Selected) != 5 || !slices.Equal(results[0].Selected, []string{"trt", "celltype", "karno"}) || !slices.Contains(results[1].Selected, "period") {
		t.Fatalf("%+v", results)
	}
	for i, text := range strings.Fields(string(refit)) {
		row := results[0].Intervals[i]
		if want, err := strconv.ParseFloat(text, 64); err != nil || testenv.Differs(row.Estimate, want, 0.02*row.SE) {
			t.Errorf("%s is %g, and in R's refit %s", row.Term, row.Estimate, text)
		}
	}
}

func TestEstimatesAndDataExcludeEachOther(t *testing.T) {
	for args, want := range map[string]string{
		"infer --estimates e.csv d.csv y~x":         "in place of DATA and FORMULA",
		"infer --estimates e.csv --family binomial": "already fitted",
		"infer --estimates e.csv --residual-df 0":   "give a positive number",
		"infer d.csv y~x --residual-df 9":           "an option of --estimates",
	} {
		if out := invoke(t, strings.Fields(args)...); out.status != 2 || !strings.Contains(out.stderr, want) {
			t.Errorf("%s: status %d, %s", args, out.status, out.stderr)
		}
	}
}

func TestInferShowsRateRatios(t *testing.T) {
	out := invoke(t, "infer", testenv.Reference(t, "inputs/grouseticks.csv"), "TICKS ~ factor(YEAR) + cHEIGHT + (1 | BROOD)", "--family", "negative-binomial", "--quadrature", "5")
	if out.status != 0 || !strings.Contains(out.stdout, "rate ratio") || !strings.Contains(out.stderr, "Gaussian approximation") {
		t.Errorf("%+v", out)
	}
}
