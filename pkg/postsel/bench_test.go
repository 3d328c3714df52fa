package postsel_test

import (
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// Each iteration goes from a frame and a formula to the intervals, on one core.
func BenchmarkConditional(b *testing.B) {
	data := read(b, "inputs/clustered.csv")
	lmer := testenv.Lmer(b)
	b.ReportAllocs()
	for b.Loop() {
		run(b, postsel.Analysis{Model: must(lmm.New(data, clusteredFormula, lmm.Options{}))(b), Workers: 1})
	}
	b.ReportMetric(float64(testenv.PerOp(b))/float64(lmer), "lmer-fits")
}
