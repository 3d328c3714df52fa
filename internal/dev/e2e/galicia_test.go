//go:build unix

package e2e

import (
	"path/filepath"
	"strconv"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

func init() {
	addPlan("galicia", plan{
		realData: []string{"2,701,214 people", "Terra de Lemos", "post-OBSP", "bootstrap after CScAIC", "Simulated data"},
		offline:  []string{"Comarca 53", "post-OBSP", "bootstrap after CScAIC", "Simulated data"},
	})
}

// Pupils in schools have other names, text covariates and no weights.
func TestGaliciaTakesAnotherSurvey(t *testing.T) {
	t.Parallel()
	shown := execute(t, "galicia", "", map[string]string{
		"samples":    "2",
		"file":       strconv.Quote(filepath.Join(testenv.Root(t), "data", "bdf.csv")),
		"response":   `"arith_pre"`,
		"area":       `"school"`,
		"weights":    `""`,
		"covariates": `"iq_verbal iq_perf sex minority ses denomination"`,
	})
	expectPhrases(t, shown, []string{"Means of arith_pre by school", "8 candidate models", "more than two levels: denomination", "of 131 areas"})
}
