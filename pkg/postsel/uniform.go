package postsel

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/postsel-go/postsel/internal/infer/signmax"
	"github.com/postsel-go/postsel/internal/infer/uniform"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// UniformLasso centres intervals on the lasso's estimates, and widens them by the
// most that its penalty could have moved any estimate (Kramlinger, Schneider and
// Krivobokova 2023, as adapted by D'Alessandro and Thoresen, arXiv:2503.09812).
//
// Unlike the other methods it estimates the coefficients of the full model, also
// those that the lasso sets to zero, so it needs more rows than columns. Each
// interval holds over all data sets, not given the selection.
//
// The analysis's Rule must be nil or a selection.Lasso, which gives the terms to keep
// and the penalty. If that has neither Penalty nor Tune, the penalty is chosen by
// cross-validation. A factor's columns are penalised one by one.
type UniformLasso struct{}

func (UniformLasso) String() string { return "uniform-lasso" }

func (UniformLasso) traits() traits {
	return traits{name: "uniform-lasso", rule: selection.Lasso{}, fullModel: true}
}

func (UniformLasso) describe(w *prose.Writer, r *Result) {
	w.Say("%s confidence intervals that are uniformly valid over the coefficients, given the variances of the full model's REML fit%s. %s",
		r.weReport(), w.Cite(prose.Kramlinger, prose.DAlessandro), r.basis)
}

func (UniformLasso) infer(ctx context.Context, a Analysis) (*Result, error) {
	rule, _ := a.Rule.(selection.Lasso)
	if rule.Penalty == 0 && rule.Tune == "" {
		rule.Tune = selection.ByCV
	}
	full := a.model().WithML(false)
	keep, err := full.Find(rule.Keep)
	if err != nil {
		return nil, fmt.Errorf("terms to keep: %w", err)
	}
	d, err := a.newDraft(ctx, full, &selection.Selection{Model: a.Model})
	if err != nil {
		return nil, err
	}
	problem := uniform.New(d.fit, full.WithMargins(keep))
	penalty, err := uniformPenalty(ctx, rule, full, problem)
	if err != nil {
		return nil, err
	}
	solution, err := problem.Solve(ctx, penalty)
	if err != nil {
		return nil, err
	}
	chosen, err := full.Sub(full.WithMargins(solution.Terms))
	if err != nil {
		return nil, err
	}
	d.Selection = &selection.Selection{Model: (*lmm.Model)(chosen)}
	if d.Rule, d.Selected = rule.String(), d.Selection.Terms(); len(d.Selected) == 0 && len(d.Intervals) > 0 {
		d.note(nothingSelected.New("The lasso set every coefficient to zero."))
	}
	d.setUniform(solution, penalty)
	return d.Result, nil
}

// setUniform moves the intervals to the lasso's estimates, and widens them.
func (d *draft) setUniform(solution *uniform.Solution, penalty float64) {
	reach := solution.Reach(d.Level)
	for i, target := range d.targets {
		row := &d.Intervals[i]
		row.Estimate = solution.Estimate(target.k)
		row.Lower, row.Upper, row.P = row.Estimate-reach*row.SE, row.Estimate+reach*row.SE, solution.Tail(row.Estimate/row.SE)
	}
	d.basis = fmt.Sprintf("These are the lasso's estimates of the full model's coefficients. Its penalty, %s, can move one by up to %.2f standard errors, "+
		"and the intervals allow for that. The naive columns are the full model's, without a penalty.", render.Number(penalty), solution.Shift)
	if !solution.Exact {
		d.note(boundedShift.New("With more than %d penalised columns the largest shift is replaced by an upper bound, which can only lengthen the intervals.",
			signmax.MostExact))
	}
	d.noteFewDF()
}

func uniformPenalty(ctx context.Context, rule selection.Lasso, full *linear.Model, problem *uniform.Lasso) (float64, error) {
	if rule.Tune != selection.ByCV || rule.Penalty != 0 {
		chosen, err := rule.Select(ctx, (*lmm.Model)(full))
		if err != nil {
			return 0, err
		}
		return chosen.LassoPath().Penalty, nil
	}
	unit, count := full.Design().IndependentUnits()
	size := cmp.Or(rule.Folds, min(10, count))
	switch {
	case count < 2:
		return 0, errors.New("the uniform lasso's cross-validation holds out whole clusters, but the random terms link all the rows, " +
			"as crossed factors do; give the lasso a Penalty, or tune it by BIC")
	case size < 2 || size > count:
		return 0, fmt.Errorf("the lasso's Folds is %d; it must be from 2 to the number of clusters, %d", rule.Folds, count)
	}
	folds, rank := make([][]int, size), seeded.New(rule.Seed, "uniform lasso folds").Perm(count)
	for row, u := range unit {
		folds[rank[u]%size] = append(folds[rank[u]%size], row)
	}
	return problem.CrossValidate(ctx, folds)
}
