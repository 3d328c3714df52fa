package sae

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

const smallSample = `area,y,x,sex,z,w,bad
1,1.2,1,F,10,1,1
1,2.9,2,M,10,3,-1
1,2.1,4,M,10,2,1
2,6.3,2,F,20,1,1
2,7.7,5,M,20,1,1
3,3.1,3,F,15,2,1
4,9.0,6,F,12,1,1
4,8.2,3,M,12,1,1
`

func smallModel(terms string) *lmm.Model {
	return must(lmm.New(table(smallSample), "y ~ "+terms, lmm.Options{}))
}

func hasNote(notes []string, phrase string) bool {
	return strings.Contains(strings.Join(notes, "\n"), phrase)
}

func TestBadInput(t *testing.T) {
	const good = "area,x,N\n1,2,9\n2,3,9\n3,3,9\n4,4,9\n"
	edit := func(from, to string) *frame.Frame { return table(strings.Replace(good, from, to, 1)) }
	zeros := must(frame.ReadFrom(strings.NewReader("area,x\n01,2\n02,3\n03,3\n04,4\n"), frame.ReadOptions{Text: []string{"area"}}))
	known := must(lmm.New(table(smallSample), "y ~ x + (1 | area)", lmm.Options{KnownVariances: "w"}))
	for want, a := range map[string]Analysis{
		`lacks 2 sampled areas: "2", "3"`:    {Population: edit("2,3,9\n3,3,9\n", "")},
		`"1" (it has "01")`:                  {Population: zeros},
		`duplicate rows for 1 area: "4"`:     {Population: table(good + "4,1,9\n")},
		`x is missing or infinite for 1`:     {Population: edit("2,3,9", "2,,9")},
		`N is missing or infinite for 1`:     {Population: edit("2,3,9", "2,3,"), Size: "N"},
		`"1" (size 2, sample 3)`:             {Population: edit("1,2,9", "1,2,2"), Size: "N"},
		`"1" (size 1, sample 3)`:             {Census: table(good)},
		`row 5 has no area`:                  {Population: table(good + ",1,9\n")},
		`must name the areas as the sample`:  {Population: edit("area", "county")},
		`under the sample's name`:            {Population: edit("x", "mean_x")},
		`weight bad is -1.000 in row 2`:      {Weights: "bad"},
		`sex must hold numbers`:              {Weights: "sex"},
		`there is no such table`:             {Size: "N"},
		`leave out the population table`:     {Census: table(good), Population: table(good)},
		`name the weights`:                   {ExactMeans: true},
		`these come from a table`:            {ExactMeans: true, Weights: "w", Population: table(good)},
		`the level is 95`:                    {Level: 95},
		`at least 20 draws`:                  {Method: Bootstrap{Draws: -1}},
		`after selection by cAIC only`:       {Method: PostCAIC{}},
		`after selection by OBSP only`:       {Method: PostOBSP{}, Rule: selection.Best{}},
		`post-OBSP intervals are for area`:   {Rule: selection.Best{Criterion: selection.OBSP{}}, Synthetic: true},
		`under the name "sexM"`:              {Model: smallModel("sex + (1 | area)"), Population: table("area,sex\n1,F\n2,F\n3,M\n4,M\n")},
		`under the name "log(x)"`:            {Model: smallModel("log(x) + (1 | area)"), Population: table(good)},
		`one random term`:                    {Model: smallModel("x")},
		`named by one column`:                {Model: smallModel("x + (1 | area:sex)")},
		`cannot have an offset`:              {Model: smallModel("offset(x) + (1 | area)")},
		`not survey weights`:                 {Model: must(lmm.New(table(smallSample), "y ~ x + (1 | area)", lmm.Options{Weights: "w"}))},
		`has several for "1", "2", "4"`:      {Model: known},
		`leave out the size, the census and`: {Model: known, Weights: "w"},
		`cannot have a smooth term`:          {Model: must(lmm.New(newWorld(unequal, 0, 1, 1).sample, "y ~ s(x2) + (1 | area)", lmm.Options{}))},
		`leave VarianceBy out`:               {Model: must(lmm.New(table(smallSample), "y ~ x + (1 | area)", lmm.Options{VarianceBy: "sex"}))},
		`there is no model`:                  {Model: new(lmm.Model)},
	} {
		if a.Model == nil {
			a.Model = smallModel("x + (1 | area)")
		}
		if _, err := a.Run(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func TestTablesOfMeansAgreeWithTheCensus(t *testing.T) {
	census := table(smallSample + "1,0,3,F,10,1,1\n3,0,8,M,15,1,1\n5,0,2,M,11,1,1\n5,0,7,F,11,1,1\n")
	census = must(must(census.Derive("sexM", func(r frame.Row) float64 { return float64(strings.Count(r.Text("sex"), "M")) })).
		Derive("logs", func(r frame.Row) float64 { return math.Log(r.Float("x")) }))
	means := must(census.Summarize([]string{"area"}, "N = n()", "x = mean(x)", "z = mean(z)", "sexM = mean(sexM)", "logs = mean(logs)"))
	means = must(must(means.Rename("logs", "log(x)")).Sort("-area"))
	for _, terms := range []string{"sex + log(x)", "scale(x) + log(z)", "x:z", "0 + x"} {
		model := smallModel(terms + " + (1 | area)")
		got := run(t, Analysis{Model: model, Population: means, Size: "N"})
		for _, want := range run(t, Analysis{Model: model, Census: census}).Areas {
			a := must(got.Area(want.Name))
			near(t, terms+": the estimate", a.Estimate, want.Estimate, 1e-10)
			near(t, terms+": the MSE", a.MSE, want.MSE, 1e-10)
		}
		if whole := must(got.Area("2")); got.Areas[0].Name != "5" || whole.Estimate != 7 || whole.MSE != 0 {
			t.Errorf("want the table's order, and a fully sampled area known exactly:\n%s", got)
		}
	}
}

func TestWeightsGiveEquation31(t *testing.T) {
	model := smallModel("x + (1 | area)")
	got := run(t, Analysis{Model: model, Weights: "w", ExactMeans: true})
	want := run(t, Analysis{Model: model, Population: table("area,x\n1,2.5\n2,3.5\n3,3\n4,4.5\n")})
	for i, a := range got.Areas {
		near(t, "the upper limit", a.Upper, want.Areas[i].Upper, 1e-12)
	}
	near(t, "the direct estimate", got.Areas[0].Direct, (1.2+3*2.9+2*2.1)/6, 1e-12)
	near(t, "its standard error", got.Areas[1].DirectSE, 0.7, 1e-12)
	if single := got.Areas[2]; !math.IsNaN(single.DirectSE) || !(single.MSE > 0) {
		t.Errorf("an area with one unit gave %+v", single)
	}
}

func everyMethod() []Analysis {
	return []Analysis{
		{Method: Naive{}}, {Rule: selection.Best{}, Method: PostCAIC{Draws: 400}}, {Rule: selection.Backward{}, Method: Bootstrap{Draws: 40}},
		{Rule: selection.Best{Criterion: selection.OBSP{}}, Method: PostOBSP{Draws: 40}},
		{Rule: selection.Best{Criterion: selection.CScAIC{}}, Method: Bootstrap{Draws: 40}},
	}
}

func TestZeroVarianceBetweenAreas(t *testing.T) {
	w := newWorld(slices.Repeat([]int{4}, 12), 0, 1, 0)
	y := numbers(w.sample, "y")
	for unit := range y {
		y[unit] -= w.mean[unit]
	}
	errorMeans := w.means(y)
	for unit, i := range w.area {
		y[unit] += w.mean[unit] - errorMeans[i]
	}
	population := must(w.population().Derive("N", func(frame.Row) float64 { return 10 }))
	for _, a := range everyMethod() {
		a.Model, a.Population, a.Size = must(w.model().WithResponse(y)), population, "N"
		got := run(t, a)
		// The mean error of the six unsampled units alone needs this much room.
		least := 1.96 * got.Fit.Sigma() * math.Sqrt(6) / 10
		if first := got.Areas[0]; !hasNote(got.Notes, "estimated as zero") || !(first.Upper-first.Estimate > least && first.Upper-first.Estimate < 3*least) {
			t.Error(got)
		}
	}
}

func TestFayHerriotWithEveryMethod(t *testing.T) {
	w := newWorld(append(slices.Repeat([]int{1}, 30), 0), 1, 1, 1)
	sample := must(w.sample.Derive("v", func(r frame.Row) float64 { return 0.5 + float64(r.Index()%3)/2 }))
	population := must(must(w.census.Rows(append(slices.Clone(w.sampled), len(w.area)-1))).Sort("area"))
	for _, a := range everyMethod() {
		a.Model, a.Population = must(lmm.New(sample, "y"+allTerms, lmm.Options{KnownVariances: "v"})), population
		got := run(t, a)
		first, last := got.Areas[0], got.Areas[30]
		if !(first.MSE > 0 && first.MSE < 1.5*0.5 && last.MSE > first.MSE) || last.N != 0 || last.Estimate != last.Synthetic || !(last.Lower < last.Upper) {
			t.Error(got)
		}
		if hasNote(got.Notes, "refitted geometry") != (got.Method == "post-caic") {
			t.Errorf("%s has the notes %q; only post-cAIC changes its geometry, and must say so", got.Method, got.Notes)
		}
	}
}

func TestResultsIgnoreWorkersAndUnits(t *testing.T) {
	w := newWorld(unequal, 4, 1, 1)
	far := func(f *frame.Frame) *frame.Frame {
		return must(f.Derive("x3", func(r frame.Row) float64 { return 1e7 + 50*r.Float("x3") }))
	}
	for _, a := range everyMethod() {
		a.Model, a.Census, a.Workers = w.model(), w.census, 1
		want := run(t, a)
		if a.Workers = 4; string(must(json.Marshal(run(t, a)))) != string(must(json.Marshal(want))) {
			t.Errorf("%s depends on the number of workers", a.Method)
		}
		a.Model, a.Census = must(lmm.New(far(w.sample), "y"+allTerms, lmm.Options{})), far(w.census)
		for i, got := range run(t, a).Areas {
			if miss := math.Abs(got.Upper - want.Areas[i].Upper); !(miss < 1e-6+4*got.MonteCarloSE) {
				t.Errorf("%s: rescaling a covariate moved a limit by %g", a.Method, miss)
			}
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if _, err := a.Run(ctx); !errors.Is(err, context.Canceled) {
			t.Errorf("%s, cancelled: %v", a.Method, err)
		}
	}
}

func TestSyntheticIntervalsIgnoreTheSizes(t *testing.T) {
	w := newWorld(unequal, 1, 0.25, 1)
	sample := must(w.sample.Derive("income", func(r frame.Row) float64 { return math.Exp(r.Float("y")) }))
	a := Analysis{Model: must(lmm.New(sample, "log(income)"+allTerms, lmm.Options{})), Population: w.population(), Synthetic: true}
	want := run(t, a).Original
	a.Size = "N"
	for i, got := range run(t, a).Original.Areas {
		near(t, "the upper limit with sizes", got.Upper, want.Areas[i].Upper, 1e-12)
	}
}

func TestLookalikeAreasGetANote(t *testing.T) {
	sample := table("area,y\nA Coruña,1\nA Coruña,2\na coruna,4\na coruna,6\nLugo,3\nLugo,9\n")
	got := run(t, Analysis{Model: must(lmm.New(sample, "y ~ (1 | area)", lmm.Options{}))})
	if !hasNote(got.Notes, "look alike") || hasNote(got.Notes, "Lugo") {
		t.Error(got)
	}
}

func TestPointersToRulesGetTheSameMethod(t *testing.T) {
	model := smallModel("x + (1 | area)")
	for want, rule := range map[string]selection.Rule{
		"post-cAIC":              &selection.Best{},
		"post-OBSP":              selection.Best{Criterion: &selection.OBSP{}},
		"bootstrap after CScAIC": &selection.Best{Criterion: &selection.CScAIC{}},
	} {
		if got := run(t, Analysis{Model: model, Rule: rule}).Name(); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestLogShiftRecoversTheShift(t *testing.T) {
	w := newWorld(slices.Repeat([]int{200}, 20), 0, 0.25, 1)
	for _, shift := range []float64{400, -400} {
		sample := must(w.sample.Derive("net income", func(r frame.Row) float64 { return 1000*math.Exp(r.Float("y")) - shift }))
		got := must(LogShift(t.Context(), must(lmm.New(sample, "`net income`"+allTerms, lmm.Options{}))))
		near(t, "the shift", got.Shift, shift, 0.2)
		result := run(t, Analysis{Model: got.Model})
		if testenv.Differs(got.After, 0, 1e-3) || got.Before < 1 || got.Notes != nil || result.Original == nil {
			t.Fatal(got)
		}
		near(t, "a direct mean", result.Original.Areas[0].Direct, w.means(numbers(sample, "net income"))[0], 1e-9)
		if _, err := LogShift(t.Context(), got.Model); err == nil {
			t.Error("a logarithm was transformed again")
		}
	}
	sample := must(w.sample.Derive("y", func(r frame.Row) float64 { return -math.Exp(r.Float("y")) }))
	if got := must(LogShift(t.Context(), must(lmm.New(sample, "y"+allTerms, lmm.Options{})))); !hasNote(got.Notes, "does not help") || testenv.Differs(got.After/got.Before, 1, 0.05) {
		t.Error(got)
	}
}

func TestScoreAndLengths(t *testing.T) {
	result := func(upper float64) *Result {
		return &Result{Key: "area", Method: "naive", Areas: []Area{{Name: "a", N: 1, Direct: 4, Estimate: 1, Upper: 2}, {Name: "b", Estimate: 1, Upper: upper}}}
	}
	truth := table("area,mean\nb,3\na,1\n")
	score := must(Score(truth, "mean", result(2), result(4)))
	for name, want := range map[string]float64{"samples": 2, "coverage": 0.75, "coverage_se": 0.25, "length": 2.5, "rmse": math.Sqrt2, "rmse_direct": 3} {
		near(t, name, numbers(score, name)[0], want, 1e-12)
	}
	near(t, "the median length", numbers(must(Lengths(result(4))), "median")[0], 3, 0)
	if _, err := Score(truth.Head(1), "mean", result(2)); err == nil || !strings.Contains(err.Error(), `lacks the area "a"`) {
		t.Error(err)
	}
}

func TestZeroValues(t *testing.T) {
	for _, value := range []interface {
		fmt.Stringer
		HTML() string
	}{(*Result)(nil), &Result{}, Area{}, (*Transform)(nil), &Transform{}, (*Screening)(nil), &Screening{}} {
		if value.String() == "" || value.HTML() == "" {
			t.Errorf("%T shows nothing", value)
		}
	}
	_, errFrame := (*Result)(nil).Frame()
	_, errShift := LogShift(t.Context(), nil)
	_, errScreen := Screen(nil, "y")
	_, errLengths := Lengths(nil)
	_, errScore := Score(nil, "y", run(t, Analysis{Model: smallModel("x + (1 | area)")}))
	if all := []error{errFrame, errShift, errScreen, errLengths, errScore}; slices.Contains(all, nil) {
		t.Error(all)
	}
}

func TestAreasMatchAsTheyAreWritten(t *testing.T) {
	for _, ids := range [][]string{{"1.1", "1.10", "2.20"}, {"7", "7b", "8"}} {
		sample := table(fmt.Sprintf("area,y\n%s,1\n%[1]s,2\n%s,8\n%[2]s,9\n%s,4\n%[3]s,6\n", ids[0], ids[1], ids[2]))
		population := table("area\n" + strings.Join([]string{ids[2], ids[1], ids[0], "9"}, "\n"))
		got := run(t, Analysis{Model: must(lmm.New(sample, "y ~ (1 | area)", lmm.Options{})), Population: population})
		if direct := each(got.Areas[:3], func(a Area) float64 { return a.Direct }); !slices.Equal(direct, []float64{5, 8.5, 1.5}) {
			t.Error(got)
		}
	}
}
