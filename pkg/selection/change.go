package selection

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/sys/progress"
	"github.com/postsel-go/postsel/pkg/lmm"
)

const defaultThreshold = 0.1

// ChangeInEstimate keeps the adjusters that matter for one treatment's estimate. It
// starts from all terms, and drops the one that leaves the estimate closest to the
// full model's, for as long as it stays within Threshold of that.
type ChangeInEstimate struct {
	// Treatment names the term whose estimate is watched. It always stays. For a
	// factor, the largest change among its coefficients counts.
	Treatment string
	// Threshold is the largest change, as a share of the full model's estimate. Zero means 0.1.
	Threshold float64
	// Keep names other terms that always stay.
	Keep []string
}

func (r ChangeInEstimate) String() string {
	others := slices.DeleteFunc(slices.Clone(r.Keep), func(name string) bool { return name == r.Treatment })
	return fmt.Sprintf("a change of %s in the estimate of %s%s", render.Percent(cmp.Or(r.Threshold, defaultThreshold)), r.Treatment, keeping(others))
}

func init() { rerun.Register(func(r ChangeInEstimate) rerun.Rule { return stepwise(r.walk) }) }

// Select runs the elimination.
func (r ChangeInEstimate) Select(ctx context.Context, model *lmm.Model) (*Selection, error) {
	if isGeneralised(model) {
		return onApproximation(ctx, r, model)
	}
	return r.walk(ctx, model, nil)
}

// treatmentIn returns the treatment's term.
func (r ChangeInEstimate) treatmentIn(m *linear.Model) (int, error) {
	if !m.Valid() {
		return 0, linear.ErrNoModel
	}
	named, err := m.Find([]string{r.Treatment})
	if r.Treatment == "" || err == nil && named.Len() == 0 {
		return 0, fmt.Errorf("selection by change in estimate needs a treatment; name it with %s", note.Words(`Treatment: "arm"`, "--treatment"))
	} else if err != nil {
		return 0, fmt.Errorf("the treatment: %w", err)
	}
	term := slices.Collect(named.All())[0]
	if m.Term(term).Smooth != nil || !m.Highest(term) {
		return 0, fmt.Errorf("the treatment %s is a smooth or part of an interaction, so it has no one estimate to watch; name the interaction, or use %s",
			m.Name(term), note.Words("selection.Backward{}", "--select backward"))
	}
	return term, nil
}

// change is what leaving out one more term does to the treatment's estimate.
type change struct {
	action string
	term   int
	// estimate is that of the coefficient that has moved most, and share is how far.
	estimate, share float64
}

func (r ChangeInEstimate) walk(ctx context.Context, model *lmm.Model, selected *linear.Model) (*Selection, error) {
	treatment, err := r.treatmentIn((*linear.Model)(model))
	if err != nil {
		return nil, err
	}
	threshold := cmp.Or(r.Threshold, defaultThreshold)
	if !(threshold > 0 && threshold < 1) {
		return nil, fmt.Errorf("the rule's Threshold is %g; it must lie between 0 and 1, such as 0.1 for 10%%", threshold)
	}
	w, err := newWalk(model, r, 0, append(slices.Clip(r.Keep), r.Treatment), selected)
	if err != nil {
		return nil, err
	}
	terms := w.full.Terms()
	ctx, task := progress.Start(ctx, "Change in estimate", terms.Len())
	defer task.Finish()
	reference, err := w.estimates(ctx, terms, treatment)
	if err != nil {
		return nil, err
	}
	path := &changes{full: w.full, treatment: treatment, reference: reference}
	for terms != w.keep {
		tried, err := path.tryEach(ctx, w, terms)
		if err != nil {
			return nil, err
		}
		least := slices.MinFunc(tried, func(a, b change) int { return cmp.Compare(a.share, b.share) })
		if least.share > threshold {
			path.steps = append(path.steps, tried...)
			break
		}
		least.action = actionDrop
		if path.steps, terms = append(path.steps, least), terms.Without(least.term); selected != nil && selected.Terms().Has(least.term) {
			break
		}
		task.Step()
	}
	w.out.detail = path
	return w.finish(terms)
}

// estimates returns the coefficients of one term, in the model with the given terms.
func (w *walk) estimates(ctx context.Context, terms linear.TermSet, term int) (estimates []float64, err error) {
	fit, err := w.fit(ctx, terms)
	if err != nil {
		return nil, err
	}
	for i, column := range fit.Spec().Columns {
		if fit.Model().Column(column).Term == term {
			estimates = append(estimates, fit.Estimate(fit.Coefficient(i)))
		}
	}
	return estimates, nil
}

// changes is the path of ChangeInEstimate.
type changes struct {
	full      *linear.Model
	treatment int
	reference []float64
	steps     []change
}

func (c *changes) tryEach(ctx context.Context, w *walk, terms linear.TermSet) (tried []change, err error) {
	current, err := w.full.Sub(terms)
	if err != nil {
		return nil, err
	}
	for term := range terms.All() {
		if w.keep.Has(term) || !current.Droppable(term) {
			continue
		}
		estimates, err := w.estimates(ctx, terms.Without(term), c.treatment)
		if err != nil {
			return nil, err
		}
		most := change{action: actionStay, term: term, estimate: estimates[0]}
		for i, estimate := range estimates {
			if share := math.Abs((estimate - c.reference[i]) / c.reference[i]); share > most.share {
				most.estimate, most.share = estimate, share
			}
		}
		tried = append(tried, most)
	}
	return tried, nil
}

func (c *changes) tables() []render.Table {
	if len(c.steps) == 0 {
		return nil
	}
	caption := "The full model's estimate is " + render.Number(c.reference[0])
	if len(c.reference) > 1 {
		caption = "Each row has the coefficient that is furthest from the full model's"
	}
	table := render.Table{
		Caption: fmt.Sprintf("Path: the estimate of %s without each term. %s.", c.full.Name(c.treatment), caption),
		Columns: []render.Column{{Name: "step"}, {Name: "action", Left: true}, {Name: "term", Left: true}, {Name: "estimate"}, {Name: "change"}},
	}
	for i, step := range c.steps {
		table.Rows = append(table.Rows, []string{
			stepNumber(i, step.action), step.action, c.full.Name(step.term), render.Number(step.estimate), fmt.Sprintf("%.1f%%", 100*step.share),
		})
	}
	return []render.Table{table}
}

// stepNumber numbers the rows of a path that drop a term.
func stepNumber(row int, action string) string {
	if action != actionDrop {
		return ""
	}
	return strconv.Itoa(row + 1)
}
