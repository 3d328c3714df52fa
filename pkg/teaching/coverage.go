package teaching

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/sys/byvalue"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/sae"
	"github.com/postsel-go/postsel/pkg/study"
)

// The targets and measures of the reports.
const (
	uselessTerm   = "a selected useless term"
	schoolMean    = "a school's mean"
	shareSelected = "selected"
	coverage      = "coverage"
	length        = "length"
)

// truth returns a term's true coefficient in a selected model. There is none to
// give if the model lacks a term that matters, as the others then absorb its effect.
func (s Study) truth(term string, selected []string) (value float64, known bool) {
	known = slices.Contains(selected, "x1") && (s.Effect == 0 || slices.Contains(selected, "x2"))
	return map[string]float64{"x1": 1, "x2": s.Effect}[term], known
}

// followed are the terms whose intervals an experiment looks at: x2 if it matters, and otherwise the useless ones.
func (s Study) followed() (terms []string, name string) {
	if s.Effect != 0 {
		return []string{"x2"}, "x2"
	}
	return []string{"x2", "x3", "x4", "x5"}, uselessTerm
}

func coefficients(terms []string) (targets []postsel.Target) {
	for _, term := range terms {
		targets = append(targets, postsel.Coefficient(term))
	}
	return targets
}

// repeat runs an experiment on many studies.
func (s Study) repeat(ctx context.Context, title string, studies int, once func(context.Context, *design, *study.Trial) error) (*study.Report, error) {
	d, err := s.design()
	if err != nil {
		return nil, err
	}
	if studies < 1 {
		return nil, fmt.Errorf("cannot simulate %d studies; ask for at least 1, or 1000 for a clear result", studies)
	}
	setting := study.Setting{Name: s.setting(), Repeat: func(ctx context.Context, t *study.Trial) error { return once(ctx, d, t) }}
	plan := study.Study{Title: fmt.Sprint(title, " after ", s.rule()), Label: label, Settings: []study.Setting{setting}}
	return plan.Run(ctx, study.Options{Reps: studies, Seed: s.Seed})
}

// Coverage simulates many studies like this one, and reports how often each
// method's 95% intervals hold the truth, and their median length. If x2 has an
// effect, it follows x2 in the studies that select it. Otherwise it follows the
// useless terms that are selected, and x1. No method means the naive and the
// conditional one.
func (s Study) Coverage(ctx context.Context, studies int, methods ...postsel.Method) (*study.Report, error) {
	if len(methods) == 0 {
		methods = []postsel.Method{postsel.Naive{}, postsel.Conditional{}}
	}
	names, err := methodNames(methods)
	if err != nil {
		return nil, err
	}
	terms, name := s.followed()
	if s.Effect == 0 {
		terms = append(terms, "x1")
	}
	return s.repeat(ctx, "95% intervals", studies, func(ctx context.Context, d *design, t *study.Trial) error {
		model, _, err := d.draw(t.Seed)
		if err != nil {
			return err
		}
		for i, method := range methods {
			result, err := postsel.Analysis{Model: model, Rule: s.Rule, Method: reseeded(method, t.Seed), Targets: coefficients(terms)}.Run(ctx)
			if err != nil {
				// Splitting, say, can fail with few schools. The report says so, and keeps the other methods.
				t.For(names[i], name).Fail(err)
				continue
			}
			if s.Effect != 0 {
				t.For(names[i], name).Rate(shareSelected, slices.Contains(result.Selected, "x2"))
			}
			for _, row := range result.Intervals {
				target := name
				if row.Term == "x1" {
					target = row.Term
				}
				if truth, known := s.truth(row.Term, result.Selected); known {
					t.For(names[i], target).Rate(coverage, row.Lower <= truth && truth <= row.Upper)
					t.For(names[i], target).Sample(length, row.Upper-row.Lower)
				}
			}
		}
		return ctx.Err()
	})
}

// reseeded gives a random method new noise in each study.
func reseeded(method postsel.Method, seed int) postsel.Method {
	switch m := byvalue.Of(method).(type) {
	case postsel.Carve:
		m.Seed += seed
		return m
	case postsel.Split:
		m.Seed += seed
		return m
	}
	return method
}

// methodNames tells the methods apart by the options that the class varies.
func methodNames(methods []postsel.Method) (names []string, err error) {
	for _, method := range methods {
		var name string
		plugIn := false
		switch m := byvalue.Of(method).(type) {
		case nil:
			return nil, errors.New("a method is nil; give one such as postsel.Conditional{}")
		case postsel.Conditional:
			name, plugIn = m.String(), m.PlugIn
		case postsel.Carve:
			name, plugIn = fmt.Sprintf("carving, γ = %g", cmp.Or(m.Gamma, 0.5)), m.PlugIn
		case postsel.Split:
			name = fmt.Sprintf("splitting, %.0f%% to select", 100*cmp.Or(m.Fraction, 0.5))
		default:
			name = m.String()
		}
		if plugIn {
			name += ", plug-in"
		}
		if slices.Contains(names, name) {
			name = fmt.Sprintf("%s (method %d)", name, len(names)+1)
		}
		names = append(names, name)
	}
	return names, nil
}

// SchoolMeans simulates many studies like this one, and reports how often naive
// 95% intervals hold a school's true mean, and how often the coefficient of a
// selected useless term (or of x2, if it has an effect).
func (s Study) SchoolMeans(ctx context.Context, studies int) (*study.Report, error) {
	terms, name := s.followed()
	return s.repeat(ctx, "Naive 95% intervals", studies, func(ctx context.Context, d *design, t *study.Trial) error {
		model, means, err := d.draw(t.Seed)
		if err != nil {
			return err
		}
		areas, err := sae.Analysis{Model: model, Rule: s.rule(), Method: sae.Naive{}}.Run(ctx)
		if err != nil {
			return err
		}
		for i, area := range areas.Areas {
			t.For("naive", schoolMean).Rate(coverage, area.Lower <= means[i] && means[i] <= area.Upper)
		}
		for _, row := range areas.Fit.Coefficients() {
			if truth, known := s.truth(row.Term, areas.Fit.Model().Terms()); known && slices.Contains(terms, row.Term) {
				reach := distuv.StudentsT{Sigma: row.SE, Nu: row.DF}.Quantile(0.975)
				t.For("naive", name).Rate(coverage, math.Abs(row.Estimate-truth) <= reach)
			}
		}
		return nil
	})
}
