//go:build unix

package e2e

import (
	"bytes"
	"encoding/json"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
)

func init() {
	addPlan("galicia", plan{
		parameters: map[string]string{"samples": "5", "draws": "40"},
		realData:   []string{"2,701,214 people", "Terra de Lemos", "post-OBSP", "bootstrap after CScAIC", "repeated the screening", "Simulated data"},
		offline:    []string{"Comarca 53", "post-OBSP", "bootstrap after CScAIC", "repeated the screening", "Simulated data"},
	})
	phrases := []string{"Poverty rate by comarca", "CV of the poverty rate", "simultaneous 95% intervals", "Regions, each with", "Simulated data"}
	addPlan("poverty", plan{parameters: map[string]string{"draws": "40"}, realData: phrases, offline: phrases})
}

// ownSurveyCells runs Galicia's notebook from the cell that names a survey, without those above it.
func ownSurveyCells(t *testing.T, parameters map[string]string) string {
	t.Helper()
	path := copyNotebook(t, "galicia", t.TempDir(), parameters)
	raw, err := os.ReadFile(path)
	must(t, err)
	var notebook map[string]json.RawMessage
	var cells []json.RawMessage
	must(t, json.Unmarshal(raw, &notebook))
	must(t, json.Unmarshal(notebook["cells"], &cells))
	first := slices.IndexFunc(cells, func(cell json.RawMessage) bool { return bytes.Contains(cell, []byte("censusFile :=")) })
	notebook["cells"], err = json.Marshal(cells[first:])
	must(t, err)
	raw, err = json.Marshal(notebook)
	must(t, err)
	must(t, os.WriteFile(path, raw, 0o644))
	return executeFile(t, path, "")
}

func shipped(t *testing.T, name string) string {
	t.Helper()
	return strconv.Quote(filepath.Join(testenv.Root(t), "data", name))
}

// Pupils in schools have other names, text covariates and no weights.
func TestGaliciaTakesAnotherSurvey(t *testing.T) {
	t.Parallel()
	parameters := map[string]string{
		"file": shipped(t, "bdf.csv"), "response": `"arith_pre"`, "area": `"school"`, "weights": `""`, "draws": "20",
		"covariates": `"iq_verbal iq_perf sex minority ses denomination"`,
	}
	expectPhrases(t, ownSurveyCells(t, parameters), []string{"Means of arith_pre by school", "8 candidate models", "more than two levels: denomination", "of 131 areas"})
	parameters["response"], parameters["covariates"], parameters["censusFile"] = `"sex"`, `"iq_verbal iq_perf"`, parameters["file"]
	expectPhrases(t, ownSurveyCells(t, parameters), []string{"Share of sex by school", "logistic"})
}

// The first run has no census, so its rate comes from a 0/1 response and the weights. The second has a census with a gap.
func TestPovertyFollowsItsOtherSettings(t *testing.T) {
	t.Parallel()
	schools, err := data.Schools()
	must(t, err)
	survey, err := schools.Filter(func(r frame.Row) bool { return r.Index()%10 == 0 })
	must(t, err)
	survey, err = survey.Derive("weight", func(frame.Row) float64 { return 10 })
	must(t, err)
	census, err := schools.Derive("meals", func(r frame.Row) float64 {
		if r.Index() == 6 {
			return math.NaN()
		}
		return r.Float("meals")
	})
	must(t, err)
	surveyFile, censusFile := filepath.Join(t.TempDir(), "survey.csv"), filepath.Join(t.TempDir(), "census.csv")
	must(t, survey.Save(surveyFile))
	must(t, census.Save(censusFile))
	settings := map[string]string{
		"surveyFile": strconv.Quote(surveyFile), "formula": `"I(score < 600) ~ type + meals + (1 | county)"`,
		"indicator": `"mean"`, "transform": `""`, "members": `""`, "id": `""`, "regions": `""`, "draws": "20",
	}
	expectPhrases(t, execute(t, "poverty", "", settings), []string{"logistic", "estimated from the weighted sample"})
	maps.Copy(settings, map[string]string{
		"censusFile": strconv.Quote(censusFile), "formula": `"score ~ type + meals + (1 | county)"`, "indicator": `"gap"`,
		"percent": "90", "dropIncomplete": "true", "weightTheModel": "true", "benchmark": "true",
	})
	expectPhrases(t, execute(t, "poverty", "", settings), []string{"90% of the survey", "row 7, which lacks meals", "You and Rao", "benchmarked"})
}

// The schools have a factor of three levels, and no weights, ids, regions or map.
func TestPovertyTakesAnotherSurvey(t *testing.T) {
	t.Parallel()
	schools, err := data.Schools()
	must(t, err)
	sample, err := schools.Filter(func(r frame.Row) bool { return r.Index()%10 == 0 })
	must(t, err)
	dir := t.TempDir()
	must(t, sample.Save(filepath.Join(dir, "sample.csv")))
	shown := execute(t, "poverty", "", map[string]string{
		"surveyFile": strconv.Quote(filepath.Join(dir, "sample.csv")), "censusFile": shipped(t, "schools.csv"),
		"formula": `"score ~ type + meals + (1 | county)"`, "line": "600", "transform": `"box-cox"`, "draws": "20",
		"weights": `""`, "members": `""`, "id": `""`, "regions": `""`, "saveAs": strconv.Quote(filepath.Join(dir, "out")),
	})
	expectPhrases(t, shown, []string{"Poverty rate by county", "score below 600", "typeM", "Box–Cox", "name a GeoJSON file"})
	for _, name := range []string{"out.docx", "out.xlsx"} {
		_, err := os.Stat(filepath.Join(dir, name))
		must(t, err)
	}
}
