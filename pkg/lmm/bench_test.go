package lmm_test

import (
	"fmt"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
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

func BenchmarkInflation(b *testing.B) {
	data := inflationPanel(b)
	gamm4 := testenv.TimeInR(b, fmt.Sprintf(`library(gamm4); d <- subset(read.csv(%q), inflation > -9.86)
		d <- transform(d, y = log(inflation + 10.86), t = (year - 1997) / 10)`, testenv.Data(b, "inflation/inflation_panel.csv")),
		`gamm4(y ~ gdp_growth + s(credit_growth, bs = "ps") + s(trade_openness, bs = "ps") + s(year, bs = "ps"), random = ~ (t | iso3), data = d)`, 1)
	for b.Loop() {
		fit := mustFit(b, data, inflationFormula, lmm.Options{})
		fit.Coefficients()
		fit.Smooths()
	}
	b.ReportMetric(float64(gamm4)/float64(testenv.PerOp(b)), "×gamm4")
}
