package cloudseeding_test

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/cloudseeding"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// offline leaves the loader only the given folder.
func offline(t *testing.T, dir string) {
	t.Setenv("POSTSEL_DATA", dir)
	t.Setenv("POSTSEL_OFFLINE", "1")
	t.Setenv("HOME", t.TempDir())
	t.Setenv("XDG_CACHE_HOME", t.TempDir())
}

func standIn(t *testing.T, seed int) *frame.Frame {
	offline(t, "")
	return must(cloudseeding.Load(t.Context(), cloudseeding.Options{AllowSimulated: true, Seed: seed}))
}

// checkPairs expects 54 pairs, each with one season and both treatments.
func checkPairs(t *testing.T, periods *frame.Frame) {
	t.Helper()
	for by, want := range map[string]int{"season": 54, "seeding": 108} {
		if got := must(periods.Summarize([]string{"pair", by}, "n()")).Len(); got != want || periods.Len() != 108 {
			t.Errorf("%d combinations of pair and %s in %d rows, want %d", got, by, periods.Len(), want)
		}
	}
}

func TestTasmaniaAgreesWithR(t *testing.T) {
	offline(t, testenv.Data(t, "."))
	periods := must(cloudseeding.Load(t.Context(), cloudseeding.Options{}))
	checkPairs(t, periods)
	// From lmerTest's step(fit, reduce.random = FALSE, keep = "seeding"), and contest with the mean difference of the model matrices.
	for area, want := range map[string]struct {
		terms        int
		estimate, se float64
	}{"east": {5, 0.022690232, 0.026837628}, "west": {5, 0.050273516, 0.03280705}} {
		model := must(lmm.New(periods, cloudseeding.Tasmania(area), lmm.Options{}))
		result := must(must(cloudseeding.Analysis(model, "seeding")).Run(t.Context()))
		got := result.Intervals[0]
		if len(result.Selected) != want.terms || testenv.Differs(got.Estimate, want.estimate, 1e-5) || testenv.Differs(got.SE, want.se, 1e-5) || result.Label != "" {
			t.Errorf("%s: got\n%s\nwant %+v", area, result, want)
		}
	}
}

func TestStandInOnlyWhenAsked(t *testing.T) {
	periods := standIn(t, 1)
	checkPairs(t, periods)
	if periods.Label() != "Simulated data" || periods.String() != standIn(t, 1).String() || periods.String() == standIn(t, 2).String() {
		t.Errorf("the stand-in must be labelled, and follow its seed:\n%s", periods)
	}
	if _, err := cloudseeding.Load(t.Context(), cloudseeding.Options{}); err == nil || !strings.Contains(err.Error(), "CloudSeeding2.csv") {
		t.Errorf("got %v", err)
	}
}

func TestAnotherFileIsMarkedOrRefused(t *testing.T) {
	const header = "Period,Seeded,Season,TE,TW,NC,SC,NWC\n1,U,Wet,1,1,1,1,1\n"
	for content, want := range map[string]string{
		header + "2,S,Wet,2,2,2,2,2\n": "Not the published", header + "2,X,Wet,2,2,2,2,2\n": "not S or U",
		header + "2,S,Wet,,2,2,2,2\n": `"TE" has missing`, "a,b\n1,2\n": `no column "Period"`,
	} {
		dir := t.TempDir()
		offline(t, dir)
		path := filepath.Join(dir, "cloud_seeding", "tasmania.csv")
		if os.Mkdir(filepath.Dir(path), 0o755) != nil || os.WriteFile(path, []byte(content), 0o644) != nil {
			t.Fatal("cannot write the file")
		}
		periods, err := cloudseeding.Load(t.Context(), cloudseeding.Options{AllowSimulated: true})
		got := periods.Label()
		if err != nil {
			got = err.Error()
		}
		if !strings.Contains(got, want) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAverageEffectIsTheMeanDifferenceOfPredictions(t *testing.T) {
	periods := standIn(t, 3)
	dose := must(periods.Derive("seeding", func(r frame.Row) float64 { return map[string]float64{"no": 2, "yes": 5}[r.Text("seeding")] }))
	for table, arms := range map[*frame.Frame][2]frame.Column{
		periods: {frame.Texts("seeding", slices.Repeat([]string{"no"}, 108)), frame.Texts("seeding", slices.Repeat([]string{"yes"}, 108))},
		dose:    {frame.Numbers("seeding", slices.Repeat([]float64{2}, 108)), frame.Numbers("seeding", slices.Repeat([]float64{5}, 108))},
	} {
		model := must(lmm.New(table, cloudseeding.Tasmania("east"), lmm.Options{}))
		for _, keep := range [][]string{nil, {"seeding:season", "seeding:sqrt(north)"}} {
			result := must(must(cloudseeding.Analysis(model, "seeding", keep...)).Run(t.Context()))
			mean := func(arm frame.Column) float64 {
				return stat.Mean(must(result.Fit.Predict(must(table.With(arm)), lmm.PredictOptions{})).Values, nil)
			}
			if got, want := result.Intervals[0].Estimate, mean(arms[1])-mean(arms[0]); testenv.Differs(got, want, 1e-10) {
				t.Errorf("keeping %v: got %g, want %g", keep, got, want)
			}
		}
	}
}

func TestAnalysisOnBadInput(t *testing.T) {
	model := must(lmm.New(standIn(t, 1), cloudseeding.Tasmania("east"), lmm.Options{}))
	for treatment, want := range map[string]string{"seding": `did you mean "seeding"`, "season": "has 4 values", "sqrt(north)": "must be a column"} {
		if _, err := cloudseeding.Analysis(model, treatment); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", treatment, err)
		}
	}
	if _, err := cloudseeding.Analysis(nil, "seeding"); err == nil {
		t.Error("a nil model was accepted")
	}
}
