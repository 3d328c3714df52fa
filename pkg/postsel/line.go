package postsel

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/linear"
)

// reruns prepares to run the rule again near the model that it saw.
func (a Analysis) reruns(seen *linear.Model, d *draft) *linear.Reruns {
	if selected := d.fit.Model(); seen.Within(selected) {
		return seen.Reruns(selected.Terms(), a.ours())
	}
	return seen.Reruns(seen.Terms(), false)
}

// targetLine returns the line on which target i's estimate moves by a standard error for each unit.
func (a Analysis) targetLine(d *draft, reruns *linear.Reruns, i int) *linear.Line {
	step := d.targets[i].step
	if step == nil {
		direction, se := d.fit.Direction(d.targets[i].k), d.Intervals[i].SE
		if reruns.Base().Within(d.fit.Model()) {
			return reruns.Line(direction, se, a.expected(d))
		}
		step = d.fit.Rows(direction)
		floats.Scale(se, step)
	}
	return a.line(d, reruns, step)
}

// line returns the line with a step for each of the selected model's rows. Other rows stay as they are.
func (a Analysis) line(d *draft, reruns *linear.Reruns, step []float64) *linear.Line {
	seen := reruns.Base()
	if seen.Within(d.fit.Model()) {
		if direction, ok := d.fit.Spanned(step); ok {
			return reruns.Line(direction, 1, a.expected(d))
		}
	}
	return seen.Line(seen.Spread(d.fit.Model(), step), a.expected(d))
}

// expected returns the selected model if the rule may know it.
func (a Analysis) expected(d *draft) *linear.Model {
	if !a.ours() {
		return nil
	}
	return modelOf(d.Selection)
}

// sameChoice returns the test of whether the rule still makes the draft's
// choice when target i's estimate is moved by z standard errors.
func (a Analysis) sameChoice(ctx context.Context, d *draft, reruns *linear.Reruns, i int) func(z float64) (bool, error) {
	return a.sameOn(ctx, d, a.targetLine(d, reruns, i), d.targets[i].name)
}

func (a Analysis) sameOn(ctx context.Context, d *draft, line *linear.Line, name string) func(z float64) (bool, error) {
	return func(z float64) (same bool, err error) {
		defer func() {
			if err != nil {
				err = fmt.Errorf("rerunning the rule with the estimate of %s moved by %.3g standard errors: %w", name, z, err)
			}
		}()
		moved, err := line.At(z)
		if err != nil {
			return false, err
		}
		chosen, err := a.apply(ctx, moved)
		return err == nil && modelOf(chosen).Same(d.fit.Model()), err
	}
}
