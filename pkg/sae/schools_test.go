package sae

import (
	"math"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

type eblups struct{ EBLUP, Finite, MSE []float64 }

// schoolsReference is what testdata/reference/schools.R writes.
type schoolsReference struct {
	REML, ML   eblups
	FayHerriot struct {
		Direct, Variance, Meals []float64
		REML, ML                eblups
	} `json:"fay_herriot"`
	Indicators               map[Indicator][]float64
	ByStudents               []float64 `json:"by_students"`
	Pseudo, Linked, Logistic []float64
	Power, Median            float64
	LosAngeles               map[string]float64 `json:"los_angeles"`
}

// schools returns the reference, the census, and a function that makes a model of the sample.
func schools(t *testing.T) (want schoolsReference, census *frame.Frame, model func(response string) *lmm.Model) {
	t.Helper()
	census = must(data.Schools())
	sample := must(census.Filter(func(r frame.Row) bool { return r.Index()%12 == 11 }))
	sample = must(sample.Derive("weight", func(r frame.Row) float64 { return 6 + math.Mod(r.Float("school"), 13) }))
	sample = must(sample.Derive("poor", func(r frame.Row) float64 { return max(0, min(1, 600-r.Float("score"))) }))
	return testenv.ReferenceJSON[schoolsReference](t, "schools.json"), census, func(response string) *lmm.Model {
		return must(lmm.New(sample, response+" ~ type + meals + parents_graduate + (1 | county)", lmm.Options{}))
	}
}

func countyMeans(census *frame.Frame) *frame.Frame {
	for _, kind := range []string{"H", "M"} {
		census = must(census.Derive("type"+kind, func(r frame.Row) float64 { return float64(strings.Count(r.Text("type"), kind)) }))
	}
	return must(census.Summarize([]string{"county"}, "typeH = mean(typeH)", "typeM = mean(typeM)", "meals = mean(meals)", "parents_graduate = mean(parents_graduate)"))
}

func estimateOf(a Area) float64 { return a.Estimate }

func mseOf(a Area) float64 { return a.MSE }

func allNear(t *testing.T, what string, got *Result, get func(Area) float64, want []float64, relative float64) {
	t.Helper()
	if len(got.Areas) != len(want) {
		t.Fatalf("%s: %d areas, want %d", what, len(got.Areas), len(want))
	}
	for i, a := range got.Areas {
		near(t, what+" in "+a.Name, get(a), want[i], relative)
	}
}

func TestSchoolMeansAgreeWithR(t *testing.T) {
	want, census, model := schools(t)
	for ml, want := range map[bool]eblups{false: want.REML, true: want.ML} {
		got := run(t, Analysis{Model: model("score"), Population: countyMeans(census), ML: ml})
		allNear(t, "the EBLUP", got, estimateOf, want.EBLUP, 1e-7)
		allNear(t, "the MSE", got, mseOf, want.MSE, 1e-5)
		allNear(t, "the finite mean", run(t, Analysis{Model: model("score"), Census: census, ML: ml}), estimateOf, want.Finite, 1e-7)
		linked := run(t, Analysis{Model: model("score"), Census: census, ML: ml, ID: "school", Method: EstimatesOnly{}})
		allNear(t, "the finite mean, unit by unit", linked, estimateOf, want.Finite, 1e-7)
	}
	got := run(t, Analysis{Model: model("score"), Population: countyMeans(census), Weights: "weight", PseudoEBLUP: true, Method: EstimatesOnly{}})
	allNear(t, "the pseudo-EBLUP", got, estimateOf, want.Pseudo, 1e-7)
}

func TestSchoolFayHerriotAgreesWithR(t *testing.T) {
	all, _, _ := schools(t)
	fh := all.FayHerriot
	areas := must(frame.New(frame.Numbers("y", fh.Direct), frame.Numbers("v", fh.Variance), frame.Numbers("meals", fh.Meals)))
	areas = must(areas.Derive("county", func(r frame.Row) float64 { return float64(r.Index()) }))
	for ml, want := range map[bool]eblups{false: fh.REML, true: fh.ML} {
		a := Analysis{Model: must(lmm.New(areas, "y ~ meals + (1 | county)", lmm.Options{KnownVariances: "v"})), ML: ml}
		got := run(t, a)
		allNear(t, "the EBLUP", got, estimateOf, want.EBLUP, 1e-6)
		allNear(t, "the MSE", got, mseOf, want.MSE, 1e-5)
		a.Simultaneous, a.Method = true, Bootstrap{Draws: 20}
		allNear(t, "the EBLUP beside simultaneous intervals", run(t, a), estimateOf, want.EBLUP, 1e-6)
	}
}

func TestSchoolIndicatorsAgreeWithR(t *testing.T) {
	want, census, model := schools(t)
	a := Analysis{Model: model("log(score + 100)"), Census: census, Line: 600, Weights: "weight", Method: EstimatesOnly{}}
	for a.Indicator = range want.Indicators {
		allNear(t, string(a.Indicator), run(t, a), estimateOf, want.Indicators[a.Indicator], 1e-5)
	}
	a.Indicator, a.ID = Headcount, "school"
	allNear(t, "the headcount with known units", run(t, a), estimateOf, want.Linked, 1e-5)
	a.ID, a.Members = "", "tested"
	allNear(t, "the headcount by students", run(t, a), estimateOf, want.ByStudents, 1e-5)

	a.Members = ""
	near(t, "the direct headcount's se", must(run(t, a).Area("Los Angeles")).DirectSE, want.LosAngeles["headcount_se"], 1e-10)
	for _, a.Indicator = range []Indicator{Gini, Median, Headcount} {
		near(t, "the direct "+string(a.Indicator), must(run(t, a).Area("Los Angeles")).Direct, want.LosAngeles[string(a.Indicator)], 1e-10)
	}
	a.Line, a.LineShare = 0, 0.9
	near(t, "the line", run(t, a).Line, 0.9*want.Median, 1e-12)
	a.Model, a.BoxCox = model("score"), true
	if got := run(t, a).scale.Power; testenv.Differs(got, want.Power, 0.0051) {
		t.Errorf("the Box–Cox power is %g, want %g", got, want.Power)
	}
	allNear(t, "the logistic share", run(t, Analysis{Model: model("poor"), Census: census, Method: EstimatesOnly{}}), estimateOf, want.Logistic, 1e-3)
}
