package postsel_test

import (
	"testing"

	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func TestCarvingAMixedParameterHasCarvingsLimits(t *testing.T) {
	a := postsel.Analysis{Model: clustered(t), Targets: []postsel.Target{
		postsel.Mixed{Level: "3", Weights: map[string]float64{"(Intercept)": 1, "x2": 8}},
	}}
	with := func(rule selection.Rule, method postsel.Method) *postsel.Result {
		a.Rule, a.Method = rule, method
		return run(t, a)
	}
	// Without noise it is the conditional method.
	rule := selection.Backward{Alpha: 0.0005}
	conditional := with(rule, postsel.Conditional{})
	sameIntervals(t, with(rule, postsel.Carve{Gamma: 1e-4}), conditional, 5e-3)
	// Without a choice the noise changes nothing.
	fixed := selection.Backward{Keep: a.Model.Terms()}
	free := with(fixed, postsel.Conditional{})
	sameIntervals(t, with(fixed, postsel.Carve{}), free, 1e-4)
	// Estimating the variances lengthens the interval a little, and the choice a lot.
	for i, bounds := range [][2]float64{{1.0001, 1.05}, {1.1, 10}} {
		row := []*postsel.Result{free, conditional}[i].Intervals[0]
		if ratio := (row.Upper - row.Lower) / (row.NaiveUpper - row.NaiveLower); ratio < bounds[0] || ratio > bounds[1] {
			t.Errorf("the interval is %g times the naive one, want %v", ratio, bounds)
		}
	}
}
