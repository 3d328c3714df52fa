package postsel_test

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/sys/progress"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// sameIntervals requires equal limits, within a share of the standard error, and equal p-values.
func sameIntervals(t *testing.T, got, want *postsel.Result, share float64) {
	t.Helper()
	if !slices.Equal(got.Selected, want.Selected) || len(got.Intervals) != len(want.Intervals) {
		t.Fatalf("got\n%v\nwant\n%v", got, want)
	}
	for i, w := range want.Intervals {
		near(t, w.Term+" lower", got.Intervals[i].Lower, w.Lower, share*w.SE)
		near(t, w.Term+" upper", got.Intervals[i].Upper, w.Upper, share*w.SE)
		near(t, w.Term+" p", got.Intervals[i].P, w.P, 10*share*w.P)
	}
}

// A rule that rebuilds its model from the rows takes none of the shortcuts: no
// fit is remembered, and no rerun stops early.
func TestShortcutsChangeNothing(t *testing.T) {
	data := read(t, "inputs/features.csv")
	for formula, rule := range map[string]selection.Rule{
		"y ~ x * f + z + w + k + (1 | g)":   selection.Backward{Alpha: 0.3, Keep: []string{"f"}},
		"y ~ x + f + z + w + k + (1 | g)":   selection.Forward{Alpha: 0.3},
		"y ~ x + z + w + (x | g) + (1 | h)": selection.Backward{Alpha: 0.5},
	} {
		model := must(lmm.New(data, formula, lmm.Options{}))(t)
		used := must(data.Rows(model.Rows()))(t)
		slow := selection.Func(func(ctx context.Context, m *lmm.Model) ([]string, error) {
			moved, err := used.With(frame.Numbers("y", m.Response()))
			if err != nil {
				return nil, err
			}
			fresh, err := lmm.New(moved, formula, lmm.Options{})
			if err != nil {
				return nil, err
			}
			chosen, err := rule.Select(ctx, fresh)
			return chosen.Terms(), err
		})
		// A search maps the plane only until no band can change a tail by 4%, which is 0.02 standard errors in a limit.
		for plugIn, share := range map[bool]float64{true: 1e-3, false: 0.02} {
			method := postsel.Conditional{PlugIn: plugIn}
			sameIntervals(t, run(t, postsel.Analysis{Model: model, Rule: rule, Method: method}), run(t, postsel.Analysis{Model: model, Rule: slow, Method: method}), share)
		}
	}
}

// The rule keeps x1 when its least-squares estimate passes 0.5. With no random
// term that is the estimate on the line, so the set is known in closed form.
func TestARuleOfOnesOwn(t *testing.T) {
	model := must(lmm.New(read(t, "inputs/clustered.csv"), "y ~ 0 + x1", lmm.Options{}))(t)
	matrix, _, err := model.Matrix()
	if err != nil {
		t.Fatal(err)
	}
	x := mat.Col(nil, 0, matrix)
	result := run(t, postsel.Analysis{Model: model, Level: 0.9, Method: postsel.Conditional{PlugIn: true}, Rule: selection.Func(func(_ context.Context, m *lmm.Model) ([]string, error) {
		if floats.Dot(x, m.Response())/floats.Dot(x, x) > 0.5 {
			return []string{"x1"}, nil
		}
		return nil, nil
	})})
	row := result.Intervals[0]
	near(t, "edge", row.TruncationSet[0].From, 0.5, 1e-5)
	above := func(mean float64) float64 {
		return math.Erfc((row.Estimate-mean)/row.SE/math.Sqrt2) / math.Erfc((0.5-mean)/row.SE/math.Sqrt2)
	}
	near(t, "tail at the lower limit", above(row.Lower), 0.05, 1e-5)
	near(t, "tail at the upper limit", above(row.Upper), 0.95, 1e-5)
	near(t, "p", row.P, 2*above(0), 1e-3*row.P)
}

func TestNegatingTheResponseNegatesTheIntervals(t *testing.T) {
	model := clustered(t)
	y := model.Response()
	floats.Scale(-1, y)
	got := run(t, postsel.Analysis{Model: must(model.WithResponse(y))(t)})
	for i := range got.Intervals {
		row := &got.Intervals[i]
		row.Lower, row.Upper = -row.Upper, -row.Lower
	}
	sameIntervals(t, got, run(t, postsel.Analysis{Model: model}), 1e-9)
}

func TestCoresAndStepChangeNothing(t *testing.T) {
	model := clustered(t)
	want := run(t, postsel.Analysis{Model: model, Workers: 1})
	sameIntervals(t, run(t, postsel.Analysis{Model: model, Workers: 7}), want, 0)
	sameIntervals(t, run(t, postsel.Analysis{Model: model, Method: postsel.Conditional{Step: 0.125}}), want, 1e-4)
}

func TestAnEstimateFarOut(t *testing.T) {
	model := clustered(t)
	base := run(t, postsel.Analysis{Model: model}).Intervals[0]
	x1 := must(read(t, "inputs/clustered.csv").Column("x1"))(t).Floats()
	for _, out := range []float64{40, 1e6} {
		y := model.Response()
		floats.AddScaled(y, out*base.SE-base.Estimate, x1)
		// With twice the standard error x2 would have gone, which bounds the t's p-value at about 2^−157.
		for plugIn, most := range map[bool]float64{true: 1e-100, false: 1e-40} {
			result := run(t, postsel.Analysis{Model: must(model.WithResponse(y))(t), Method: postsel.Conditional{PlugIn: plugIn}})
			row := result.Intervals[0]
			near(t, "se", row.SE, base.SE, 1e-7)
			if !(row.Lower < row.Estimate && row.Estimate < row.Upper && row.Upper-row.Lower < 10*row.SE && row.P < most) ||
				strings.Contains(result.String(), "NA") {
				t.Errorf("%g out: %v", out, result)
			}
		}
	}
}

func TestAnEstimateAtAnEdgeGivesAnInfiniteLimit(t *testing.T) {
	model := clustered(t)
	p := run(t, postsel.Analysis{Model: model}).Intervals[1].NaiveP
	positive := selection.Func(func(ctx context.Context, m *lmm.Model) ([]string, error) {
		chosen, err := selection.Backward{Alpha: p * (1 + 1e-7)}.Select(ctx, m)
		if err != nil {
			return nil, err
		}
		fit, err := m.Fit(ctx)
		if err != nil || fit.Coefficients()[2].Estimate > 0 {
			return nil, err
		}
		return chosen.Terms(), nil
	})
	result := run(t, postsel.Analysis{Model: model, Rule: positive, Targets: []postsel.Target{postsel.Coefficient("x2")}})
	text := string(must(json.Marshal(result))(t))
	if !math.IsInf(result.Intervals[0].Upper, 1) || !strings.Contains(text, `"upper":null`) || !strings.Contains(text, "very long") {
		t.Errorf("got %v", result)
	}
}

func TestNothingSelectedIsAResult(t *testing.T) {
	for _, formula := range []string{"y ~ x5 + x6 + (1 | id)", "y ~ 0 + x6 + (x1 | id)"} {
		model := must(lmm.New(read(t, "inputs/clustered.csv"), formula, lmm.Options{}))(t)
		result := run(t, postsel.Analysis{Model: model, Rule: selection.Backward{Alpha: 1e-6}})
		if len(result.Selected)+len(result.Intervals) > 0 || !strings.Contains(result.HTML(), "selected no term") {
			t.Errorf("got %v", result)
		}
	}
}

// x1 − x2 is the coefficient of x1 once x2 is replaced by x1 + x2.
func TestACombinationIsACoefficientInOtherCoordinates(t *testing.T) {
	data := read(t, "inputs/clustered.csv")
	difference := postsel.Combination{Weights: map[string]float64{"x1": 1, "x2": -1, "x6": 2}}
	got := run(t, postsel.Analysis{
		Model: clustered(t), Rule: selection.Backward{Keep: []string{"x1", "x2"}},
		Targets: []postsel.Target{difference, postsel.Coefficient("x5")},
	})
	want := run(t, postsel.Analysis{
		Model: must(lmm.New(data, "y ~ x1 + I(x1 + x2) + x3 + x4 + x5 + x6 + (1 | id)", lmm.Options{}))(t),
		Rule:  selection.Backward{Keep: []string{"x1", "I(x1+x2)"}}, Targets: []postsel.Target{postsel.Coefficient("x1")},
	})
	want.Selected = got.Selected
	sameIntervals(t, got, want, 1e-5)
	for _, text := range []string{"x1 - x2 + 2*x6", "counts as zero: x6", "x5 has no interval"} {
		if !strings.Contains(got.String(), text) {
			t.Errorf("%q is not in\n%v", text, got)
		}
	}
}

func TestBadAnalysesAreRefused(t *testing.T) {
	model := clustered(t)
	var calls atomic.Int64
	rule := func(choose func(call int64) []string) selection.Rule {
		return selection.Func(func(context.Context, *lmm.Model) ([]string, error) { return choose(calls.Add(1)), nil })
	}
	for want, a := range map[string]postsel.Analysis{
		"lmm.New":           {},
		"such as 0.95":      {Model: model, Level: 95},
		`"holm"`:            {Model: model, Adjust: "bonferroni"},
		"Step":              {Model: model, Method: postsel.Conditional{Step: -1}},
		`no coefficient`:    {Model: model, Targets: []postsel.Target{postsel.Coefficient("x11")}},
		"is zero":           {Model: model, Targets: []postsel.Target{postsel.Combination{}}},
		"and then":          {Model: model, Method: postsel.Naive{}, Rule: rule(func(call int64) []string { return model.Terms()[:1+call%2] })},
		"different answers": {Model: model, Rule: rule(func(call int64) []string { return model.Terms()[:1+min(1, call/30)] })},
		"out of range":      {Model: model, Rule: rule(func(call int64) []string { return model.Terms()[:1+call/30*100] })},
		`no fixed term "q"`: {Model: model, Rule: rule(func(int64) []string { return []string{"q"} })},
	} {
		calls.Store(0)
		if _, err := a.Run(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestWarnings(t *testing.T) {
	unresponsive := selection.Func(func(context.Context, *lmm.Model) ([]string, error) { return []string{"x1"}, nil })
	fewGroups := must(lmm.New(read(t, "inputs/dyestuff.csv"), "Yield ~ (1 | Batch)", lmm.Options{}))(t)
	for want, a := range map[string]postsel.Analysis{
		"reads the response from the table": {Model: clustered(t), Rule: unresponsive},
		"(Intercept) (5 df, 89%)":           {Model: fewGroups, Method: postsel.Conditional{PlugIn: true}, Targets: []postsel.Target{postsel.Coefficient("(Intercept)")}},
	} {
		if got := run(t, a); !strings.Contains(got.String(), want) {
			t.Errorf("%q is not in\n%v", want, got)
		}
	}
}

func TestProgressAndCancellation(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var last progress.State
	ctx = progress.With(ctx, func() func(progress.State) {
		return func(s progress.State) {
			if last = s; strings.HasPrefix(s.Label, "Conditional") && s.Done == 1 {
				cancel()
			}
		}
	})
	_, err := postsel.Analysis{Model: clustered(t), Workers: 1}.Run(ctx)
	if !errors.Is(err, context.Canceled) || last.Done != 1 || last.Total != 3 || !last.Finished {
		t.Errorf("got %v, with the bar at %+v", err, last)
	}
}
