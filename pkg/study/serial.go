package study

import (
	"context"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/sim/trajectory"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func init() { papers = append(papers, func() []Study { return []Study{serial()} }) }

// serialContrast is the difference between the arms' slopes.
const serialContrast = "treated:week"

func serial() Study {
	s := Study{Name: "serial", Title: "A treatment contrast under AR(1) errors", Reps: 2000, Notes: []string{
		"Two equal arms are seen in weeks 0, 1, 2, 3, 4, 6, 8 and 10, and 15% of the later visits are missed. The errors have variance 1 and the correlation 0.7 " +
			"to the power of the distance, beside a random intercept with variance 0.5. Two covariates of the subject and two of the visit have the coefficients 0.4, 0, 0.15 and 0.",
		"The target is the difference between the arms' slopes in the selected model. Where it is not kept, coverage is given that backward elimination at 0.15 selected it.",
		"The method called independent is the conditional one for a model that leaves the serial correlation out.",
	}}
	add := func(subjects int, name string, effect float64, keep []string) {
		design := trajectory.Design{Subjects: subjects, Rho: 0.7, Effect: effect}
		s.Settings = append(s.Settings, Setting{fmt.Sprintf("%s-%d", name, subjects), func(ctx context.Context, t *Trial) error {
			return serialRepeat(ctx, t, design, selection.Backward{Alpha: 0.15, Keep: keep})
		}})
	}
	for _, subjects := range []int{40, 12} {
		add(subjects, "kept", 0.06, []string{serialContrast})
		add(subjects, "signal", 0.06, nil)
		add(subjects, "noise", 0, nil)
	}
	return s
}

func serialRepeat(ctx context.Context, t *Trial, design trajectory.Design, rule selection.Rule) error {
	sample, err := design.Draw(t.Rand)
	if err != nil {
		return err
	}
	correlated := lmm.Options{Correlation: "ar1(week | id)"}
	for _, run := range []struct {
		name    string
		method  postsel.Method
		options lmm.Options
	}{
		{"naive", postsel.Naive{}, correlated}, {"conditional", postsel.Conditional{}, correlated}, {"carve", postsel.Carve{Seed: t.Seed}, correlated},
		{"split", postsel.Split{Seed: t.Seed}, correlated}, {"independent", postsel.Conditional{}, lmm.Options{}},
	} {
		tally := t.For(run.name, "")
		model, err := lmm.New(sample.Table, trajectory.Formula, run.options)
		if err != nil {
			return err
		}
		result, err := postsel.Analysis{Model: model, Rule: rule, Method: run.method, Targets: []postsel.Target{postsel.Coefficient(serialContrast)}, Workers: 1}.Run(ctx)
		if tally.Fail(err) {
			continue
		}
		i := slices.IndexFunc(result.Intervals, func(row postsel.Interval) bool { return row.Term == serialContrast })
		if tally.Rate("selected", i >= 0); i < 0 {
			continue
		}
		target, err := sample.Projection(result.Fit.Model())
		if err != nil {
			return err
		}
		tally.Interval(result.Intervals[i].Lower, result.Intervals[i].Upper, target[serialContrast])
	}
	return nil
}
