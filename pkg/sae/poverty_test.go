package sae

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/sim/households"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

var smallRegion = households.Design{Areas: 24, Units: 60, Sampled: []int{0, 6, 12, 18}, Beta: []float64{0.25, -0.2, 0, 0}, AreaSD: 0.25, Shift: 2}

// incomeSurvey returns a sample with the further columns weight and poor, and its census with region and members.
func incomeSurvey(seed int) (sample, census *frame.Frame) {
	population := must(smallRegion.Draw(seeded.New(seed, "covariates")))
	_, sample, err := population.Respond(seeded.New(seed, "incomes"))
	sample = must(must(sample, err).Derive("weight", func(r frame.Row) float64 { return 2 + float64(r.Index()%5) }))
	sample = must(sample.Derive("poor", func(r frame.Row) float64 { return math.Ceil(max(0, min(1, 11-r.Float("income")))) }))
	census = must(population.Census.DeriveText("region", func(r frame.Row) string { return fmt.Sprint("R", int(r.Float("area"))%3) }))
	return sample, must(census.Derive("members", func(r frame.Row) float64 { return 1 + float64(r.Index()%4) }))
}

func incomeModel(sample *frame.Frame, response string) *lmm.Model {
	return must(lmm.New(sample, smallRegion.Formula(response), lmm.Options{}))
}

func hasKind(r *Result, kind string) bool {
	return slices.ContainsFunc(r.Warnings(), func(w frame.Warning) bool { return w.Kind == kind })
}

func TestEveryIndicatorOnEveryScale(t *testing.T) {
	sample, census := incomeSurvey(1)
	for _, indicator := range []Indicator{Mean, Headcount, Gap, Severity, Gini, Median} {
		var first *Result
		for _, a := range []Analysis{{Model: incomeModel(sample, "log(income + 2)")}, {LogShift: true}, {BoxCox: true}, {ML: true}} {
			if a.Model == nil {
				a.Model = incomeModel(sample, "income")
			}
			a.Census, a.Indicator, a.Members, a.ID, a.Method = census, indicator, "members", "id", Bootstrap{Draws: 20}
			got := run(t, a)
			if first == nil {
				first = got
			}
			for i, row := range got.Areas {
				// The model without a transform is wrong, and need only run.
				far := !a.ML && math.Abs(row.Estimate-first.Areas[i].Estimate) > math.Sqrt(row.MSE)
				if far || !(row.Lower < row.Estimate && row.Estimate < row.Upper && row.CV() > 0) || !a.ML && row.Lower < 0 || indicator == Headcount && row.Upper > 1 {
					t.Fatalf("%s, beside %s:\n%s", row, first.Areas[i], got)
				}
			}
			if got.Response != "income" || got.Original != nil || !json.Valid(must(json.Marshal(got))) {
				t.Error(got)
			}
		}
	}
}

func TestZerosAndOnesGetTheLogisticModel(t *testing.T) {
	sample, census := incomeSurvey(1)
	means := must(census.Summarize([]string{"area"}, "N = n()", "x1 = mean(x1)", "x2 = mean(x2)", "x3 = mean(x3)", "x4 = mean(x4)"))
	for _, a := range []Analysis{{Census: census, Benchmark: true, Simultaneous: true}, {Weights: "weight", Indicator: Headcount}, {Population: means, Size: "N"}} {
		a.Model, a.Rule, a.Method = incomeModel(sample, "poor"), selection.Best{}, Bootstrap{Draws: 30}
		got := run(t, a)
		for _, row := range got.Areas {
			if !(0 <= row.Lower && row.Lower < row.Estimate && row.Estimate < row.Upper && row.Upper <= 1) {
				t.Fatal(got)
			}
		}
		if !strings.Contains(got.Paragraph().Text, "logistic") || !hasKind(got, "criterion-replaced") || hasKind(got, "two-valued-response") ||
			hasKind(got, "pooled-spread") != (a.Census == nil) {
			t.Error(got)
		}
	}
	if _, err := LogShift(t.Context(), incomeModel(sample, "poor")); err == nil || !strings.Contains(err.Error(), "0 or 1") {
		t.Error(err)
	}
}

// The rule sees the screened model on the chosen scale, so it can tell what each draw did.
func TestEachDrawRepeatsTheWholeRecipe(t *testing.T) {
	sample, census := incomeSurvey(1)
	for method, repeats := range map[Method]bool{Bootstrap{Draws: 40}: true, Naive{Draws: 40}: false} {
		calls, screened := 0, map[string]bool{}
		rule := selection.Func(func(_ context.Context, m *lmm.Model) ([]string, error) {
			calls, screened[fmt.Sprint(m.Terms())] = calls+1, true
			return m.Terms(), nil
		})
		a := Analysis{Model: incomeModel(sample, "income"), Census: census, Indicator: Gap, LogShift: true, Strongest: 3, Rule: rule, Method: method, Workers: 1}
		got := run(t, a)
		if (calls == 41) != repeats || (len(screened) > 1) != repeats || len(got.Selected) != 3 || hasKind(got, "selection-ignored") == repeats {
			t.Errorf("%s ran the rule %d times, on %v", method, calls, screened)
		}
	}
	s := must(newSurvey(t.Context(), Analysis{Model: incomeModel(sample, "income"), LogShift: true}))
	r := s.newRecipe()
	observed := must(r.follow(t.Context(), s.model, onScale))
	sim, _, err := r.newSimulation(t.Context(), observed, false, 1)
	for draw := range 5 {
		r.shift = nil
		want := must(must(sim, err).refit(t.Context(), draw, nil)).scale.Shift
		r.shift = &observed.scale.Shift
		got := must(sim.refit(t.Context(), draw, nil)).scale.Shift
		if testenv.Differs(got, want, 0.02) || want == observed.scale.Shift {
			t.Errorf("a draw's shift is %g from the data's %g, and %g from a full search", got, observed.scale.Shift, want)
		}
	}
}

func TestBenchmarksAndRegionsAddUp(t *testing.T) {
	sample, census := incomeSurvey(2)
	for _, indicator := range []Indicator{Headcount, Gap, Mean} {
		got := run(t, Analysis{
			Model: incomeModel(sample, "log(income + 2)"), Census: census, Indicator: indicator, Line: 11,
			Weights: "weight", Benchmark: true, Regions: "region", Method: Bootstrap{Draws: 20},
		})
		var sum, weights float64
		for i, y := range numbers(sample, "income") {
			w := numbers(sample, "weight")[i]
			sum, weights = sum+w*map[Indicator]float64{Headcount: numbers(sample, "poor")[i], Gap: max(0, 1-y/11), Mean: y}[indicator], weights+w
		}
		totals := map[string]float64{}
		for i, row := range got.Areas {
			totals[fmt.Sprint("R", (i+1)%3)] += 60 * row.Estimate
		}
		near(t, "the benchmarked whole", (totals["R0"]+totals["R1"]+totals["R2"])/1440, sum/weights, 1e-9)
		near(t, "the whole's direct estimate", got.Whole.Direct, sum/weights, 1e-12)
		for i, total := range numbers(must(got.Regions.Frame()), "total") {
			near(t, "a region's total", total, totals[got.Regions.Areas[i].Name], 1e-9)
		}
	}
}

// Both bootstraps estimate the same MSE. With 600 draws, its mean over the areas is good to about 2%.
func TestTheRecipesBootstrapAgreesWithTheFormula(t *testing.T) {
	sample, census := incomeSurvey(1)
	for _, a := range []Analysis{{Census: census}, {Weights: "weight"}} {
		a.Model = incomeModel(sample, "I(log(income + 2))")
		want := run(t, a)
		a.Simultaneous, a.Method = true, Bootstrap{Draws: 600}
		got, ratio, differ := run(t, a), 0.0, 0
		for i, row := range got.Areas {
			near(t, "the estimate", row.Estimate, want.Areas[i].Estimate, 1e-10)
			if ratio += row.MSE / want.Areas[i].MSE / float64(len(got.Areas)); row.Differs != "" {
				differ++
			}
			outside := row.Lower > got.Whole.Estimate || row.Upper < got.Whole.Estimate
			if !(row.Lower < row.PointwiseLower && row.PointwiseUpper < row.Upper) || row.Differs != "" && !outside {
				t.Errorf("%+v, beside the whole %s", row, got.Whole)
			}
		}
		if near(t, "the ratio of the MSEs", ratio, 1, 0.07); differ == 0 && a.Census != nil {
			t.Error(got)
		}
	}
}

func TestIndicatorsIgnoreWorkersAndCanBeCancelled(t *testing.T) {
	sample, census := incomeSurvey(1)
	a := Analysis{
		Model: incomeModel(sample, "income"), Census: census, Indicator: Headcount, LogShift: true, Rule: selection.Best{}, Weights: "weight",
		PseudoEBLUP: true, Simultaneous: true, Regions: "region", Method: &Bootstrap{Draws: 20}, Workers: 1,
	}
	want := must(json.Marshal(run(t, a)))
	if a.Workers = 4; string(must(json.Marshal(run(t, a)))) != string(want) {
		t.Error("the result depends on the number of workers")
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var calls atomic.Int64
	a.Rule = selection.Func(func(_ context.Context, m *lmm.Model) ([]string, error) {
		if calls.Add(1) == 5 {
			cancel()
		}
		return m.Terms(), nil
	})
	if _, err := a.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestCensusOfSomeAreas(t *testing.T) {
	sample, census := incomeSurvey(1)
	some := must(census.Filter(func(r frame.Row) bool { return r.Float("area") <= 6 }))
	for _, a := range []Analysis{{}, {Indicator: Headcount, Method: EstimatesOnly{}}, {Rule: selection.Best{}, Method: PostCAIC{Draws: 200}}} {
		a.Model, a.Census = incomeModel(sample, "log(income + 2)"), census
		want := run(t, a)
		a.Census = some
		got := run(t, a)
		allNear(t, "the estimate", got, estimateOf, each(want.Areas[:6], estimateOf), 1e-10)
		if !hasKind(got, "areas-left-out") || hasKind(want, "areas-left-out") {
			t.Error(got)
		}
	}
}

func TestCheckSeesAWrongModel(t *testing.T) {
	sample, census := incomeSurvey(1)
	a := Analysis{Model: incomeModel(sample, "log(income + 2)"), Census: census, Indicator: Mean, Method: Bootstrap{Draws: 40}}
	good := run(t, a)
	a.Census = must(census.Derive("x1", func(r frame.Row) float64 { return r.Float("x1") + 2 }))
	bad := run(t, a)
	if c := must(good.Check()); c.P < 0.05 || c.Correlation < 0.8 || c.Areas != 18 || hasKind(good, "covariate-shift") {
		t.Error(c, good)
	}
	if c := must(bad.Check()); c.P > 0.001 || !hasKind(bad, "covariate-shift") || !hasNote(bad.Notes, "x1 (mean") {
		t.Error(c, bad)
	}
	a.Census = must(census.Derive("x3", func(r frame.Row) float64 { return 3 * r.Float("x3") }))
	if got := run(t, a); !hasNote(got.Notes, "x3 (sd") {
		t.Error(got)
	}
}

func TestBadCensusesAndRecipes(t *testing.T) {
	sample, census := incomeSurvey(1)
	set := func(f *frame.Frame, name string, row int, value float64) *frame.Frame {
		values := numbers(f, name)
		values[row-1] = value
		return must(f.With(frame.Numbers(name, values)))
	}
	// unplaced has no zone in its first rows, of which 60 make an area.
	unplaced := func(rows int) *frame.Frame {
		zones := slices.Repeat([]float64{1}, census.Len())
		copy(zones, slices.Repeat([]float64{math.NaN()}, rows))
		return must(census.With(frame.Numbers("zone", zones)))
	}
	factor := must(lmm.New(sample, "income ~ factor(x2) + (1 | area)", lmm.Options{}))
	for want, a := range map[string]Analysis{
		`hold each covariate under the sample's name for it`:  {Census: must(census.Drop("x3"))},
		`is "7" in row 700, a level that the model has not`:   {Census: set(census, "x2", 700, 7), Model: factor},
		`x1 is missing in row 61 (area "2"); fill it in, or`:  {Census: set(census, "x1", 61, math.NaN())},
		`area is missing in row 9; fill it in, or drop`:       {Census: set(census, "area", 9, math.NaN())},
		`x1 is infinite in row 1000`:                          {Census: set(census, "x1", 1000, math.Inf(1))},
		`members is 0 in row 8`:                               {Census: set(census, "members", 8, 0), Members: "members"},
		`id is "61" in row 62, which is a duplicate`:          {Census: set(census, "id", 62, 61), ID: "id"},
		`in "1" in row 1, and in "2" in row 2`:                {Regions: "members"},
		`income is -1 in row 4, and the Box–Cox`:              {Model: incomeModel(set(sample, "income", 4, -1), "income"), BoxCox: true},
		`the census: it has no rows`:                          {Census: must(census.Rows(nil))},
		`row 60 of the census, and no other row gives it`:     {Census: unplaced(60), Regions: "zone"},
		`would be that of sqrt(income + 2), which is not`:     {Model: incomeModel(sample, "sqrt(income + 2)"), Indicator: Headcount},
		`would be that of log10(income + 2), which is not`:    {Model: incomeModel(sample, "log10(income + 2)"), Indicator: Gap, Line: 1},
		`would be that of log(income + 2, 2), which is not`:   {Model: incomeModel(sample, "log(income + 2, 2)"), Indicator: Gini},
		`the poverty line 5000 is outside the range`:          {Indicator: Headcount, Line: 5000},
		`both as a value and as a share`:                      {Indicator: Gap, Line: 9, LineShare: 0.5},
		`the line is 6000% of the median`:                     {Indicator: Gap, LineShare: 60},
		`a poverty line but no indicator`:                     {Line: 9},
		`there is no indicator "rate"`:                        {Indicator: "rate"},
		`give a census`:                                       {Indicator: Headcount, Weights: "weight", ExactMeans: true},
		`no benchmark and no regional totals`:                 {Indicator: Gini, Benchmark: true},
		`post-caic has no theory for an Indicator`:            {Indicator: Gini, Rule: selection.Best{}, Method: PostCAIC{}},
		`rests on a REML fit`:                                 {ML: true, Rule: selection.Best{}, Method: Conditional{}},
		`the pseudo-EBLUP uses survey weights`:                {PseudoEBLUP: true},
		`two transforms`:                                      {LogShift: true, BoxCox: true},
		`which no transform makes normal`:                     {Model: incomeModel(sample, "poor"), LogShift: true},
		`its one indicator is the share of ones`:              {Model: incomeModel(sample, "poor"), Indicator: Gap},
		`50 draws are too few for simultaneous 99% intervals`: {Simultaneous: true, Level: 0.99, Method: Bootstrap{Draws: 50}},
		`linear, or logistic with a row for each unit`:        {Model: must(lmm.New(sample, "weight ~ (1 | area)", lmm.Options{Family: "poisson"}))},
	} {
		if a.Model == nil {
			a.Model = incomeModel(sample, "income")
		}
		if a.Census == nil && !a.ExactMeans {
			a.Census = census
		}
		if _, err := a.Run(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	a := Analysis{Model: incomeModel(sample, "income"), Census: set(census, "x1", 100, math.NaN()), DropIncomplete: true}
	got := run(t, a)
	a.Census = must(census.Filter(func(r frame.Row) bool { return r.Index() != 99 }))
	if allNear(t, "the estimate", got, estimateOf, each(run(t, a).Areas, estimateOf), 1e-12); !hasKind(got, "census-rows-dropped") {
		t.Error(got)
	}
	got = run(t, Analysis{Model: a.Model, Census: unplaced(59), Regions: "zone", Method: EstimatesOnly{}})
	if regions := got.Regions.Areas; len(regions) != 1 || regions[0].Size != 1440 {
		t.Errorf("with one row to place an area, the regions are %v", regions)
	}
	if _, err := lmm.New(set(sample, "income", 4, -3), smallRegion.Formula("log(income + 2)"), lmm.Options{}); err == nil || !strings.Contains(err.Error(), "undefined in row 4") {
		t.Errorf("got %v for an income without a logarithm", err)
	}
}

func TestAHeadcountAtAGivenLineNeedsNoWayBack(t *testing.T) {
	sample, census := incomeSurvey(1)
	a := Analysis{Model: incomeModel(sample, "log(income + 2)"), Census: census, Indicator: Headcount, Line: 11, Method: EstimatesOnly{}}
	want := each(run(t, a).Areas, estimateOf)
	a.Model, a.Line = incomeModel(sample, "log10(income + 2)"), math.Log10(13)
	allNear(t, "the rate", run(t, a), estimateOf, want, 1e-6)
}

func TestARateFromSkewedResidualsGetsANote(t *testing.T) {
	sample, census := incomeSurvey(1)
	for _, c := range []struct {
		response  string
		indicator Indicator
		logShift  bool
		skewed    bool
	}{
		{"income", Headcount, false, true}, {"income", Gini, false, true},
		{"income", Headcount, true, false}, {"log(income + 2)", Headcount, false, false}, {"income", Mean, false, false}, {"poor", Mean, false, false},
	} {
		got := run(t, Analysis{Model: incomeModel(sample, c.response), Census: census, Indicator: c.indicator, LogShift: c.logShift, Method: EstimatesOnly{}})
		if hasKind(got, "errors-skewed") != c.skewed {
			t.Errorf("%+v has the notes %q", c, got.Notes)
		}
	}
}

// The level with one event has none in about a third of the draws.
func TestDrawsThatCannotBeFittedAreReplaced(t *testing.T) {
	sample, _ := incomeSurvey(1)
	event := slices.Index(numbers(sample, "poor"), 1)
	sample = must(sample.Derive("rare", func(r frame.Row) float64 {
		if r.Index() == event || r.Float("poor") == 0 && r.Index()%15 == 0 {
			return 1
		}
		return 0
	}))
	a := Analysis{Model: must(lmm.New(sample, "poor ~ rare + (1 | area)", lmm.Options{})), Weights: "weight", Simultaneous: true, Method: Bootstrap{Draws: 40}, Workers: 1}
	got := run(t, a)
	if a.Workers = 3; !hasKind(got, "draws-failed") || run(t, a).String() != got.String() {
		t.Error(got)
	}
	r := must(newSurvey(t.Context(), a)).newRecipe()
	sim, _, err := r.newSimulation(t.Context(), must(r.follow(t.Context(), r.model, onScale)), false, 0)
	if draws, _, err := must(sim, err).refitAll(t.Context(), 40, nil); len(draws) != 40 || draws[39].draw < 45 {
		t.Errorf("%d draws: %v", len(draws), err)
	}
}

func TestOnesAndTwosAreToldHowToGetTheLogisticModel(t *testing.T) {
	sample, census := incomeSurvey(1)
	sample = must(sample.Derive("coded", func(r frame.Row) float64 { return 1 + r.Float("poor") }))
	got := run(t, Analysis{Model: incomeModel(sample, "coded"), Census: census, Rule: selection.Backward{}, Method: Naive{}})
	if !hasNote(got.Notes, "I(coded == 2)") || hasNote(got.Notes, "Family") {
		t.Error(got.Notes)
	}
	want := run(t, Analysis{Model: incomeModel(sample, "poor"), Census: census, Method: EstimatesOnly{}})
	got = run(t, Analysis{Model: incomeModel(sample, "I(coded == 2)"), Census: census, Method: EstimatesOnly{}})
	allNear(t, "the share", got, estimateOf, each(want.Areas, estimateOf), 1e-10)
}

// Copies of a census have its means, and 100 of them are read in three parts.
func TestALargeCensusIsReadInParts(t *testing.T) {
	sample, census := incomeSurvey(1)
	a := Analysis{Model: incomeModel(sample, "income"), Census: census, Synthetic: true}
	want := each(run(t, a).Areas, estimateOf)
	rows := make([]int, 100*census.Len())
	for i := range rows {
		rows[i] = i % census.Len()
	}
	a.Census, a.Workers = must(census.Rows(rows)), 1
	got := run(t, a)
	allNear(t, "the regression part", got, estimateOf, want, 1e-10)
	if a.Workers = 3; !slices.Equal(each(run(t, a).Areas, estimateOf), each(got.Areas, estimateOf)) {
		t.Error("the estimates depend on the workers")
	}
}
