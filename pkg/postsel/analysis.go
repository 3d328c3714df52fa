package postsel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/sys/byvalue"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// Analysis selects a model and makes inference about it. Only Model is required.
type Analysis struct {
	// Model holds all the candidate terms.
	Model *lmm.Model
	// Rule chooses among them. Nil means selection.Backward{}, and for
	// UniformLasso selection.Lasso{}.
	Rule selection.Rule
	// Method pays for the choice. Nil means Conditional{}.
	Method Method
	// Targets are what to estimate. Nil means every coefficient of the selected
	// model but the intercept (for UniformLasso, of the full model). Conditional,
	// Split and Naive then also test each of its smooths.
	Targets []Target
	// Level is that of the intervals. Zero means 0.95.
	Level float64
	// Adjust adds p-values that are adjusted for the number of targets.
	Adjust Adjustment
	// Workers limits the goroutines that run at once. Zero means one for each
	// core. The result does not depend on it.
	Workers int

	// part is what the rule saw, if that is not the model.
	part *linear.Model
}

// Method is a way of paying for selection, such as Conditional.
type Method interface {
	// String names the method.
	String() string
	traits() traits
	// infer runs an analysis whose defaults are filled in, and which the method supports.
	infer(ctx context.Context, a Analysis) (*Result, error)
	// describe adds the method's sentences to a methods paragraph.
	describe(w *prose.Writer, r *Result)
}

// traits are what the shared steps of an analysis need to know of a method.
type traits struct {
	// name is the method's row in the table of supports.
	name string
	// rule is the default, if that is not backward elimination.
	rule selection.Rule
	// options say how statistics are made. They are zero but for the conditional method.
	options Conditional
	// asIfFixed is true if the limits are the selected model's own t limits, so that there are no naive ones to show beside them.
	asIfFixed bool
	// fitSmoothness is true if a curve's intervals keep the fit's smoothness, however heavy.
	fitSmoothness bool
	// addsG3 is true if a mixed parameter's limits allow for the estimated variances.
	addsG3 bool
	// fullModel is true if the result's Fit has the full model's fixed or random terms, so that only its Selection has the choice.
	fullModel bool
	// splitsRows is true if the method needs the rows of a generalised model, and approximates each part of them itself.
	splitsRows bool
	// conditionalTests is true if tests of a whole term are conditional on the selection.
	conditionalTests bool
}

// Run selects the model and estimates the targets. Selecting nothing is a
// result with no intervals, not an error.
func (a Analysis) Run(ctx context.Context) (*Result, error) {
	if !a.model().Valid() {
		return nil, linear.ErrNoModel
	}
	a.Model = (*lmm.Model)(a.model().AsWhole())
	a = a.withRuleAndMethod()
	if a.Level = cmp.Or(a.Level, 0.95); !(a.Level > 0 && a.Level < 1) {
		return nil, fmt.Errorf("the level is %g; it must lie between 0 and 1, such as 0.95", a.Level)
	}
	if err := a.Adjust.check(); err != nil {
		return nil, err
	}
	a.Targets = slices.Clone(a.Targets)
	for i, target := range a.Targets {
		if a.Targets[i] = byvalue.Of(target); a.Targets[i] == nil {
			return nil, errors.New(`a target is nil; write postsel.Coefficient("name")`)
		}
	}
	if err := a.checkSupport(); err != nil {
		return nil, err
	}
	result, err := a.infer(ctx)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	result.analysis = a
	result.addOffsets()
	a.Adjust.apply(result)
	result.defaultEstimates()
	result.noteOutside()
	return result, nil
}

// withRuleAndMethod fills in their defaults, and replaces pointers by their values.
func (a Analysis) withRuleAndMethod() Analysis {
	if a.Method = byvalue.Of(a.Method); a.Method == nil {
		a.Method = Conditional{}
	}
	if a.Rule = byvalue.Of(a.Rule); a.Rule == nil {
		if a.Rule = a.Method.traits().rule; a.Rule == nil {
			a.Rule = selection.Backward{}
		}
	}
	return a
}

func (a Analysis) model() *linear.Model { return (*linear.Model)(a.Model) }
