package lmm_test

import (
	"testing"

	"github.com/postsel-go/postsel/internal/testenv"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Each iteration goes from a frame and a formula to the table of coefficients.
func BenchmarkFramingham(b *testing.B) {
	data := read(b, "../data/framingham/framingham.csv")
	lmer := testenv.Lmer(b)
	b.ReportAllocs()
	for b.Loop() {
		mustFit(b, data, testenv.FraminghamFormula, lmm.Options{}).Coefficients()
	}
	b.ReportMetric(float64(lmer)/float64(testenv.PerOp(b)), "×lme4")
}
