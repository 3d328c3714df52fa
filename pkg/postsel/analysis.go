package postsel

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/postsel-go/postsel/internal/infer/linesearch"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/sys/parallel"
	"github.com/postsel-go/postsel/internal/sys/progress"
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
	// infer runs an analysis whose defaults are filled in.
	infer(ctx context.Context, a Analysis) (*Result, error)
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
	result, err := a.Method.infer(ctx, a)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	result.analysis = a
	a.Adjust.apply(result)
	result.noteOutside()
	return result, nil
}

// withRuleAndMethod fills in their defaults.
func (a Analysis) withRuleAndMethod() Analysis {
	if a.Method == nil {
		a.Method = Conditional{}
	}
	if a.Rule == nil {
		a.Rule = selection.Backward{}
		if a.Method.String() == (UniformLasso{}).String() {
			a.Rule = selection.Lasso{}
		}
	}
	return a
}

func (a Analysis) model() *linear.Model { return (*linear.Model)(a.Model) }

// ours reports whether the rule is known to be deterministic, to read the
// response from its model, and to make good use of linear.Model.Expected.
func (a Analysis) ours() bool { return ownRule(a.Rule) }

func ownRule(rule selection.Rule) bool {
	switch r := rule.(type) {
	case selection.Backward, selection.Forward, selection.Best, selection.Lasso:
		return true
	case selection.Stages:
		return ownRule(r.First) && ownRule(r.Then)
	case selection.Tournament:
		return !slices.ContainsFunc(r.Rounds, func(round selection.Round) bool { return !ownRule(round.Rule) })
	}
	return false
}

// apply runs the rule once.
func (a Analysis) apply(ctx context.Context, model *linear.Model) (chosen *selection.Selection, err error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	err = parallel.Protect(func() (err error) {
		chosen, err = a.Rule.Select(ctx, (*lmm.Model)(model))
		return err
	})
	if err == nil && (chosen == nil || !model.Shares((*linear.Model)(chosen.Model))) {
		err = errors.New("the rule must choose a model made from the one it was given")
	}
	return chosen, err
}

func modelOf(s *selection.Selection) *linear.Model { return (*linear.Model)(s.Model) }

// choose runs the rule for real, and makes sure that it would answer so again.
func (a Analysis) choose(ctx context.Context, model *linear.Model) (*selection.Selection, error) {
	const repeats = 5
	chosen, err := a.apply(ctx, model)
	if err != nil || a.ours() {
		return chosen, err
	}
	for range repeats {
		again, err := a.apply(progress.With(ctx, nil), model)
		if err != nil {
			return nil, err
		}
		if !modelOf(again).Same(modelOf(chosen)) {
			return nil, fmt.Errorf("%w (it chose %v, and then %v)", linesearch.ErrUnstable, chosen.Terms(), again.Terms())
		}
	}
	return chosen, nil
}

// draft is a result that still has the naive intervals in place of a method's own.
type draft struct {
	*Result
	fit *linear.Fit
	// targets match the result's intervals.
	targets []scalar
	// groups match the result's tests.
	groups []group
	// options are those of the conditional method, and otherwise zero.
	options Conditional
	lenses  map[bool]*linear.Lens
	// curveLenses has the lens for each smooth term's points.
	curveLenses map[int]*linear.Lens
	// vocabulary lists what any candidate holds.
	vocabulary func() *linear.Vocabulary
}

// by reports whether the draft is for one of the methods.
func (d *draft) by(methods ...Method) bool {
	return slices.ContainsFunc(methods, func(method Method) bool { return method.String() == d.Method })
}

// newDraft fits the chosen candidate to a model's response by REML, and estimates the targets.
func (a Analysis) newDraft(ctx context.Context, model *linear.Model, chosen *selection.Selection) (*draft, error) {
	selected, err := model.Like(modelOf(chosen))
	if err != nil {
		return nil, err
	}
	fit, err := selected.WithML(false).Fit(ctx)
	if err != nil {
		return nil, fmt.Errorf("the selected model: %w", err)
	}
	d := &draft{fit: fit, lenses: map[bool]*linear.Lens{}, curveLenses: map[int]*linear.Lens{}, vocabulary: sync.OnceValue(a.vocabulary), Result: &Result{
		Formula: a.Model.Formula(), Rule: a.Rule.String(), Method: a.Method.String(), Level: a.Level, Adjust: a.Adjust,
		Selected: chosen.Terms(), Selection: chosen, Fit: (*lmm.Fit)(fit), Label: model.Label(),
		Notes: append(note.Strings(fit.Notes()), chosen.Notes...), Intervals: []Interval{},
	}}
	d.options, _ = a.Method.(Conditional)
	if selected.Len() < model.Len() {
		d.note(fmt.Sprintf("The selected model uses %d of the %d rows, and its estimates are about those alone.", selected.Len(), model.Len()))
	}
	if model.ML() {
		d.note("The rule used ML fits. Estimates and standard errors come from the selected model's REML fit.")
	}
	if len(d.Selected) == 0 {
		d.note("The rule selected no term.")
	}
	if err := d.resolve(a.Targets); err != nil {
		return nil, err
	}
	for i, target := range d.targets {
		w, err := d.measure(ctx, &d.targets[i])
		if err != nil {
			return nil, err
		}
		lower, upper := w.Limits(a.Level)
		row := Interval{
			Term: target.name, Estimate: w.Estimate, SE: w.SE, DF: w.DF,
			Lower: lower, Upper: upper, P: w.P(), NaiveLower: lower, NaiveUpper: upper, NaiveP: w.P(),
		}
		if target.point != nil {
			row.Smooth, row.At = target.point.smooth, target.point.at
		}
		d.Intervals = append(d.Intervals, row)
	}
	d.noteCurves()
	return d, d.measureGroups(ctx)
}

func (a Analysis) vocabulary() *linear.Vocabulary {
	v := &linear.Vocabulary{}
	if v.Add(a.model()); a.part != nil {
		v.Add(a.part)
	}
	return v
}

// start selects on the whole data, and drafts the result.
func (a Analysis) start(ctx context.Context) (*draft, error) {
	chosen, err := a.choose(ctx, a.model())
	if err != nil {
		return nil, err
	}
	return a.newDraft(ctx, a.model(), chosen)
}

func (d *draft) note(text string) { d.Notes = append(d.Notes, text) }

// Naive ignores the selection, and reports the selected model's t intervals as
// lmerTest would. They are not valid, and are here for comparison.
type Naive struct{}

func (Naive) String() string { return "naive" }

func (Naive) infer(ctx context.Context, a Analysis) (*Result, error) {
	d, err := a.start(ctx)
	if err != nil {
		return nil, err
	}
	d.basis = "Naive intervals treat the selected model as if it had been fixed in advance. They are not valid after selection."
	return d.Result, nil
}
