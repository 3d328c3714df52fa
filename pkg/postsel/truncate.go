package postsel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/postsel-go/postsel/internal/infer/path"
	"github.com/postsel-go/postsel/internal/infer/pivot"
	"github.com/postsel-go/postsel/internal/infer/statistic"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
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
	// plugIn treats the variances as known, and scales is for when they are not.
	plugIn bool
	scales *statistic.Scales
	// oneStratum reports whether all the candidate terms are tested against the residual variance.
	oneStratum func() bool
	// inflations holds for each target the share of its variance that Kenward and Roger would add.
	inflations []float64
	// noise is nil unless the rule saw a noisy response.
	noise *carving
}

// truncation starts from the response that the rule saw.
func (a Analysis) truncation(ctx context.Context, d *draft, seen *linear.Model, step float64, plugIn bool) *truncation {
	t := &truncation{draft: d, origin: path.From(seen, d.fit), step: step, plugIn: plugIn, scales: statistic.NewScales(ctx, d.fit)}
	d.planes, t.inflations = make([]*pivot.Plane, len(d.targets)), make([]float64, len(d.targets))
	t.rule, t.builtIn = a.rerunRule()
	t.oneStratum = sync.OnceValue(func() bool { return statistic.AllWithinGroups(seen) && statistic.AllWithinGroups(d.fit.Model()) })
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
	store := new(rerun.Store)
	return pivot.Event{Step: t.step, Trusted: t.builtIn, On: func(k float64) (pivot.Line, error) {
		explain := func(z float64, err error) error {
			// With a far larger or smaller standard error a model may have no fit. The rule then makes no choice, so not the same one.
			if err == nil || k != 1 && (errors.Is(err, mixed.ErrNoOptimum) || errors.Is(err, mixed.ErrNoResidual)) {
				return nil
			}
			return fmt.Errorf("rerunning the rule with the estimate of %s moved by %.3g standard errors%s: %w",
				name, z, when(k != 1, fmt.Sprintf(", and its standard error multiplied by %.3g", k)), err)
		}
		line, err := p.Line(k)
		point := func(z float64) (at rerun.Point, err error) {
			at = rerun.Point{Line: line, Z: z, K: k, Path: store, Selected: t.fit.Model()}
			at.Model, err = line.At(z)
			return at, cmp.Or(err, ctx.Err())
		}
		return pivot.Line{
			Holds: func(z float64) (same bool, err error) {
				at, err := point(z)
				if err == nil {
					same, err = t.rule.Chooses(ctx, at)
				}
				return same, explain(z, err)
			},
			Solve: func() (set truncnorm.Set, ok bool, err error) {
				solver, ok := t.rule.(rerun.Solver)
				if !ok {
					return nil, false, nil
				}
				at, err := point(0)
				if err == nil {
					set, ok, err = solver.Set(ctx, at)
				}
				return set, ok, explain(0, err)
			},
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

// solve finds the distribution of target i's estimate, whose standard error is se, given the choice.
func (t *truncation) solve(ctx context.Context, i int, se, null, level float64) (pivot.Solution, error) {
	solution, movement, err := t.solveWith(ctx, t.scales, i, se, null, level)
	// Scaling all the variances is quick, but it also moves the tests of terms in other strata.
	if err == nil && movement == statistic.Uniform && solution.Plane.BoundsScale() && !t.oneStratum() {
		solution, _, err = t.solveWith(ctx, t.scales.ByStratum(), i, se, null, level)
	}
	return solution, err
}

// solveWith moves the standard error as the scales say, and reports how that was.
func (t *truncation) solveWith(ctx context.Context, scales *statistic.Scales, i int, se, null, level float64) (pivot.Solution, statistic.Movement, error) {
	target := t.targets[i]
	failed := func(err error) (pivot.Solution, statistic.Movement, error) {
		return pivot.Solution{}, statistic.Fixed, fmt.Errorf("the standard error of %s: %w", target.name, err)
	}
	scale, err := t.scaleOfTarget(i, scales)
	if err != nil {
		return failed(err)
	}
	p, law, err := t.pivotOf(target, t.stepOf(target, se), scale)
	if err != nil {
		return failed(err)
	}
	solution, err := law.Solve(t.event(ctx, target.name, p), null, level)
	t.planes[i], t.inflations[i] = solution.Plane, scale.Inflation
	return solution, scale.Movement, err
}

// interval completes interval number i, and returns its truncation set in standard errors.
func (t *truncation) interval(ctx context.Context, i int) (truncnorm.Set, error) {
	row, target := &t.Intervals[i], t.targets[i]
	if target.prediction != nil && target.step == nil {
		return t.prediction(ctx, i)
	}
	solution, err := t.solve(ctx, i, row.SE, -row.Estimate/row.SE, t.Level)
	if err != nil {
		return nil, err
	}
	row.set(solution)
	row.setTruncation(solution.Set, row.Estimate)
	return solution.Set, nil
}

// set takes the limits, the adjusted estimate and the p-value from the estimate's distribution.
func (row *Interval) set(s pivot.Solution) {
	row.Lower, row.Upper, row.AdjustedEstimate = row.Estimate+s.Lower*row.SE, row.Estimate+s.Upper*row.SE, row.Estimate+s.Median*row.SE
	row.P, row.adjusted = s.Odds.P(-row.Estimate/row.SE), true
}

// setTruncation records a set that is in standard errors from origin.
func (row *Interval) setTruncation(set truncnorm.Set, origin float64) {
	for _, piece := range set {
		row.TruncationSet = append(row.TruncationSet, Range{origin + piece.From*row.SE, origin + piece.To*row.SE})
	}
}
