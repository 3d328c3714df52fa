//go:build unix

package e2e

import (
	"strconv"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

func init() {
	addPlan("framingham", plan{
		parameters: map[string]string{"draws": "40", "reps": "2"},
		// The naive and the valid p-value of the selected noise, and the review's estimates.
		realData: []string{"Selected: age, time, x1", "0.0118", "0.23", "0.118 (", "0.282 (", "published"},
		// The stand-in must have the same lesson: noise that is selected.
		offline: []string{"Simulated data", "Selected: age, time, x", "conditional"},
	})
	addPlan("study", plan{parameters: map[string]string{"reps": "20"}, offline: []string{"40 clusters", "noise coverage", "KS p"}})
	addPlan("quickstart", plan{offline: []string{"verbal minus performance IQ", "a function of your own"}})
}

func TestFraminghamTakesOtherData(t *testing.T) {
	t.Parallel()
	expectPhrases(t, execute(t, "framingham", "", map[string]string{
		"draws": "2", "reps": "1",
		"ownFile":    strconv.Quote(testenv.Reference(t, "inputs/orthodont.csv")),
		"ownFormula": `"distance ~ age * Sex + (1 | Subject)"`,
	}), []string{"age:SexMale"})
}
