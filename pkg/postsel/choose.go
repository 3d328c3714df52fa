package postsel

import (
	"context"
	"errors"
	"fmt"

	"github.com/postsel-go/postsel/internal/infer/linesearch"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/sys/parallel"
	"github.com/postsel-go/postsel/internal/sys/progress"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// apply runs the rule once.
func (a Analysis) apply(ctx context.Context, model *linear.Model) (chosen *selection.Selection, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	err = parallel.Protect(func() (err error) {
		chosen, err = a.Rule.Select(ctx, (*lmm.Model)(model))
		return err
	})
	if err == nil && (chosen == nil || !model.SameOrigin((*linear.Model)(chosen.Model))) {
		err = errors.New("the rule must choose a model made from the one it was given")
	}
	return chosen, err
}

func modelOf(s *selection.Selection) *linear.Model { return (*linear.Model)(s.Model) }

// choose runs the rule for real, and makes sure that it would answer so again.
func (a Analysis) choose(ctx context.Context, model *linear.Model) (*selection.Selection, error) {
	const repeats = 5
	chosen, err := a.apply(ctx, model)
	if _, builtIn := a.rerunRule(); err != nil || builtIn {
		return chosen, err
	}
	for range repeats {
		again, err := a.apply(progress.With(ctx, nil), model)
		if err != nil {
			return nil, err
		}
		if !modelOf(again).SameCandidate(modelOf(chosen)) {
			return nil, fmt.Errorf("%w (it chose %v, and then %v)", linesearch.ErrUnstable, chosen.Terms(), again.Terms())
		}
	}
	return chosen, nil
}

// rerunRule returns the rule as a search sees it, and whether it is a built-in one.
// Those are deterministic, and read the response only from their model.
func (a Analysis) rerunRule() (rule rerun.Rule, builtIn bool) {
	if rule := rerun.For(a.Rule); rule != nil {
		return rule, true
	}
	return rerun.Func(func(ctx context.Context, at rerun.Point) (bool, error) {
		chosen, err := a.apply(ctx, at.Model)
		return err == nil && modelOf(chosen).SameCandidate(at.Selected), err
	}), false
}
