package selection

import (
	"context"

	"github.com/postsel-go/postsel/internal/model/rerun"
)

func init() {
	rerun.Register(func(r Best) rerun.Rule {
		// A known σ² has units, and so have the offsets in which listed formulas may differ.
		shift, _ := r.criterion().(CScAIC)
		if _, listed := r.models().(Formulas); listed || shift.Sigma2 != 0 {
			return rerun.Func(r.chooses)
		}
		return rerun.ScaleFreeFunc{Func: r.chooses}
	})
}

func (r Best) chooses(ctx context.Context, at rerun.Point) (bool, error) {
	full := at.Model
	if r.pairwise(full) {
		list, judge, err := newLinePoint(at).enter(ctx, r, full)
		if err != nil {
			return false, err
		}
		return isSelected(at)(list.confirm(judge, at.Selected))
	}
	if at.Line.Absorbed() {
		return r.outranksRivals(ctx, at)
	}
	return isSelected(at)(selectedBy(ctx, r, full))
}
