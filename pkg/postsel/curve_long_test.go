//go:build long

package postsel_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/study"
)

// The curve is so weak that AIC often takes a straight line. Each data set in
// which it takes the curve gets an interval at one random point, so 250 of them
// give a coverage with a Monte Carlo error of 1.4 points.
func TestCoverageOfAWeakCurve(t *testing.T) {
	const height = 0.35
	methods := map[string]postsel.Method{
		"default": postsel.Conditional{}, "classical": postsel.Conditional{Classical: true},
		"unshrunk": postsel.Conditional{View: postsel.Marginal, Unshrunk: true}, "carve": postsel.Carve{}, "naive": postsel.Naive{},
	}
	report := must(study.Study{Reps: 500, Settings: []study.Setting{{Name: "weak", Repeat: func(ctx context.Context, trial *study.Trial) error {
		data, err := wavy(trial.Rep, height)
		if err != nil {
			return err
		}
		model, err := lmm.New(data, "y ~ x + z + (1 | g)", lmm.Options{})
		if err != nil {
			return err
		}
		x, err := data.Column("x")
		curve, at := x.Floats(), 3.2*trial.Rand.Float64()-1.6
		for i := range curve {
			curve[i] = height * math.Sin(2*curve[i])
		}
		for name, method := range methods {
			if name == "carve" {
				method = postsel.Carve{Seed: trial.Seed}
			}
			result, err := postsel.Analysis{Model: model, Rule: straightOrNot, Method: method, Workers: 1,
				Targets: []postsel.Target{postsel.Curve{Term: "s(x)", At: []float64{at}}}}.Run(ctx)
			if tally := trial.For(name, ""); !tally.Fail(err) && slices.Contains(result.Selected, "s(x)") {
				tally.Interval(result.Intervals[0].Lower, result.Intervals[0].Upper, height*math.Sin(2*at)-stat.Mean(curve, nil))
			}
		}
		return err
	}}}}.Run(t.Context(), study.Options{}))(t)
	t.Log(report)
	for _, name := range []string{"default", "unshrunk", "carve"} {
		coverage := must(report.Statistic(study.Key{Setting: "weak", Method: name, Measure: "coverage"}))(t)
		if t.Log(name, coverage.N); coverage.Value < 0.95-3*math.Sqrt(0.95*0.05/float64(coverage.N)) {
			t.Error(coverage)
		}
	}
}
