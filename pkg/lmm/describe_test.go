package lmm_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

type likelihoodRatio struct {
	Term               string
	Parameters, DF     int
	AIC, BIC, Chisq, P float64
}

// describedInR is a case of describe.json.
type describedInR struct {
	File, Formula, Smaller string
	Without                []int
	Type2, Type3           []lmm.Test
	KRType3                []lmm.Test        `json:"kr_type3"`
	KRCoefficients         []lmm.Coefficient `json:"kr_coefficients"`
	Ranova, Compare        []likelihoodRatio
	Shares                 map[string]float64
	Profile                []struct {
		Name         string
		Lower, Upper float64
	}
}

func succeed[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return value
	}
}

func eachDescribed(t *testing.T, check func(t *testing.T, data *frame.Frame, want describedInR)) {
	for _, want := range testenv.ReferenceJSON[[]describedInR](t, "describe.json") {
		t.Run(want.Formula, func(t *testing.T) {
			row := -1
			data := succeed(read(t, want.File).Filter(func(frame.Row) bool { row++; return !slices.Contains(want.Without, row) }))(t)
			check(t, data, want)
		})
	}
}

func sameTests(t *testing.T, what string, got lmm.Tests, want []lmm.Test) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
	for i, w := range want {
		if got[i].Term != w.Term || got[i].DF1 != w.DF1 {
			t.Errorf("%s: got %v, want %v", what, got[i], w)
		}
		near(t, what+" F of "+w.Term, got[i].F, w.F, 1e-3*w.F)
		near(t, what+" df of "+w.Term, got[i].DF2, w.DF2, 1e-3*w.DF2)
		near(t, what+" p of "+w.Term, got[i].P, w.P, 2e-2*w.P)
	}
}

func TestTypeIIAndIIITablesAgreeWithLmerTest(t *testing.T) {
	eachDescribed(t, func(t *testing.T, data *frame.Frame, want describedInR) {
		fit := mustFit(t, data, want.Formula, lmm.Options{})
		sameTests(t, "type II", succeed(fit.ANOVA(2))(t).Rows, want.Type2)
		sameTests(t, "type III", succeed(fit.ANOVA(3))(t).Rows, want.Type3)
	})
}

func TestKenwardRogerAgreesWithPbkrtest(t *testing.T) {
	eachDescribed(t, func(t *testing.T, data *frame.Frame, want describedInR) {
		if want.KRCoefficients == nil {
			return
		}
		fit := mustFit(t, data, want.Formula, lmm.Options{DF: "kenward-roger"})
		for i, got := range fit.Coefficients() {
			w := want.KRCoefficients[i]
			near(t, w.Term+" se", got.SE, w.SE, 1e-4*w.SE)
			near(t, w.Term+" covariance", math.Sqrt(fit.Covariance().At(i, i)), w.SE, 1e-4*w.SE)
			near(t, w.Term+" df", got.DF, w.DF, 1e-4*w.DF)
			near(t, w.Term+" p", got.P, w.P, 2e-2*w.P)
		}
		sameTests(t, "type III", succeed(fit.ANOVA(3))(t).Rows, want.KRType3)
	})
}

func sameRatio(t *testing.T, got lmm.ComparedModel, want likelihoodRatio) {
	t.Helper()
	if got.Parameters != want.Parameters || got.DF != want.DF {
		t.Errorf("got %+v, want %+v", got, want)
	}
	near(t, got.Name+" AIC", got.AIC, want.AIC, 1e-3)
	if want.DF > 0 {
		near(t, got.Name+" χ²", got.ChiSquared, want.Chisq, 1e-4)
		near(t, got.Name+" p", got.P, want.P, 1e-3*want.P)
	}
}

func TestLikelihoodRatiosAgreeWithLme4(t *testing.T) {
	eachDescribed(t, func(t *testing.T, data *frame.Frame, want describedInR) {
		fit := mustFit(t, data, want.Formula, lmm.Options{})
		rows := succeed(fit.RandomTests(t.Context()))(t).Rows
		if len(rows) != len(want.Ranova)+1 {
			t.Fatalf("got %v, want %v", rows, want.Ranova)
		}
		for i, w := range want.Ranova {
			if sameRatio(t, rows[i+1], w); rows[i+1].Name != w.Term {
				t.Errorf("got %s, want %s", rows[i+1].Name, w.Term)
			}
		}
		smaller := succeed(lmm.New(data, want.Smaller, lmm.Options{}))(t)
		for i, got := range succeed(lmm.Compare(t.Context(), fit.Model(), smaller))(t).Rows {
			sameRatio(t, got, want.Compare[i])
			near(t, "BIC", got.BIC, want.Compare[i].BIC, 1e-3)
		}
	})
}

func TestVariancesAgreeWithLme4(t *testing.T) {
	eachDescribed(t, func(t *testing.T, data *frame.Frame, want describedInR) {
		fit := mustFit(t, data, want.Formula, lmm.Options{})
		shares := succeed(fit.VarianceShares())(t)
		near(t, "ICC", shares.ICC, want.Shares["icc"], 1e-4)
		near(t, "marginal R²", shares.MarginalR2, want.Shares["marginal_r2"], 1e-4)
		near(t, "conditional R²", shares.ConditionalR2, want.Shares["conditional_r2"], 1e-4)
		got := map[string]lmm.VarianceInterval{}
		for _, row := range succeed(fit.VarianceIntervals(t.Context(), 0))(t).Rows {
			switch group := strings.TrimSuffix(row.Group, ".1"); {
			case group == "Residual":
				got["sigma"] = row
			case row.With == "":
				got[fmt.Sprintf("sd_%s|%s", row.Term, group)] = row
			default:
				got[fmt.Sprintf("cor_%s.%s|%s", row.With, row.Term, group)] = row
			}
		}
		for _, w := range want.Profile { // lme4 reads its limits off a spline through a few points
			near(t, w.Name+" lower", got[w.Name].Lower, w.Lower, 2e-3*(w.Upper-w.Lower))
			near(t, w.Name+" upper", got[w.Name].Upper, w.Upper, 2e-3*(w.Upper-w.Lower))
		}
	})
}

func kindsOf(notes []frame.Warning) (kinds []string) {
	for _, n := range notes {
		kinds = append(kinds, n.Kind)
	}
	return kinds
}

func TestCompareTestsOnlyWhatIsNested(t *testing.T) {
	data := read(t, "inputs/features.csv")
	for _, c := range []struct {
		small, large, method string
		df                   int
		kind                 string
	}{
		{"y ~ z + (1 | g)", "y ~ z + (z | g)", "REML", 2, "boundary-test"},
		{"y ~ z + (1 | g)", "y ~ z + x + (1 | g)", "ML", 1, "common-rows"},
		{"y ~ k + (1 | g)", "y ~ factor(k) + (1 | g)", "ML", 1, "refitted-by-ml"},
		{"y ~ offset(z) + (1 | g)", "y ~ z + (1 | g)", "ML", 1, "refitted-by-ml"},
		{"y ~ z + (1 | g)", "y ~ I(10 * z) + (z | g)", "ML", 2, "refitted-by-ml"},
		{"y ~ z + (1 | g) + (1 | g:f)", "y ~ z + (0 + f | g)", "REML", 4, "boundary-test"},
		{"y ~ z + (1 | g)", "y ~ k + w + (1 | g)", "ML", 0, "not-nested"},
		{"y ~ z + (1 | site)", "y ~ z + (z | g)", "REML", 0, "not-nested"},
		{"y ~ z + (0 + z | g)", "y ~ z + (1 | g) + (1 | h)", "REML", 0, "not-nested"},
		{"y ~ z + (1 | g)", "y ~ s(z) + (1 | g)", "ML", 0, "not-nested"},
		{"y ~ z + (1 | g)", "y ~ z + (1 | g)", "REML", 0, "not-nested"},
	} {
		small, large := succeed(lmm.New(data, c.small, lmm.Options{}))(t), succeed(lmm.New(data, c.large, lmm.Options{}))(t)
		got := succeed(lmm.Compare(t.Context(), small, large))(t)
		if row := got.Rows[1]; row.DF != c.df || math.IsNaN(row.P) != (c.df == 0) || !slices.Contains(kindsOf(got.Warnings()), c.kind) ||
			!strings.Contains(succeed(got.Export("json"))(t), `"method": "`+c.method) {
			t.Errorf("want %s on %d df, and the note %s, but got\n%s", c.method, c.df, c.kind, got)
		}
	}
}

func TestTypeIIIDoesNotDependOnTheReferenceLevels(t *testing.T) {
	data := read(t, "inputs/features.csv")
	for kind := 2; kind <= 3; kind++ {
		first := succeed(mustFit(t, data, "y ~ f * factor(k) + x * f + (1 | g)", lmm.Options{Weights: "w"}).ANOVA(kind))(t).Rows
		second := succeed(mustFit(t, succeed(data.Relevel("f", "lo"))(t), "y ~ f * factor(k) + x * f + (1 | g)", lmm.Options{Weights: "w"}).ANOVA(kind))(t).Rows
		for i, want := range first {
			near(t, want.Term, second[i].F, want.F, 1e-5*want.F)
		}
	}
}

func TestDescriptionsRefuseWhatHasNoMeaning(t *testing.T) {
	data, ctx := read(t, "inputs/features.csv"), t.Context()
	model := func(formula string) *lmm.Model { return succeed(lmm.New(data, formula, lmm.Options{}))(t) }
	build := func(formula string, options lmm.Options) error {
		_, err := lmm.New(data, formula, options)
		return err
	}
	failure := func(_ fmt.Stringer, err error) error { return err }
	const kr = "kenward-roger"
	plain, none := mustFit(t, data, "y ~ z", lmm.Options{}), (*lmm.Fit)(nil)
	for want, err := range map[string]error{
		"at least two models":    failure(lmm.Compare(ctx, model("y ~ z"))),
		"there is no model":      failure(lmm.Compare(ctx, model("y ~ z"), nil)),
		"different responses":    failure(lmm.Compare(ctx, model("y ~ 1"), model("w ~ z"))),
		"no random term to test": failure(plain.RandomTests(ctx)),
		"use 2 or 3":             failure(plain.ANOVA(1)),
		"there is no fit":        failure(none.VarianceShares()),
		"between 0 and 1":        failure(plain.VarianceIntervals(ctx, 95)),
		"no profile intervals":   failure(mustFit(t, data, "y ~ z + (1 | g)", lmm.Options{VarianceBy: "site"}).VarianceIntervals(ctx, 0)),
		`use "satterthwaite"`:    build("y ~ z", lmm.Options{DF: "kr2"}),
		"needs a REML fit":       build("y ~ z", lmm.Options{DF: kr, ML: true}),
		"with smooth terms":      build("y ~ s(z)", lmm.Options{DF: kr}),
		"for each group":         build("y ~ z", lmm.Options{DF: kr, VarianceBy: "site"}),
		"with serial":            build("y ~ z", lmm.Options{DF: kr, Correlation: "ar1(z | g)"}),
		"a normal response":      build("I(y > 2) ~ z", lmm.Options{DF: kr, Family: "binomial"}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
