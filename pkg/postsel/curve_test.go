package postsel_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// wavy draws 24 groups of 6 rows, with y = height × sin(2x) + z/2 + noise. The
// factor f has no effect, and debt is missing in the first rows.
func wavy(run int, height float64) (*frame.Frame, error) {
	rng := seeded.New(1, "wavy", run)
	var y, x, z, debt []float64
	var f, g, half []string
	effect := 0.0
	for i := range 144 {
		if i%6 == 0 {
			effect = rng.NormFloat64()
		}
		x, z, debt = append(x, 4*rng.Float64()-2), append(z, rng.NormFloat64()), append(debt, rng.NormFloat64())
		f, g, half = append(f, fmt.Sprint("f", i%3)), append(g, fmt.Sprint("g", i/6)), append(half, fmt.Sprint("h", i%2))
		if y = append(y, height*math.Sin(2*x[i])+z[i]/2+effect+rng.NormFloat64()); i < 15 {
			debt[i] = math.NaN()
		}
	}
	return frame.New(frame.Numbers("y", y), frame.Numbers("x", x), frame.Numbers("z", z), frame.Numbers("debt", debt),
		frame.Texts("f", f), frame.Texts("g", g), frame.Texts("half", half))
}

func wavyModel(t *testing.T, formula string) *lmm.Model {
	t.Helper()
	return must(lmm.New(must(wavy(0, 0.8))(t), formula, lmm.Options{}))(t)
}

var (
	grevenKneib   = selection.CAIC{Correction: selection.GrevenKneib}
	straightOrNot = selection.Best{Criterion: selection.AIC{}, Models: selection.Formulas{"y ~ x + z + (1 | g)", "y ~ s(x) + z + (1 | g)"}}
	twoPoints     = postsel.Curve{Term: "s(x)", At: []float64{-0.75, 0.25}}
)

func TestCurveHasTheFitsEstimates(t *testing.T) {
	// Both terms are bent enough to keep the fit's smoothness.
	data := must(must(wavy(0, 2))(t).Derive("y", func(r frame.Row) float64 {
		return r.Float("y") + 5*math.Sin(1.5*r.Float("z"))*math.Sin(1.5*r.Float("debt"))
	}))(t)
	model := must(lmm.New(data, "y ~ s(x, k = 8) + te(z, debt, k = 6) + (1 | g)", lmm.Options{}))(t)
	fit := must(model.Fit(t.Context()))(t)
	surface := postsel.Curve{Term: "te(z, debt)", At: []float64{0.5}, And: []float64{-1}}
	for i, c := range []struct {
		method postsel.Conditional
		curve  postsel.Curve
		column string
	}{
		{postsel.Conditional{}, twoPoints, "se"}, {postsel.Conditional{Classical: true}, twoPoints, "se_classical"},
		{postsel.Conditional{View: postsel.Marginal}, twoPoints, "se"}, {postsel.Conditional{Classical: true}, surface, "se_classical"},
	} {
		result, _ := watch(t, model, c.method, c.curve)
		row := result.Intervals[0]
		var at [][]float64
		for _, x := range row.At {
			at = append(at, []float64{x})
		}
		want := must(fit.PartialEffect(row.Smooth, at...))(t)
		near(t, fmt.Sprint(i, " estimate"), row.Estimate, must(want.Column("estimate"))(t).Float(0), 1e-8)
		near(t, fmt.Sprint(i, " se"), row.SE, must(want.Column(c.column))(t).Float(0), 1e-8)
	}
}

// everyTerm is no selection at all.
var everyTerm = selection.Func(func(_ context.Context, m *lmm.Model) ([]string, error) { return m.Terms(), nil })

// trueWave returns the curve of wavy's data at a point. Like a smooth, it sums to zero.
func trueWave(data *frame.Frame, height, at float64) (float64, error) {
	x, err := data.Column("x")
	if err != nil {
		return 0, err
	}
	mean := 0.0
	for _, value := range x.Floats() {
		mean += math.Sin(2*value) / float64(data.Len())
	}
	return height * (math.Sin(2*at) - mean), nil
}

// REML flattens this curve to a line in a third of the data sets. The Monte Carlo error is 1.3 points.
func TestAFlattenedCurveIsStillCovered(t *testing.T) {
	const height, runs = 0.35, 300
	covered := map[postsel.Method]float64{}
	for i := range runs {
		data, at := must(wavy(i, height))(t), 3.2*(float64(i)+0.5)/runs-1.6
		model, truth := must(lmm.New(data, "y ~ s(x) + z + (1 | g)", lmm.Options{}))(t), must(trueWave(data, height, at))(t)
		for _, method := range []postsel.Method{postsel.Naive{}, postsel.Conditional{Step: 1}} {
			result := run(t, postsel.Analysis{Model: model, Rule: everyTerm, Method: method, Targets: []postsel.Target{postsel.Curve{Term: "s(x)", At: []float64{at}}}})
			if row := result.Intervals[0]; row.Lower <= truth && truth <= row.Upper {
				covered[method] += 1.0 / runs
			}
			if edf := result.Fit.Smooths()[0].EDF; (edf < 4) != strings.Contains(result.String(), "smoothed heavily") {
				t.Errorf("with %g degrees of freedom:\n%v", edf, result)
			}
		}
	}
	if covered[postsel.Conditional{Step: 1}] < 0.95-3*0.013 || covered[postsel.Naive{}] > 0.8 {
		t.Errorf("want about 0.95, and far less for the fit's own band: %v", covered)
	}
}

// The floor also holds for the smallest basis, and for a surface.
func TestAStraightSmoothGetsWiderIntervals(t *testing.T) {
	model := wavyModel(t, "y ~ s(x) + s(z, k = 4) + te(debt, I(z * x), k = 4) + (1 | g)")
	for _, curve := range []postsel.Curve{{Term: "s(z)", At: []float64{0}}, {Term: "te(debt, I(z * x))", At: []float64{0}, And: []float64{0}}} {
		a := postsel.Analysis{Model: model, Rule: everyTerm, Targets: []postsel.Target{curve}}
		got := run(t, a).Intervals[0]
		a.Method = postsel.Naive{}
		band := run(t, a).Intervals[0]
		a.Method = postsel.Conditional{View: postsel.Marginal, Unshrunk: true}
		if unshrunk := run(t, a).Intervals[0]; !(1.1*band.SE < got.SE && got.SE < unshrunk.SE) {
			t.Errorf("%s: the standard error %g is not between the fit's, %g, and the unshrunk one, %g", curve, got.SE, band.SE, unshrunk.SE)
		}
	}
}

func TestCurvesThatHaveNoInterval(t *testing.T) {
	linear := wavyModel(t, "y ~ x + z + (1 | g)")
	rule := selection.Best{Criterion: selection.BIC{}, Models: selection.Formulas{"y ~ x + z + (1 | g)", "y ~ x + s(z) + (1 | g)", "y ~ x + z + f + (1 | g)"}}
	result := run(t, postsel.Analysis{Model: linear, Rule: rule, Targets: []postsel.Target{
		postsel.Curve{Term: "s(z)", At: []float64{0}}, postsel.Group{Term: "f"}, postsel.Coefficient("ff1"),
	}})
	for _, want := range []string{"selected z as a straight line", "f has no test", "ff1 has no interval"} {
		if !strings.Contains(strings.Join(result.Notes, "\n"), want) || len(result.Intervals)+len(result.Tests) > 0 {
			t.Errorf("want no rows and the note %q:\n%v", want, result)
		}
	}
	for want, target := range map[string]postsel.Target{
		"outside the data": postsel.Curve{Term: "s(z)", At: []float64{9}}, "NaN is outside": postsel.Curve{Term: "s(z)", At: []float64{math.NaN()}},
		"set At": postsel.Curve{Term: "s(z)"}, "leave And empty": postsel.Curve{Term: "s(z)", At: []float64{0}, And: []float64{0}},
		"no candidate has a smooth": postsel.Curve{Term: "s(w)", At: []float64{0}}, "no candidate has a term": postsel.Group{},
	} {
		refusedWith(t, postsel.Analysis{Model: linear, Rule: rule, Targets: []postsel.Target{target}}, want)
	}
}

// Both estimate the same integrals, so they differ by the sampler's error alone.
func TestSamplerAgreesWithTheSearch(t *testing.T) {
	for _, a := range []postsel.Analysis{
		{Model: clustered(t), Rule: selection.Backward{Alpha: 0.3}},
		{Model: must(lmm.New(must(wavy(0, 0.45))(t), "y ~ x + z + (1 | g)", lmm.Options{}))(t), Rule: straightOrNot,
			Targets: []postsel.Target{twoPoints, postsel.Group{Term: "s(x)"}}},
	} {
		a.Method = postsel.Conditional{PlugIn: true}
		want := run(t, a)
		a.Method = postsel.Conditional{Sampler: postsel.Sampler{Draws: 1000, Seed: 1}}
		got := run(t, a)
		for i, w := range want.Intervals {
			row := got.Intervals[i]
			near(t, w.Term+" lower", row.Lower, w.Lower, 4*row.MonteCarloSE)
			near(t, w.Term+" upper", row.Upper, w.Upper, 4*row.MonteCarloSE)
			near(t, w.Term+" p", row.P, w.P, 4*row.MonteCarloP+1e-12)
		}
		for i, w := range want.Tests {
			near(t, w.Term+" p", got.Tests[i].P, w.P, 4*got.Tests[i].MonteCarloP)
		}
		if a.Workers = 1; len(want.Intervals) == 0 || run(t, a).String() != got.String() {
			t.Error("there is no interval, or it depends on the number of workers")
		}
	}
}

func TestATestShowsEverywhere(t *testing.T) {
	a := postsel.Analysis{Model: wavyModel(t, "y ~ s(x) + z + (1 | g)"), Adjust: postsel.Holm}
	result := run(t, a)
	test := must(result.Test("s(x)"))(t)
	if len(result.Intervals) != 1 || test.DF != 9 || min(test.PAdjusted/test.P, result.Intervals[0].PAdjusted/result.Intervals[0].P) > 2 ||
		test.PAdjusted+result.Intervals[0].PAdjusted <= test.P+result.Intervals[0].P {
		t.Errorf("want z and a test on 9 df, adjusted together:\n%v", result)
	}
	comparison := must(a.Compare(t.Context(), postsel.Naive{}, postsel.Conditional{}, postsel.Carve{}))(t)
	for _, text := range []string{
		result.String(), result.HTML(), string(must(json.Marshal(result))(t)), must(result.Frame())(t).String(),
		comparison.String(), must(comparison.Frame())(t).String(),
	} {
		if !strings.Contains(text, "s(x)") || strings.Contains(text, "NaN") {
			t.Errorf("want s(x) and no NaN in\n%s", text)
		}
	}
}

// Six groups leave a factor that is constant within them 3 degrees of freedom,
// and P(F(2, 3) > f) is (1 + 2f/3)^(−3/2).
func TestATestOnFewGroupsIsAnFTest(t *testing.T) {
	data := must(wavy(0, 0.8))(t).Head(36)
	var arms []string
	for i := range data.Len() {
		arms = append(arms, fmt.Sprint("arm", i/12))
	}
	model := must(lmm.New(must(data.With(frame.Texts("arm", arms)))(t), "y ~ arm + (1 | g)", lmm.Options{}))(t)
	few := run(t, postsel.Analysis{Model: model, Rule: everyTerm, Targets: []postsel.Target{postsel.Group{Term: "arm"}}})
	test := few.Tests[0]
	near(t, "df2", test.DF2, 3, 1e-4)
	near(t, "p", test.P, math.Pow(1+test.Chi*test.Chi/3, -1.5), 1e-5)
}

func TestInterruptOnACurve(t *testing.T) {
	for _, method := range []postsel.Method{postsel.Conditional{}, postsel.Conditional{Sampler: postsel.Sampler{Draws: 1000}}, postsel.Carve{}} {
		ctx, cancel := context.WithCancel(t.Context())
		var calls atomic.Int64
		_, err := postsel.Analysis{Model: wavyModel(t, "y ~ s(x) + (1 | g)"), Method: method, Targets: []postsel.Target{twoPoints}, Workers: 1,
			Rule: selection.Func(func(_ context.Context, m *lmm.Model) ([]string, error) {
				if calls.Add(1) == 20 {
					cancel()
				}
				return m.Terms(), nil
			})}.Run(ctx)
		if cancel(); !errors.Is(err, context.Canceled) || calls.Load() != 20 {
			t.Errorf("%s: %v after %d runs of the rule", method, err, calls.Load())
		}
	}
}

// A rule that keeps z only just puts its estimate at the very edge of its set.
func TestAnIntervalBesideItsEstimateIsExplained(t *testing.T) {
	model := wavyModel(t, "y ~ z + (1 | g)")
	p := run(t, postsel.Analysis{Model: model, Method: postsel.Naive{}}).Intervals[0].P
	result := run(t, postsel.Analysis{Model: model, Rule: selection.Backward{Alpha: 1.005 * p}})
	if row := result.Intervals[0]; row.Upper >= row.Estimate || !strings.Contains(result.String(), "does not contain its estimate") {
		t.Error(result)
	}
}
