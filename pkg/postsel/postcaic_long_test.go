//go:build long

package postsel_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// fullWins holds, for each rule, the seeds of the samples in which the full model wins.
var fullWins = map[string][]int{}

// coverage30x5 runs the design of Claeskens et al., section 6, until the full
// model has won often enough. It returns the coverage of each of the chosen targets.
func coverage30x5(t *testing.T, rule selection.Best, method postsel.Method, from, to int) []float64 {
	const wins = 1000
	covered, lengths := make([]float64, to-from), make([]float64, to-from)
	for seed := 0; len(fullWins[rule.String()]) < wins; seed++ {
		if len(must(rule.Select(t.Context(), newNERM(t, seed, 30, 5, 4).model(t)))(t).Terms()) == 4 {
			fullWins[rule.String()] = append(fullWins[rule.String()], seed)
		}
	}
	for _, seed := range fullWins[rule.String()] {
		s := newNERM(t, seed, 30, 5, 4)
		model := s.model(t)
		if p, ok := method.(postsel.PostCAIC); ok {
			p.Seed, p.Draws = seed, 2000
			method = p
		}
		for i, row := range run(t, postsel.Analysis{Model: model, Rule: rule, Method: method, Targets: s.targets[from:to], Workers: 1}).Intervals {
			if lengths[i] += (row.Upper - row.Lower) / wins; row.Lower <= s.truth[from+i] && s.truth[from+i] <= row.Upper {
				covered[i] += 1.0 / wins
			}
		}
	}
	if from == 0 {
		t.Logf("%#v: coverage of β %.3f, mean length %.3f", method, covered[:5], lengths[:5])
	}
	if first := max(0, 5-from); to > 5 {
		t.Logf("%#v: coverage of areas %.4f, mean length %.3f", method, stat.Mean(covered[first:], nil), stat.Mean(lengths[first:], nil))
	}
	return covered
}

func TestCoverageAfterCAICInThePapersDesign(t *testing.T) {
	all := selection.Best{Keep: []string{"x2"}}
	between := func(what string, covered []float64, low, high float64) {
		t.Helper()
		if got := stat.Mean(covered, nil); got < low || got > high || math.IsNaN(got) {
			t.Errorf("%s: coverage %.3f, want %g to %g", what, got, low, high)
		}
	}
	// each allows β4 and β5 three Monte Carlo errors around their own expected coverage.
	each := func(what string, covered []float64, low, high [2]float64) {
		t.Helper()
		slack := func(p float64) float64 { return 3 * math.Sqrt(p*(1-p)/1000) }
		for i, got := range covered[3:5] {
			between(fmt.Sprint(what, " β", 4+i), []float64{got}, low[i]-slack(low[i]), high[i]+slack(high[i]))
		}
	}
	nominal := [2]float64{0.95, 0.95}
	each("naive", coverage30x5(t, all, postsel.Naive{}, 0, 35), [2]float64{0.68, 0.68}, [2]float64{0.7, 0.7})
	t.Run("conditional", func(t *testing.T) {
		each("conditional", coverage30x5(t, all, postsel.Conditional{}, 0, 5), nominal, nominal)
	})
	t.Run("areas", func(t *testing.T) {
		between("conditional areas", coverage30x5(t, all, postsel.Conditional{}, 5, 35), 0.94, 0.965)
	})
	for _, c := range []struct {
		rule   selection.Best
		method postsel.PostCAIC
	}{
		{all, postsel.PostCAIC{}},
		{all, postsel.PostCAIC{Geometry: postsel.Refitted}},
		{selection.Best{Keep: all.Keep, Models: selection.Nested{}}, postsel.PostCAIC{}},
		{all, postsel.PostCAIC{Framework: postsel.Misspecified}},
	} {
		t.Run(fmt.Sprint(c.rule.Models, c.method.Framework, c.method.Geometry), func(t *testing.T) {
			covered := coverage30x5(t, c.rule, c.method, 0, 35)
			// The method is asymptotic. β4 and β5 play the same part in this design, and the
			// study claeskens-table1, on other data sets, gives 92.4% for such a coefficient.
			each("post-cAIC", covered, [2]float64{0.924, 0.924}, [2]float64{1, 1})
			between("post-cAIC areas", covered[5:], 0.94, 0.965)
		})
	}
}
