package postsel_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func ovaries(t *testing.T, formula string) (*frame.Frame, *lmm.Model) {
	data := must(read(t, "inputs/repeated/ovary.csv").Filter(func(r frame.Row) bool { return r.Float("Time") < 0.25 }))(t)
	return data, must(lmm.New(data, formula, lmm.Options{Correlation: "ar1(Time | Mare)"}))(t)
}

// A mixed parameter given the effects has a test vector of its own, so its path runs through the rows.
func TestPathsFollowTheSerialCovariance(t *testing.T) {
	data, model := ovaries(t, "follicles ~ Time + (1 | Mare)")
	fit, n := must(model.Fit(t.Context()))(t), data.Len()
	times, mares := must(data.Column("Time"))(t).Floats(), must(data.Column("Mare"))(t).Floats()
	errors, effects := mat.NewDense(n, n, nil), mat.NewDense(n, n, nil)
	for i := range n {
		for j := range n {
			if mares[i] == mares[j] {
				errors.Set(i, j, math.Pow(fit.Sigma(), 2)*math.Pow(fit.Correlation(), math.Abs(times[i]-times[j])))
				effects.Set(i, j, math.Pow(fit.VarianceComponents()[0].Value, 2))
			}
		}
	}
	var cov mat.Dense
	cov.Add(errors, effects)
	x, _, err := model.Matrix()
	if err != nil {
		t.Fatal(err)
	}
	slope := mat.NewVecDense(2, []float64{0, 1})
	for name, c := range map[string]struct {
		method         postsel.Conditional
		working, truth mat.Matrix
	}{
		"marginal":          {postsel.Conditional{PlugIn: true}, &cov, &cov},
		"least squares":     {postsel.Conditional{PlugIn: true, LeastSquares: true}, errors, &cov},
		"given the effects": {postsel.Conditional{PlugIn: true, View: postsel.GivenEffects, Classical: true}, &cov, errors},
	} {
		weighted := product(inverse(t, c.working), x)
		v := product(weighted, inverse(t, product(x.T(), weighted)), slope)
		result, step := watch(t, model, c.method, postsel.Coefficient("Time"))
		near(t, name+" se", result.Intervals[0].SE, math.Sqrt(product(v.T(), c.truth, v).At(0, 0)), 1e-7)
		wantParallel(t, name, step, product(c.truth, v))
	}
}

func TestWithNothingSelectedAwaySerialIntervalsAreTheFits(t *testing.T) {
	_, model := ovaries(t, "follicles ~ Time + I(Mare > 5) + (1 | Mare)")
	result := run(t, postsel.Analysis{Model: model, Rule: selection.Backward{Keep: model.Terms()}})
	for i, want := range must(model.Fit(t.Context()))(t).Coefficients()[1:] {
		row := result.Intervals[i]
		near(t, want.Term+" p", row.P, want.P, 1e-3*want.P)
		near(t, want.Term+" lower", row.Lower, row.NaiveLower, 1e-3*want.SE)
	}
	expectText(t, result.Paragraph().Text, "first-order autoregressive in Time")
}

func TestATermsTestFollowsTheSerialCovariance(t *testing.T) {
	_, model := ovaries(t, "follicles ~ poly(Time, 2) + (1 | Mare)")
	want := must(model.Fit(t.Context()))(t).Tests()[0]
	got := run(t, postsel.Analysis{Model: model, Rule: selection.Backward{Keep: model.Terms()}, Targets: []postsel.Target{postsel.Group{Term: want.Term}}}).Tests[0]
	near(t, "F", got.Chi*got.Chi/2, want.F, 1e-6*want.F)
	near(t, "p", got.P, want.P, 0.01*want.P)
}

func TestASplitKeepsSeriesWhole(t *testing.T) {
	_, model := ovaries(t, "follicles ~ Time")
	result := run(t, postsel.Analysis{Model: model, Rule: selection.Backward{Keep: []string{"Time"}}, Method: postsel.Split{}})
	if text := result.String(); !strings.Contains(text, "6 of the 11 clusters") {
		t.Errorf("the mares were not what was split:\n%s", text)
	}
}

func TestWhatHasNoTheoryForSerialErrorsRefusesThem(t *testing.T) {
	data, model := ovaries(t, "follicles ~ Time + (1 | Mare)")
	refusedWith(t, postsel.Analysis{Model: model, Method: postsel.PostCAIC{}}, "serially correlated errors")
	refusedWith(t, postsel.Analysis{Model: model, Method: postsel.Conditional{Variance: postsel.KnownVariance{Sigma: 1}}}, "leave Variance out")
	refusedWith(t, postsel.Analysis{Model: model, Rule: selection.Best{Criterion: selection.CScAIC{Predict: data}}}, "use selection.CAIC")
	refusedWith(t, postsel.Analysis{Model: model, Rule: selection.Best{Criterion: selection.CAIC{Correction: selection.Kubokawa}}}, "GrevenKneib")
}
