package lmm_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/dev/textbook"
	"github.com/postsel-go/postsel/pkg/lmm"
)

func TestDescriptionsOfGeneralisedFitsAgreeWithGlmmTMB(t *testing.T) {
	type fitInR struct {
		File, Family, Formula, Smaller string
		Fixed                          float64 `json:"fixed_chisq"`
		Random                         float64 `json:"random_chisq"`
		Wald, Limits                   []float64
		ICC                            float64
		R2                             float64 `json:"marginal_r2"`
	}
	for _, want := range testenv.ReferenceJSON[[]fitInR](t, "describe_generalised.json") {
		t.Run(want.File, func(t *testing.T) {
			data, options := read(t, want.File), lmm.Options{Family: want.Family}
			fit := mustFit(t, data, want.Formula, options)
			smaller := succeed(lmm.New(data, want.Smaller, options))(t)
			near(t, "χ² of the fixed terms", succeed(lmm.Compare(t.Context(), smaller, fit.Model()))(t).Rows[1].ChiSquared, want.Fixed, 1e-3)
			near(t, "χ² of the random term", succeed(fit.RandomTests(t.Context()))(t).Rows[1].ChiSquared, want.Random, 1e-3)
			for i, test := range succeed(fit.ANOVA(3))(t).Rows {
				near(t, test.Term, test.F*test.DF1, want.Wald[i], 2e-3*want.Wald[i])
			}
			row := succeed(fit.VarianceIntervals(t.Context(), 0))(t).Rows[0]
			near(t, "lower", row.Lower, want.Limits[0], 1e-3)
			near(t, "upper", row.Upper, want.Limits[1], 1e-3)
			shares := succeed(fit.VarianceShares())(t)
			near(t, "ICC", shares.ICC, want.ICC, 1e-4)
			near(t, "marginal R²", shares.MarginalR2, want.R2, 1e-4)
		})
	}
}

// Wald's type II statistic is that of a term and those that contain it, less that of the latter alone.
func TestTypeIIOfABinaryResponse(t *testing.T) {
	fit := mustFit(t, read(t, "inputs/contraception.csv"), "use ~ urban * age + livch * urban + (1 | district)", lmm.Options{Family: "binomial"})
	wald := func(places ...int) float64 {
		b, cov := mat.NewVecDense(len(places), nil), mat.NewDense(len(places), len(places), nil)
		cov.Apply(func(i, j int, _ float64) float64 { return fit.Covariance().At(places[i], places[j]) }, cov)
		for i, place := range places {
			b.SetVec(i, fit.Coefficients()[place].Estimate)
		}
		return mat.Inner(b, textbook.Inverse(cov), b)
	}
	rows := succeed(fit.ANOVA(2))(t).Rows
	near(t, rows[1].Term, rows[1].F, wald(2, 6)-wald(6), 1e-8)
	near(t, rows[2].Term, 3*rows[2].F, wald(3, 4, 5, 7, 8, 9)-wald(7, 8, 9), 1e-8)
}

func TestThePoissonIsNestedInTheNegativeBinomial(t *testing.T) {
	data, formula := read(t, "inputs/grouseticks.csv"), "TICKS ~ factor(YEAR) + (1 | BROOD)"
	poisson, wider := mustFit(t, data, formula, lmm.Options{Family: "poisson"}), mustFit(t, data, formula, lmm.Options{Family: "negative-binomial"})
	row := succeed(lmm.Compare(t.Context(), wider.Model(), poisson.Model()))(t).Rows[1]
	if near(t, "χ²", row.ChiSquared, poisson.Criterion()-wider.Criterion(), 1e-6); row.DF != 1 || row.Name != formula+", negative-binomial" {
		t.Errorf("got %v", row)
	}
	if _, err := lmm.Compare(t.Context(), poisson.Model(), mustFit(t, data, formula, lmm.Options{}).Model()); err == nil {
		t.Error("a density was compared with a probability")
	}
	if limits := succeed(wider.VarianceIntervals(t.Context(), 0))(t).Rows[0]; !(0 < limits.Lower && limits.Lower < limits.Estimate && limits.Estimate < limits.Upper) || math.IsInf(limits.Upper, 1) {
		t.Errorf("got %v", limits)
	}
}
