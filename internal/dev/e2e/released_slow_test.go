//go:build unix && slow

package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// releasedPlans are the plans that the release had. They do not follow today's notebooks.
var releasedPlans = map[string]plan{
	"cloudseeding": {parameters: map[string]string{"reps": "100"}, offline: []string{"seedingyes:sne"}},
	"framingham":   {parameters: map[string]string{"draws": "40", "reps": "2"}, offline: []string{"Simulated data", "conditional"}},
	"galicia":      {offline: []string{"post-OBSP", "bootstrap after CScAIC"}},
	"inflation":    {parameters: map[string]string{"points": "1", "step": "1.0", "recheck": "false"}, offline: []string{"The final goes to"}},
	"quickstart":   {offline: []string{"verbal minus performance IQ", "a function of your own"}},
	"study":        {parameters: map[string]string{"reps": "20"}, offline: []string{"noise coverage"}},
	"teaching":     {parameters: map[string]string{"reps": "60", "fewReps": "12"}, offline: []string{"a selected useless term"}},
	// It follows today's advice, which for its eight candidates is carving.
	"your-data": {offline: []string{"Method: carve", "We analysed 2287 observations"}},
}

func TestReleasedNotebooksRun(t *testing.T) {
	t.Parallel()
	for _, path := range released(t, "notebooks/*.ipynb") {
		name := strings.TrimSuffix(filepath.Base(path), ".ipynb")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			plan := releasedPlans[name]
			expectPhrases(t, executeFile(t, copyFile(t, path, t.TempDir(), plan.parameters), ""), plan.offline)
			if data := os.Getenv("POSTSEL_DATA"); data != "" {
				executeFile(t, copyFile(t, path, t.TempDir(), plan.parameters), data)
			}
		})
	}
}
