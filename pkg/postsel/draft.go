package postsel

import (
	"context"
	"fmt"
	"sync"

	"github.com/postsel-go/postsel/internal/infer/statistic"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// draft is a result that still has the naive intervals in place of a method's own.
type draft struct {
	*Result
	fit *linear.Fit
	// targets match the result's intervals.
	targets []scalar
	// groups match the result's tests.
	groups []group
	// builders make the statistics of the view given the effects, and of the marginal one.
	builders map[bool]*statistic.Builder
	// curveBuilders has the builder for each smooth term's points.
	curveBuilders map[int]*statistic.Builder
	// vocabulary lists what any candidate holds.
	vocabulary func() *linear.Vocabulary
}

// newDraft fits the chosen candidate to a model's response by REML, and estimates the targets.
func (a Analysis) newDraft(ctx context.Context, model *linear.Model, chosen *selection.Selection) (*draft, error) {
	selected, err := model.WithCandidate(modelOf(chosen))
	if err != nil {
		return nil, err
	}
	fit, err := selected.WithML(false).Fit(ctx)
	if err != nil {
		return nil, fmt.Errorf("the selected model: %w", err)
	}
	d := &draft{fit: fit, builders: map[bool]*statistic.Builder{}, curveBuilders: map[int]*statistic.Builder{}, vocabulary: sync.OnceValue(a.vocabulary), Result: &Result{
		Formula: a.Model.Formula(), Rule: a.Rule.String(), Method: a.Method.String(), Level: a.Level, Adjust: a.Adjust,
		Selected: chosen.Terms(), Selection: chosen, Fit: (*lmm.Fit)(fit), Label: model.Label(),
		Intervals: []Interval{}, traits: a.Method.traits(), analysis: a,
	}}
	d.note(fit.Notes()...)
	d.note(chosen.Warnings()...)
	if selected.Len() < model.Len() {
		d.note(fewerRows.New("The selected model uses %d of the %d rows, and its estimates are about those alone.", selected.Len(), model.Len()))
	}
	if model.ML() {
		d.note(refittedByREML.New("The rule used ML fits. Estimates and standard errors come from the selected model's REML fit."))
	}
	if len(d.Selected) == 0 {
		d.note(nothingSelected.New("The rule selected no term."))
	}
	if err := d.resolve(a); err != nil {
		return nil, err
	}
	for _, target := range a.Targets {
		if c, ok := target.(Combination); ok {
			d.noteLeftOut(c)
		}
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
