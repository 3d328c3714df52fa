package postsel_test

import (
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/framingham"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// The differences are of the order of γ.
func TestCarvingWithoutNoiseIsConditional(t *testing.T) {
	for _, rule := range []selection.Rule{selection.Backward{}, selection.Lasso{}} {
		a := postsel.Analysis{Model: clustered(t), Rule: rule}
		want := run(t, a)
		a.Method = postsel.Carve{Gamma: 1e-4}
		sameIntervals(t, run(t, a), want, 0.005)
	}
}

// The differences are of the order of 1/γ. The loose rule selects in mere noise.
func TestCarvingWithOnlyNoiseIsNaive(t *testing.T) {
	result := run(t, postsel.Analysis{Model: clustered(t), Rule: selection.Backward{Alpha: 0.8}, Method: postsel.Carve{Gamma: 1e4}})
	if len(result.Intervals) == 0 {
		t.Fatal("nothing was selected")
	}
	for _, row := range result.Intervals {
		near(t, row.Term+" lower", row.Lower, row.NaiveLower, 0.005*row.SE)
		near(t, row.Term+" upper", row.Upper, row.NaiveUpper, 0.005*row.SE)
	}
}

// With known variances carving is exact, so under the null the p-value of a
// selected term is uniform. The bound is Kolmogorov's at 0.1%.
func TestCarvedPValuesAreUniform(t *testing.T) {
	const n = 12
	rng := seeded.New(1, "uniform p")
	draw := func() []float64 {
		x := make([]float64, n)
		for i := range x {
			x[i] = rng.NormFloat64()
		}
		return x
	}
	x1, x2, variances := draw(), draw(), slices.Repeat([]float64{1, 4}, n/2)
	floats.Add(x2, x1)
	data := must(frame.New(frame.Numbers("y", draw()), frame.Numbers("x1", x1), frame.Numbers("x2", x2), frame.Numbers("v", variances)))(t)
	model := must(lmm.New(data, "y ~ x1 + x2", lmm.Options{KnownVariances: "v"}))(t)
	var carved, naive []float64
	for seed := 0; len(carved) < 800; seed++ {
		y := draw()
		floats.Mul(y, slices.Repeat([]float64{1, 2}, n/2))
		result := run(t, postsel.Analysis{Model: must(model.WithResponse(y))(t), Rule: selection.Lasso{}, Method: postsel.Carve{Seed: seed}})
		if len(result.Intervals) > 0 {
			carved, naive = append(carved, result.Intervals[0].P), append(naive, result.Intervals[0].NaiveP)
		}
	}
	distance := func(p []float64) (most float64) {
		for i, v := range slices.Sorted(slices.Values(p)) {
			most = max(most, math.Abs(v-(float64(i)+0.5)/float64(len(p))))
		}
		return most * math.Sqrt(float64(len(p)))
	}
	if distance(carved) > 1.95 || distance(naive) < 1.95 {
		t.Errorf("distance from uniform: %.2f carved and %.2f naive; the bound is 1.95", distance(carved), distance(naive))
	}
}

// When the selected model is the pilot's, τ is γ standard errors.
func TestCarvedLengthsKeepToTheBound(t *testing.T) {
	model, longest := clustered(t), 0.0
	narrow := selection.Func(func(ctx context.Context, m *lmm.Model) ([]string, error) {
		fit, err := m.Fit(ctx)
		if err != nil {
			return nil, err
		}
		if c, err := fit.Coefficient("x1"); err != nil || math.Sin(40*c.Estimate) < 0 || testenv.Differs(c.Estimate, 0.75, 0.1) {
			return nil, err
		}
		return m.Terms(), nil
	})
	for seed := range 12 {
		for _, row := range run(t, postsel.Analysis{Model: model, Rule: narrow, Method: postsel.Carve{Seed: seed, Step: 0.1}}).Intervals {
			longest = max(longest, (row.Upper-row.Lower)/(2*distuv.UnitNormal.Quantile(0.975)*row.SE))
		}
	}
	if bound := math.Sqrt(5); longest > bound*(1+1e-6) || longest < 1.5 {
		t.Errorf("the longest interval is %g times the naive one; want it near the bound, %g, and not above", longest, bound)
	}
}

func wideModel(tb testing.TB, covariates int) *lmm.Model {
	design := carveFigure3
	design.covariates = covariates
	data, _, err := design.draw(2, 0)
	if err != nil {
		tb.Fatal(err)
	}
	return must(lmm.New(data, carveFormula, lmm.Options{}))(tb)
}

func TestCarvingDependsOnTheSeedAlone(t *testing.T) {
	a := postsel.Analysis{Model: wideModel(t, 120), Rule: selection.Lasso{}, Method: postsel.Carve{Seed: 7}, Workers: 1}
	want := run(t, a)
	a.Workers = 4
	sameIntervals(t, run(t, a), want, 0)
	a.Method = postsel.Carve{Seed: 7, Step: 0.125}
	sameIntervals(t, run(t, a), want, 0.02)
	if a.Method = (postsel.Carve{Seed: 8}); run(t, a).String() == want.String() {
		t.Error("another seed gives the same result")
	}
	if !slices.Equal(want.Selection.Model.Response(), a.Model.Response()) {
		t.Error("the selected model has the noisy response")
	}
	for _, text := range []string{"Seed: 7", "trying several", "γ = 0.5"} {
		if !strings.Contains(want.String(), text) {
			t.Errorf("no %q in\n%s", text, want)
		}
	}
	if encoded := string(must(json.Marshal(want))(t)); !strings.Contains(encoded, `"seed":7`) {
		t.Errorf("no seed in %s", encoded)
	}
}

// The slow rule rebuilds its model from the response, so nothing is remembered.
func TestCarvingShortcutsChangeNothing(t *testing.T) {
	model := must(lmm.New(read(t, "inputs/features.csv"), "y ~ x * f + z + w + (x | g)", lmm.Options{}))(t)
	slow := selection.Func(func(ctx context.Context, m *lmm.Model) ([]string, error) {
		fresh, err := model.WithResponse(m.Response())
		if err != nil {
			return nil, err
		}
		chosen, err := selection.Lasso{Keep: []string{"z"}}.Select(ctx, fresh)
		return chosen.Terms(), err
	})
	a := postsel.Analysis{Model: model, Rule: slow, Method: postsel.Carve{}}
	a.Targets = []postsel.Target{postsel.Combination{Weights: map[string]float64{"x": 1, "z": -1}}}
	want := run(t, a)
	a.Rule = selection.Lasso{Keep: []string{"z"}}
	sameIntervals(t, run(t, a), want, 1e-3)
}

func TestLassoOnFraminghamWith200NoiseCovariates(t *testing.T) {
	testenv.Data(t, "framingham/framingham.csv")
	data := must(framingham.AddNoise(must(framingham.Load(t.Context(), framingham.Options{}))(t), 200, 1))(t)
	model := must(lmm.New(data, framingham.Formula(200), lmm.Options{}))(t)
	for _, method := range []postsel.Method{postsel.Conditional{}, postsel.Carve{}} {
		result := run(t, postsel.Analysis{Model: model, Rule: selection.Lasso{}, Method: method})
		for term, published := range map[string]float64{"age": 0.118, "time": 0.282} {
			row := must(result.Interval(term))(t)
			if near(t, term, row.Estimate, published, 0.25*row.SE); !(row.Lower < published && published < row.Upper) {
				t.Errorf("%s: %s misses %g", method, row, published)
			}
		}
	}
}

func TestCarvingBadInput(t *testing.T) {
	for want, a := range map[string]postsel.Analysis{
		"Gamma is -1":    {Model: clustered(t), Method: postsel.Carve{Gamma: -1}},
		"Gamma is NaN":   {Model: clustered(t), Method: postsel.Carve{Gamma: math.NaN()}},
		"Step is 3":      {Model: clustered(t), Method: postsel.Carve{Step: 3}},
		"more rows than": {Model: wideModel(t, 250), Method: postsel.Carve{}},
		"use fewer":      {Model: wideModel(t, 250), Method: postsel.Carve{}, Rule: selection.Lasso{Penalty: 1e-7}},
	} {
		if _, err := a.Run(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %q in it", err, want)
		}
	}
	empty := run(t, postsel.Analysis{Model: clustered(t), Rule: selection.Lasso{Penalty: 100}, Method: postsel.Carve{}})
	if len(empty.Intervals) != 0 || !strings.Contains(empty.String(), "selected no term") {
		t.Errorf("an empty selection gives\n%s", empty)
	}
}

// With more than half as many columns as rows, the pilot fit comes from the lasso.
func TestCarvingAWideModelWithASmooth(t *testing.T) {
	formula := "y ~ s(x) + z + (1 | g)"
	for i := range 75 {
		formula += fmt.Sprintf(" + sin(%d * debt)", 40+7*i)
	}
	model := must(lmm.New(must(wavy(0, 2))(t), formula, lmm.Options{}))(t)
	result := run(t, postsel.Analysis{Model: model, Rule: selection.Lasso{Keep: []string{"s(x)", "z"}, Tune: selection.ByEBIC},
		Method: postsel.Carve{Step: 1}, Targets: []postsel.Target{postsel.Coefficient("z")}})
	if row := result.Intervals[0]; !(0 < row.Lower && row.Upper < 1) {
		t.Errorf("want an interval near the true 0.5:\n%v", result)
	}
}
