//go:build long

package postsel_test

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
	"github.com/postsel-go/postsel/pkg/study"
)

// curveSetting draws data until a method's rule selects the curve, and then gives it an interval at one random point.
func curveSetting(name string, height float64, rule selection.Rule, methods ...string) study.Setting {
	return study.Setting{Name: name, Repeat: func(ctx context.Context, trial *study.Trial) error {
		at := 3.2*trial.Rand.Float64() - 1.6
		for waiting := slices.Clone(methods); len(waiting) > 0; {
			seed := trial.Rand.IntN(1 << 30)
			data, err := wavy(seed, height)
			if err != nil {
				return err
			}
			for _, name := range slices.Clone(waiting) {
				result, err := analyseCurve(ctx, data, rule, name, seed, at)
				if err != nil {
					return err
				}
				if !slices.Contains(result.Selected, "s(x)") {
					continue
				}
				truth, err := trueWave(data, height, at)
				if err != nil {
					return err
				}
				trial.For(name, "").Interval(result.Intervals[0].Lower, result.Intervals[0].Upper, truth)
				waiting = slices.DeleteFunc(waiting, func(other string) bool { return other == name })
			}
		}
		return nil
	}}
}

func analyseCurve(ctx context.Context, data *frame.Frame, rule selection.Rule, method string, seed int, at float64) (*postsel.Result, error) {
	model, err := lmm.New(data, "y ~ s(x) + z + (1 | g)", lmm.Options{})
	if err != nil {
		return nil, err
	}
	methods := map[string]postsel.Method{
		"default": postsel.Conditional{}, "classical": postsel.Conditional{Classical: true},
		"unshrunk": postsel.Conditional{View: postsel.Marginal, Unshrunk: true},
		"carve":    postsel.Carve{Seed: seed}, "split": postsel.Split{Seed: seed}, "naive": postsel.Naive{},
	}
	return postsel.Analysis{Model: model, Rule: rule, Method: methods[method], Workers: 1,
		Targets: []postsel.Target{postsel.Curve{Term: "s(x)", At: []float64{at}}}}.Run(ctx)
}

// The curve is so weak that AIC often takes a straight line, or it is not there at all.
func TestCoverageOfAWeakCurve(t *testing.T) {
	all := []string{"default", "carve", "split", "unshrunk", "classical", "naive"}
	report := must(study.Study{Reps: 500, Settings: []study.Setting{
		curveSetting("selected", 0.35, straightOrNot, all...),
		curveSetting("always kept", 0.35, everyTerm, all...),
		curveSetting("false", 0, straightOrNot, "default", "naive"),
	}}.Run(t.Context(), study.Options{}))(t)
	t.Log(report)
	for setting, methods := range map[string][]string{"selected": all[:4], "always kept": all[:4], "false": all[:1]} {
		for _, name := range methods {
			coverage := must(report.Statistic(study.Key{Setting: setting, Method: name, Measure: "coverage"}))(t)
			if coverage.Value < 0.95-3*math.Sqrt(0.95*0.05/float64(coverage.N)) {
				t.Error(coverage)
			}
		}
	}
}
