//go:build unix

package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

func init() {
	addPlan("inflation", plan{
		parameters: map[string]string{"points": "1", "step": "1.0", "recheck": "false"},
		realData:   []string{"The final goes to Natural resources", "has no logarithm", "lack some rows", "te(oil_price, resource_rents)", "correlation 0.35"},
		offline:    []string{"simulated", "The final goes to", "one year apart"},
	})
}

// The panel has other years and fewer columns, and wages cause its inflation.
func TestInflationNotebookTakesAnotherPanel(t *testing.T) {
	t.Parallel()
	random := seeded.New(1, "another panel")
	var text strings.Builder
	text.WriteString("iso3;year;inflation;gdp_growth;money_growth;wage_growth\n")
	for province := range 15 {
		level := random.NormFloat64()
		for year := 2016; year < 2024; year++ {
			wages := 8 * random.Float64()
			fmt.Fprintf(&text, "P%d;%d;%.3f;%.3f;%.3f;%.3f\n", province, year,
				level+3*math.Sqrt(wages)+random.NormFloat64(), 2+random.NormFloat64(), 6+3*random.NormFloat64(), wages)
		}
	}
	path := filepath.Join(t.TempDir(), "provinces.csv")
	must(t, os.WriteFile(path, []byte(text.String()), 0o644))
	shown := execute(t, "inflation", "", map[string]string{
		"file": strconv.Quote(path), "ownTheory": `[]string{"s(wage_growth)", "s(wage_growth) + gdp_growth"}`, "points": "2",
	})
	expectPhrases(t, shown, []string{"The final goes to Your own", "s(wage_growth)", "no surface", "With AR(1) errors the winner gains"})
	if strings.Contains(shown, "Simulated data") {
		t.Error("the notebook used the stand-in")
	}
}
