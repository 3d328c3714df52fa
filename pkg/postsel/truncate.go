package postsel

import (
	"cmp"
	"context"
	"fmt"

	"github.com/postsel-go/postsel/internal/infer/path"
	"github.com/postsel-go/postsel/internal/infer/pivot"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
)

// truncation finds where the rule makes a draft's choice again. It joins a path,
// the rule's rerun and a pivot, and serves both Conditional and Carve.
type truncation struct {
	*draft
	origin  *path.Origin
	rule    rerun.Rule
	builtIn bool
	step    float64
}

// truncation starts from the response that the rule saw.
func (a Analysis) truncation(d *draft, seen *linear.Model, step float64) *truncation {
	t := &truncation{draft: d, origin: path.From(seen, d.fit), step: step}
	t.rule, t.builtIn = a.rerunRule()
	return t
}

// searchStep fills in and checks a method's Step.
func searchStep(step float64) (float64, error) {
	if step = cmp.Or(step, 0.25); !(step >= 0.001 && step <= 1) {
		return 0, fmt.Errorf("the search's Step is %g; it must lie between 0.001 and 1 standard errors, such as 0.25", step)
	}
	return step, nil
}

// event returns the event that the rule makes the same choice on a target's path.
func (t *truncation) event(ctx context.Context, name string, p path.Path) pivot.Event {
	return pivot.Event{Step: t.step, Trusted: t.builtIn, On: func(k float64) (pivot.Condition, error) {
		line, err := p.Line(k)
		return func(z float64) (same bool, err error) {
			at := rerun.Point{Line: line, Z: z, Selected: t.fit.Model()}
			if at.Model, err = line.At(z); err == nil {
				if err = ctx.Err(); err == nil {
					same, err = t.rule.Chooses(ctx, at)
				}
			}
			if err != nil {
				err = fmt.Errorf("rerunning the rule with the estimate of %s moved by %.3g standard errors: %w", name, z, err)
			}
			return same, err
		}, err
	}}
}

// stepOf returns the step that adds se to the estimate of a target.
func (t *truncation) stepOf(target scalar, se float64) path.Step {
	if target.step != nil {
		return t.origin.ByRows(target.step)
	}
	return t.origin.Efficient(target.k, se)
}

// pivotFor gives the path and the pivot of a target whose estimate moves by a step.
type pivotFor func(target scalar, step path.Step) (path.Path, pivot.Pivot, error)

// interval completes interval number i, and returns its truncation set in standard errors.
func (t *truncation) interval(ctx context.Context, i int, choose pivotFor) (truncnorm.Set, error) {
	row, target := &t.Intervals[i], t.targets[i]
	if target.prediction != nil && target.step == nil {
		return t.prediction(ctx, i, choose)
	}
	p, law, err := choose(target, t.stepOf(target, row.SE))
	if err != nil {
		return nil, err
	}
	solution, err := law.Solve(t.event(ctx, row.Term, p), -row.Estimate/row.SE, t.Level)
	if err != nil {
		return nil, err
	}
	row.invert(solution.Odds, t.Level)
	row.setTruncation(solution.Set, row.Estimate)
	return solution.Set, nil
}

// invert sets the limits and the p-value from the estimate's distribution.
func (row *Interval) invert(odds truncnorm.Odds, level float64) {
	lower, upper := odds.Limits(level)
	row.Lower, row.Upper, row.P = row.Estimate+lower*row.SE, row.Estimate+upper*row.SE, odds.P(-row.Estimate/row.SE)
}

// setTruncation records a set that is in standard errors from origin.
func (row *Interval) setTruncation(set truncnorm.Set, origin float64) {
	for _, piece := range set {
		row.TruncationSet = append(row.TruncationSet, Range{origin + piece.From*row.SE, origin + piece.To*row.SE})
	}
}
