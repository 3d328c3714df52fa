package main

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
)

type povertyJSON struct {
	Indicator, Method, Response string
	Line                        float64
	Seed                        *int
	Areas, Regions              []struct {
		Estimate, MSE, Lower, Upper, CV, Total float64
		Pointwise                              []float64
	}
	Original *povertyJSON
	Warnings []struct{ Kind string }
}

// schoolFiles returns the sample of testdata/reference/schools.R, and its census.
func schoolFiles(t *testing.T) (sample, census string) {
	t.Helper()
	schools, err := data.Schools()
	if err == nil {
		schools, err = schools.DeriveText("low", func(r frame.Row) string { return map[bool]string{false: "no", true: "yes"}[r.Float("score") < 600] })
	}
	if err == nil {
		schools, err = schools.DeriveText("initial", func(r frame.Row) string { return r.Text("county")[:1] })
	}
	if err != nil {
		t.Fatal(err)
	}
	sample, census = filepath.Join(t.TempDir(), "sample.csv"), filepath.Join(t.TempDir(), "census.csv")
	sampled, err := schools.Filter(func(r frame.Row) bool { return r.Index()%12 == 11 })
	if err != nil || sampled.Save(sample) != nil || schools.Save(census) != nil {
		t.Fatal(err)
	}
	return sample, census
}

const schoolTerms = " ~ type + meals + parents_graduate + (1 | county)"

func TestSAEOnSchoolsAgreesWithR(t *testing.T) {
	sample, census := schoolFiles(t)
	want := testenv.ReferenceJSON[struct {
		REML, ML         struct{ Finite []float64 }
		Linked, Logistic []float64
	}](t, "schools.json")
	for _, c := range []struct {
		response, flags string
		want            []float64
	}{
		{"score", "", want.REML.Finite},
		{"score", "--ml --indicator mean", want.ML.Finite},
		{"log(score + 100)", "--indicator headcount --line 600 --id school --draws 20", want.Linked},
		{"low", "--draws 20", want.Logistic},
	} {
		got := decoded[povertyJSON](t, append([]string{"sae", sample, c.response + schoolTerms, "--census", census}, strings.Fields(c.flags)...)...)
		for i, estimate := range c.want {
			if a := got.Areas[i]; testenv.Differs(a.Estimate/estimate, 1, 1e-3) || testenv.Differs(a.CV, math.Sqrt(a.MSE)/a.Estimate, 1e-12) || !(a.Lower < a.Upper) {
				t.Fatalf("%s %s: got %+v, want the estimate %g", c.response, c.flags, a, estimate)
			}
		}
	}
}

func TestSAEForAnOffice(t *testing.T) {
	sample, census := schoolFiles(t)
	args, report := []string{"sae", sample, "score" + schoolTerms, "--census", census, "--log-shift"}, filepath.Join(t.TempDir(), "report.html")
	got := decoded[povertyJSON](t, append(args, strings.Fields(
		"--indicator gap --line 90% --select caic --simultaneous --benchmark --regions initial --draws 20 --seed 4 --report "+report)...)...)
	if got.Indicator != "gap" || got.Method != "bootstrap" || got.Response != "score" || *got.Seed != 4 || testenv.Differs(got.Line, 600, 15) ||
		!(got.Areas[0].Upper > got.Areas[0].Pointwise[1]) || !(got.Regions[0].Total > 0) || len(got.Warnings) == 0 {
		t.Errorf("got %+v", got)
	}
	if text, err := os.ReadFile(report); err != nil || !strings.Contains(string(text), "hold for all areas at once") || !strings.Contains(string(text), "Alameda") {
		t.Errorf("the report: %v", err)
	}
	if alone := decoded[povertyJSON](t, args...); alone.Original == nil || !strings.HasPrefix(alone.Response, "log(") {
		t.Errorf("without an indicator: %+v", alone)
	}
	if got := invoke(t, append(args, "--indicator", "headcount", "--line", "a lot")...); got.status != exitUsage || !strings.Contains(got.stderr, "60%") {
		t.Errorf("got %+v", got)
	}
}

func TestSAENamesTheRowOfAMissingValue(t *testing.T) {
	dir := filepath.Join(testenv.Root(t), "testdata", "reports")
	args := []string{"sae", filepath.Join(dir, "formulas.csv"), "y ~ x + (1|g)", "--census", filepath.Join(dir, "census_na.csv")}
	if got := invoke(t, args...); got.status != exitError || !strings.Contains(got.stderr, `x is missing in row 77 (area "3")`) || !strings.Contains(got.stderr, "--drop-incomplete") {
		t.Errorf("got %+v", got)
	}
	if got := invoke(t, append(args, "--drop-incomplete")...); got.status != exitOK || !strings.Contains(got.stderr, "leave out 1 row") {
		t.Errorf("got %+v", got)
	}
}
