package postsel_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func immunisation(t *testing.T, random string) *lmm.Model {
	t.Helper()
	formula := "immun ~ kid2p + mom25p + momEd + momWork + rural + pcInd81" + random
	return must(lmm.New(must(data.GuImmun())(t), formula, lmm.Options{Family: "binomial"}))(t)
}

// estimatesOf writes a fit as R's cbind(estimate = coef(m), vcov(m)) does.
func estimatesOf(t *testing.T, fit *lmm.Fit) *frame.Frame {
	t.Helper()
	var names []string
	var estimates []float64
	var columns []frame.Column
	for j, c := range fit.Coefficients() {
		names, estimates = append(names, c.Term), append(estimates, c.Estimate)
		columns = append(columns, frame.Numbers(c.Term, mat.Col(nil, j, fit.Covariance())))
	}
	return must(frame.New(append([]frame.Column{frame.Texts("name", names), frame.Numbers("estimate", estimates)}, columns...)...))(t)
}

func TestASubmodelOfTheApproximationFollowsLawlessAndSinghal(t *testing.T) {
	model := immunisation(t, "")
	full := must(model.Fit(t.Context()))(t)
	const j = 2 // mom25pY
	kept := slices.DeleteFunc(model.Terms(), func(term string) bool { return term == "mom25p" })
	result := run(t, postsel.Analysis{Model: model, Rule: selection.Chosen{Terms: kept}, Method: postsel.Naive{}})
	b, c := full.Coefficients(), full.Covariance()
	for i, own := range b {
		if i == j {
			continue
		}
		got := must(result.Fit.Coefficient(own.Term))(t)
		estimate, variance := own.Estimate-c.At(i, j)*b[j].Estimate/c.At(j, j), c.At(i, i)-c.At(i, j)*c.At(i, j)/c.At(j, j)
		if testenv.Differs(got.Estimate, estimate, 1e-10) || testenv.Differs(got.SE, math.Sqrt(variance), 1e-10) {
			t.Errorf("got %v, want %g with the variance %g", got, estimate, variance)
		}
	}
	wald := b[j].Estimate * b[j].Estimate / c.At(j, j)
	if testenv.Differs(result.Fit.AIC(), full.AIC()+wald-2, 1e-8) {
		t.Errorf("the AIC is %g, want %g", result.Fit.AIC(), full.AIC()+wald-2)
	}
	refit := must(result.Selection.Model.Fit(t.Context()))(t)
	predicted := must(result.Fit.Predict(must(data.GuImmun())(t), lmm.PredictOptions{}))(t)
	for row, want := range refit.Fitted() {
		if testenv.Differs(result.Fit.Fitted()[0], predicted.Values[0], 1e-12) || testenv.Differs(predicted.Values[row], want, 1e-3) {
			t.Fatalf("row %d is predicted as %g, and by a refit as %g", row, predicted.Values[row], want)
		}
	}
}

// With one candidate the rule keeps it if |z| > c, so the conditional p-value is the naive one over α.
func TestOneCandidateHasAClosedForm(t *testing.T) {
	keep := []string{"kid2p", "mom25p", "momEd", "momWork", "pcInd81"}
	for alpha, rule := range map[float64]selection.Rule{
		0.05:                                selection.Backward{Keep: keep},
		0.1:                                 selection.Forward{Alpha: 0.1, Keep: keep},
		distuv.ChiSquared{K: 1}.Survival(2): selection.Best{Criterion: selection.AIC{}, Keep: keep},
		distuv.ChiSquared{K: 1}.Survival(math.Log(2159)): selection.Best{Criterion: selection.BIC{}, Keep: keep},
	} {
		row := must(run(t, postsel.Analysis{Model: immunisation(t, ""), Rule: rule}).Interval("ruralY"))(t)
		if testenv.Differs(row.P, row.NaiveP/alpha, 1e-3*row.P) {
			t.Errorf("%s: p is %g, want %g", rule, row.P, row.NaiveP/alpha)
		}
	}
}

func TestSelectAndRunMakeOneChoice(t *testing.T) {
	model := immunisation(t, " + (1 | comm)")
	for _, rule := range []selection.Rule{
		selection.Backward{Alpha: 0.2}, selection.Forward{}, selection.Lasso{}, selection.Lasso{Tune: selection.ByEBIC}, selection.Lasso{Penalty: 0.03},
		selection.Best{Criterion: selection.BIC{}}, selection.Stages{First: selection.Lasso{}, Then: selection.Backward{}},
		selection.Best{Criterion: selection.AIC{}, Models: selection.Formulas{"immun ~ kid2p + (1 | comm)", "immun ~ kid2p + rural + (1 | comm)"}},
	} {
		chosen, result := must(rule.Select(t.Context(), model))(t), run(t, postsel.Analysis{Model: model, Rule: rule, Method: postsel.Naive{}})
		if !slices.Equal(chosen.Terms(), result.Selected) || !slices.Contains(result.Selected, "kid2p") || len(result.Selected) == len(model.Terms()) {
			t.Errorf("%s: Select chose %v, and Run %v", rule, chosen.Terms(), result.Selected)
		}
		if !hasKind(chosen.Warnings(), "gaussian-approximation") || !hasKind(result.Warnings(), "gaussian-approximation") {
			t.Errorf("%s: no note on the approximation: %v, %v", rule, chosen.Notes, result.Notes)
		}
		if fit := must(chosen.Model.Fit(t.Context()))(t); !strings.Contains(fit.String(), "Laplace") {
			t.Errorf("%s: the chosen model is not refitted:\n%s", rule, fit)
		}
	}
}

func TestARuleOfOnesOwnSeesTheApproximationMove(t *testing.T) {
	model := immunisation(t, " + (1 | comm)")
	own := selection.Func(func(ctx context.Context, m *lmm.Model) ([]string, error) {
		if len(m.Response()) != m.Len() || m.Len() != model.Len() {
			t.Errorf("the rule sees %d responses for %d rows", len(m.Response()), m.Len())
		}
		chosen, err := selection.Backward{}.Select(ctx, m)
		return chosen.Terms(), err
	})
	targets := []postsel.Target{postsel.Coefficient("ruralY")}
	sameIntervals(t, run(t, postsel.Analysis{Model: model, Rule: own, Targets: targets}), run(t, postsel.Analysis{Model: model, Targets: targets}), 0.02)
}

func TestEstimatesOfALinearModelGiveItsOwnAnalysis(t *testing.T) {
	model := must(lmm.New(must(data.Clouds())(t), "rainfall ~ seeding * sne + time + cloudcover + echomotion", lmm.Options{}))(t)
	options := lmm.EstimateOptions{ResidualDF: 24 - 7, Terms: map[string][]string{"seeding": nil, "echomotion": {"echomotionstationary"}}}
	estimates := must(lmm.FromEstimates(estimatesOf(t, must(model.Fit(t.Context()))(t)), options))(t)
	for _, rule := range []selection.Rule{selection.Backward{Alpha: 0.1}, selection.Forward{Alpha: 0.2}, selection.Best{Criterion: selection.BIC{}}} {
		for _, method := range []postsel.Method{postsel.Naive{}, postsel.Conditional{}, postsel.Simultaneous{}} {
			got, want := run(t, postsel.Analysis{Model: estimates, Rule: rule, Method: method}), run(t, postsel.Analysis{Model: model, Rule: rule, Method: method})
			if len(want.Selected) == 0 || !slices.Equal(got.Selected, want.Selected) {
				t.Fatalf("%s: selected %v, want %v", rule, got.Selected, want.Selected)
			}
			sameIntervals(t, got, want, 1e-3)
		}
	}
}

func TestEstimatesOfALogisticModelGiveItsOwnAnalysis(t *testing.T) {
	model := immunisation(t, "")
	options := lmm.EstimateOptions{Terms: map[string][]string{"momEd": nil, "kid2p": nil, "mom25p": nil, "momWork": nil, "rural": nil}, Ratio: "odds ratio"}
	estimates := must(lmm.FromEstimates(estimatesOf(t, must(model.Fit(t.Context()))(t)), options))(t)
	for _, rule := range []selection.Rule{selection.Backward{}, selection.Lasso{}, selection.Best{Criterion: selection.AIC{}}} {
		got := run(t, postsel.Analysis{Model: estimates, Rule: rule})
		sameIntervals(t, got, run(t, postsel.Analysis{Model: model, Rule: rule}), 1e-3)
		if !strings.Contains(got.String(), "odds ratio") || !strings.Contains(got.Fit.String(), "8 estimates") {
			t.Errorf("%s\n%s", got, got.Fit)
		}
	}
}

func TestEveryCombinationOnEstimatesHasAResultOrNamesAnAlternative(t *testing.T) {
	model := must(lmm.New(combinationData(t), "y ~ a + b + f", lmm.Options{}))(t)
	table := estimatesOf(t, must(model.Fit(t.Context()))(t))
	for _, df := range []int{0, 55} {
		estimates := must(lmm.FromEstimates(table, lmm.EstimateOptions{ResidualDF: df, Terms: map[string][]string{"f": nil}}))(t)
		for _, target := range []postsel.Target{postsel.Coefficient("a"), postsel.Mixed{Group: "g", Level: "0"}, postsel.Group{Term: "f"}} {
			for _, rule := range append(slices.Clone(everyRule), selection.Lasso{Tune: selection.ByCV}, selection.Screen{}, selection.ChangeInEstimate{Treatment: "a"}) {
				for _, method := range postsel.EveryMethod() {
					checkCombination(t, postsel.Analysis{Model: estimates, Rule: rule, Method: quickly(method), Targets: []postsel.Target{target}, Workers: 1})
				}
			}
		}
	}
}

func TestRatiosAreShownForWhatIsADifference(t *testing.T) {
	odds := postsel.Combination{Name: "rural odds", Weights: map[string]float64{"(Intercept)": 1, "ruralY": 1}}
	result := run(t, postsel.Analysis{Model: immunisation(t, ""), Targets: []postsel.Target{postsel.Coefficient("(Intercept)"), postsel.Coefficient("kid2pY"), odds}})
	row := must(result.Interval("kid2pY"))(t)
	_, ratios, _ := strings.Cut(result.String(), "As odds ratios")
	ratios, _, _ = strings.Cut(ratios, "Note:")
	for _, x := range []float64{row.Estimate, row.Lower, row.Upper} {
		if want := fmt.Sprintf("%.2f", math.Exp(x)); !strings.Contains(ratios, want) {
			t.Errorf("the ratios lack %s:\n%s", want, result)
		}
	}
	if strings.Contains(ratios, "Intercept") || strings.Contains(ratios, odds.Name) {
		t.Errorf("odds are shown as a ratio:\n%s", result)
	}
}

func TestBadEstimatesNameTheirCause(t *testing.T) {
	const header = `"",estimate,a,b` + "\n"
	for _, c := range []struct {
		text  string
		terms map[string][]string
		want  string
	}{
		{header + "a,1,1,0.5\nb,2,0.2,1\n", nil, "not symmetric: it has 0.5 and 0.2"},
		{header + "a,1,1,2\nb,2,2,1\n", nil, "not positive definite: given the estimates before it, b"},
		{header + "a,1,1,0\nb,2,0,0\n", nil, "the variance of b is 0"},
		{header + "a,1,1,0\nc,2,0,1\n", nil, `do not match: there is no column "c"`},
		{header + "a,1,1,0\na,2,0,1\n", nil, "a name of its own"},
		{header + "a,1,1,0\nb,NA,0,1\n", nil, "the row b has no finite number in the column estimate"},
		{header + "a,0.566393737890106,1,0\nb,0.566393737890106,0,1\n", nil, "from b on the estimates repeat"},
		{header + "a,1,1,0\n", nil, "write.csv(cbind("},
		{header + "a,1,1,0\nb,2,0,1\n", map[string][]string{"c": nil}, `no estimate's name starts with "c"`},
		{header + "a,1,1,0\nb,2,0,1\n", map[string][]string{"c": {"a", "d"}}, `no estimate "d"`},
		{header + "a,1,1,0\nb,2,0,1\n", map[string][]string{"c": {"a"}, "d": {"a"}}, "in both of the terms"},
	} {
		_, err := lmm.FromEstimates(must(frame.ReadFrom(strings.NewReader(c.text)))(t), lmm.EstimateOptions{Terms: c.terms})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.text, err, c.want)
		}
	}
}

// With huge counts each cluster's log rate is known, and the analysis must be the regression of those on six degrees of freedom.
func TestHugeCountsGiveTheRegressionOfTheClusters(t *testing.T) {
	rng, clusters, rows := rand.New(rand.NewPCG(1, 1)), "y,a,b,c\n", "g,y,a,b,c\n"
	for g := range 10 {
		a, b, c := rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()
		rate := 12 + 0.5*a + 0.3*b + 0.4*rng.NormFloat64()
		clusters += fmt.Sprintf("%g,%g,%g,%g\n", rate, a, b, c)
		rows += strings.Repeat(fmt.Sprintf("%d,%.0f,%g,%g,%g\n", g, math.Exp(rate), a, b, c), 3)
	}
	counts := must(lmm.New(must(frame.ReadFrom(strings.NewReader(rows)))(t), "y ~ a + b + c + (1 | g)", lmm.Options{Family: "poisson"}))(t)
	rates := must(lmm.New(must(frame.ReadFrom(strings.NewReader(clusters)))(t), "y ~ a + b + c", lmm.Options{}))(t)
	for _, a := range []postsel.Analysis{
		{Rule: selection.Chosen{Terms: []string{"a", "b", "c"}}, Method: postsel.Naive{}},
		{Rule: selection.Backward{Alpha: 0.99, Keep: []string{"a", "b", "c"}}},
	} {
		a.Model = counts
		got := run(t, a)
		a.Model = rates
		sameIntervals(t, got, run(t, a), 0.01)
	}
}
