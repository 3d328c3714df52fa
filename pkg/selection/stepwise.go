package selection

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/sys/progress"
	"github.com/postsel-go/postsel/pkg/lmm"
)

const (
	defaultAlpha = 0.05

	actionDrop, actionStay   = "drop", "stay"
	actionAdd, actionStayOut = "add", "stay out"
)

// Backward starts from all terms, and drops the one with the largest p-value
// until none is above Alpha. A factor goes as a whole, and no term goes from
// under its interaction. The tests are Satterthwaite's, as in lmerTest's step.
type Backward struct {
	// Alpha is the largest p-value that stays. Zero means 0.05.
	Alpha float64
	// Keep names terms that always stay.
	Keep []string
}

// Forward starts from the kept terms, and adds the one with the smallest
// p-value until none is at most Alpha. A factor enters as a whole, and an
// interaction only after the terms under it. There may be more candidates than rows.
type Forward struct {
	// Alpha is the largest p-value that enters. Zero means 0.05.
	Alpha float64
	// Keep names terms that are in from the start.
	Keep []string
}

func (r Backward) String() string { return describe("backward elimination", r.Alpha, r.Keep) }

func (r Forward) String() string { return describe("forward selection", r.Alpha, r.Keep) }

func describe(name string, alpha float64, keep []string) string {
	return fmt.Sprintf("%s at p = %g%s", name, cmp.Or(alpha, defaultAlpha), keeping(keep))
}

func keeping(keep []string) string {
	if len(keep) == 0 {
		return ""
	}
	return ", always keeping " + strings.Join(keep, ", ")
}

// kept returns the terms that a rule may not touch: the named ones, and those under them.
func kept(model *lmm.Model, names []string) (linear.TermSet, error) {
	full := (*linear.Model)(model)
	if !full.Valid() {
		return "", linear.ErrNoModel
	}
	keep, err := full.Find(names)
	if err != nil {
		return "", fmt.Errorf("terms to keep: %w", err)
	}
	return full.WithMargins(keep), nil
}

// walk is the state of a stepwise rule.
type walk struct {
	full  *linear.Model
	alpha float64
	keep  linear.TermSet
	// selected is set in a rerun. Only the comparison with it matters, so no path is kept.
	selected *linear.Model
	out      Selection
}

// candidate is a term with its test.
type candidate struct {
	term int
	linear.Test
}

// byEvidence orders the strongest first. The statistic breaks the ties of p-values that underflow.
func byEvidence(a, b candidate) int { return cmp.Or(cmp.Compare(a.P, b.P), cmp.Compare(b.F, a.F)) }

func newWalk(model *lmm.Model, rule Rule, alpha float64, keep []string, selected *linear.Model) (w *walk, err error) {
	w = &walk{full: (*linear.Model)(model), alpha: cmp.Or(alpha, defaultAlpha), selected: selected}
	if !(w.alpha > 0 && w.alpha < 1) {
		return nil, fmt.Errorf("the rule's Alpha is %g; it must lie between 0 and 1, such as 0.05", alpha)
	}
	if w.keep, err = kept(model, keep); err != nil {
		return nil, err
	}
	if selected == nil {
		w.out.rule, w.out.Path = rule.String(), make([]Step, 0, w.full.Terms().Len())
	}
	return w, nil
}

func (w *walk) fit(ctx context.Context, terms linear.TermSet) (*linear.Fit, error) {
	model, err := w.full.Sub(terms)
	if err != nil {
		return nil, err
	}
	return model.Fit(ctx)
}

// droppable appends the terms of a fit that may go next.
func (w *walk) droppable(terms []int, fit *linear.Fit) []int {
	for term := range fit.Model().Terms().All() {
		if !w.keep.Has(term) && fit.Model().Droppable(term) {
			terms = append(terms, term)
		}
	}
	return terms
}

func (w *walk) record(action string, candidates ...candidate) {
	if w.selected != nil {
		return
	}
	for _, c := range candidates {
		w.out.Path = append(w.out.Path, Step{action, lmm.Test{Term: w.full.Name(c.term), F: c.F, DF1: c.DF1, DF2: c.DF2, P: c.P}})
	}
}

func (w *walk) recordRest(fit *linear.Fit, terms []int) {
	if w.selected != nil {
		return
	}
	for _, term := range terms {
		w.record(actionStay, candidate{term, fit.Test(term)})
	}
}

func (w *walk) finish(terms linear.TermSet) (*Selection, error) {
	model, err := w.full.Sub(terms)
	if err != nil {
		return nil, err
	}
	w.out.Model = (*lmm.Model)(model)
	return &w.out, nil
}

func init() {
	rerun.Register(func(r Backward) rerun.Rule { return elimination{r.walk, r} })
	rerun.Register(func(r Forward) rerun.Rule { return stepwise(r.walk) })
}

// stepwise runs a stepwise rule. If it is given the selected model, it stops at the first step that rules that out.
type stepwise func(ctx context.Context, model *lmm.Model, selected *linear.Model) (*Selection, error)

func (stepwise) ScaleFree() {}

func (run stepwise) Chooses(ctx context.Context, at rerun.Point) (bool, error) {
	chosen, err := run(ctx, (*lmm.Model)(at.Model), at.Selected)
	return err == nil && (*linear.Model)(chosen.Model).SameCandidate(at.Selected), err
}

// Select runs the elimination.
func (r Backward) Select(ctx context.Context, model *lmm.Model) (*Selection, error) {
	if isGeneralised(model) {
		return onApproximation(ctx, r, model)
	}
	return r.walk(ctx, model, nil)
}

func (r Backward) walk(ctx context.Context, model *lmm.Model, selected *linear.Model) (*Selection, error) {
	w, err := newWalk(model, r, r.Alpha, r.Keep, selected)
	if err != nil {
		return nil, err
	}
	terms := w.full.Terms()
	ctx, task := progress.Start(ctx, "Backward elimination", terms.Len())
	defer task.Finish()
	droppable := make([]int, 0, terms.Len())
	for terms != w.keep {
		fit, err := w.fit(ctx, terms)
		if err != nil {
			return nil, err
		}
		droppable = w.droppable(droppable[:0], fit)
		var weakest candidate
		if weakest.term, weakest.Test = fit.Weakest(droppable); weakest.Err != nil {
			return nil, weakest.Err
		}
		if weakest.P <= w.alpha {
			w.recordRest(fit, droppable)
			break
		}
		w.record(actionDrop, weakest)
		if terms = terms.Without(weakest.term); w.selected != nil && w.selected.Terms().Has(weakest.term) {
			break
		}
		task.Step()
	}
	return w.finish(terms)
}

// Select runs the selection.
func (r Forward) Select(ctx context.Context, model *lmm.Model) (*Selection, error) {
	if isGeneralised(model) {
		return onApproximation(ctx, r, model)
	}
	return r.walk(ctx, model, nil)
}

func (r Forward) walk(ctx context.Context, model *lmm.Model, selected *linear.Model) (*Selection, error) {
	w, err := newWalk(model, r, r.Alpha, r.Keep, selected)
	if err != nil {
		return nil, err
	}
	terms := w.keep
	ctx, task := progress.Start(ctx, "Forward selection", w.full.Terms().Len())
	defer task.Finish()
	for {
		candidates, skipped, err := w.tryEach(ctx, terms)
		if err != nil {
			return nil, err
		}
		slices.SortStableFunc(candidates, byEvidence)
		if len(candidates) == 0 || candidates[0].P > w.alpha {
			w.record(actionStayOut, candidates...)
			if len(skipped) > 0 {
				w.out.note(termsNotOffered.New("Not tested at the last step, being collinear with the chosen terms or too many for the rows: %s.",
					suggest.List(skipped)))
			}
			break
		}
		w.record(actionAdd, candidates[0])
		if terms = terms.With(candidates[0].term); w.selected != nil && !w.selected.Terms().Has(candidates[0].term) {
			break
		}
		task.Step()
	}
	return w.finish(terms)
}

// tryEach tests every term that could join, and names those that the data cannot bear.
func (w *walk) tryEach(ctx context.Context, terms linear.TermSet) (candidates []candidate, skipped []string, err error) {
	for term := range w.full.Terms().All() {
		if !w.full.Addable(terms, term) {
			continue
		}
		switch fit, err := w.fit(ctx, terms.With(term)); {
		case errors.Is(err, mixed.ErrCollinear) || errors.Is(err, linear.ErrTooWide):
			skipped = append(skipped, w.full.Name(term))
		case err != nil:
			return nil, nil, err
		default:
			test := fit.Test(term)
			if test.Err != nil {
				return nil, nil, test.Err
			}
			candidates = append(candidates, candidate{term, test})
		}
	}
	return candidates, skipped, nil
}
