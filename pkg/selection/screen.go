package selection

import (
	"cmp"
	"context"
	"errors"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/sys/progress"
	"github.com/postsel-go/postsel/pkg/lmm"
)

const defaultScreenAlpha = 0.2

// Screen tests each term alone, beside the kept terms and the terms under it, and
// chooses all whose p-value is at most Alpha. There may be more candidates than rows.
// To eliminate among those that pass, write
//
//	selection.Stages{First: selection.Screen{}, Then: selection.Backward{}}
type Screen struct {
	// Alpha is the largest p-value that passes. Zero means 0.2.
	Alpha float64
	// Keep names terms that are in every model.
	Keep []string
}

func (r Screen) String() string {
	return describe("screening each term alone", cmp.Or(r.Alpha, defaultScreenAlpha), r.Keep)
}

func init() { rerun.Register(func(r Screen) rerun.Rule { return stepwise(r.walk) }) }

// Select tests every term. The selection's Path has the tests.
func (r Screen) Select(ctx context.Context, model *lmm.Model) (*Selection, error) {
	if isGeneralised(model) {
		return onApproximation(ctx, r, model)
	}
	return r.walk(ctx, model, nil)
}

func (r Screen) walk(ctx context.Context, model *lmm.Model, selected *linear.Model) (*Selection, error) {
	w, err := newWalk(model, r, cmp.Or(r.Alpha, defaultScreenAlpha), r.Keep, selected)
	if err != nil {
		return nil, err
	}
	ctx, task := progress.Start(ctx, "Screening", w.full.Terms().Len()-w.keep.Len())
	defer task.Finish()
	var failed []candidate
	var skipped []string
	passed := w.keep
	for term := range w.full.Terms().All() {
		if w.keep.Has(term) {
			continue
		}
		task.Step()
		fit, err := w.fit(ctx, w.full.WithMargins(w.keep.With(term)))
		if errors.Is(err, mixed.ErrCollinear) || errors.Is(err, linear.ErrTooWide) {
			skipped = append(skipped, w.full.Name(term))
			continue
		} else if err != nil {
			return nil, err
		}
		switch tested := (candidate{term, fit.Test(term)}); {
		case tested.Err != nil:
			return nil, tested.Err
		case tested.P > w.alpha:
			failed = append(failed, tested)
		default:
			w.record(actionAdd, tested)
			if passed = w.full.WithMargins(passed.With(term)); selected != nil && !selected.Terms().Has(term) {
				return w.finish(passed)
			}
		}
	}
	for _, tested := range failed {
		if passed.Has(tested.term) { // it stays under an interaction that passed
			w.record(actionStay, tested)
		} else {
			w.record(actionStayOut, tested)
		}
	}
	if skipped != nil {
		w.out.note(termsNotOffered.New("Not screened, being collinear with the kept terms or too many for the rows: %s.", suggest.List(skipped)))
	}
	return w.finish(passed)
}
