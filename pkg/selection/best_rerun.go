package selection

import (
	"context"
	"fmt"
	"math"
	"slices"
	"sync/atomic"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/sys/progress"
)

func init() { rerun.Register(func(r Best) rerun.Rule { return rerun.Func(r.chooses) }) }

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
		if chosen, err := r.challenge(ctx, full, at.Selected.Terms()); chosen != nil || err != nil {
			return isSelected(at)(chosen, err)
		}
	}
	return isSelected(at)(selectedBy(ctx, r, full))
}

// rivalry is what the reruns of one selection share.
type rivalry struct {
	entries []entry
	// holder is the selected winner, or -1. Rivals are those that could beat it, likeliest first.
	holder int
	rivals []int
	// latest is the last rival to have won, plus one. Reruns come in runs, so it often wins again.
	latest atomic.Int64
}

// newRivalry ranks the rivals by their scores on the unmoved response. A rerun
// moves the response within the selected model's columns, which changes no
// score of a model that has them all, so such a model that loses once always does.
func (r Best) newRivalry(ctx context.Context, full *linear.Model, selected linear.TermSet) (*rivalry, error) {
	all, _, _, err := r.scoreAll(progress.With(ctx, nil), full)
	if err != nil {
		return nil, err
	}
	d := &rivalry{holder: -1}
	if d.entries, err = r.entries(full); err != nil {
		return nil, err
	}
	slices.SortFunc(all, byScore)
	if first := all[0]; math.IsInf(first.Value, 1) || first.model.Terms() != selected {
		return d, nil
	}
	d.holder = all[0].index
	for _, s := range all[1:] {
		if s.failure != nil || !s.model.Terms().Contains(selected) {
			d.rivals = append(d.rivals, s.index)
		}
	}
	return d, nil
}

// challenge returns the selected model if it wins, and else any that beats it.
// It returns nil if it cannot tell without a full selection.
func (r Best) challenge(ctx context.Context, full *linear.Model, selected linear.TermSet) (*linear.Model, error) {
	d, err := linear.Memo(full, fmt.Sprintf("%#v", r), func(unmoved *linear.Model) (*rivalry, error) { return r.newRivalry(ctx, unmoved, selected) })
	if err != nil || d.holder < 0 {
		return nil, err
	}
	by, err := r.criterion().prepare(ctx, full)
	if err != nil {
		return nil, err
	}
	holder, err := d.entries[d.holder].candidate(full, d.holder).judged(ctx, by)
	if err != nil || holder.failure != nil {
		return nil, err
	}
	var likeliest []int
	if latest := d.latest.Load(); latest > 0 {
		likeliest = []int{int(latest - 1)}
	}
	for _, rivals := range [][]int{likeliest, d.rivals} {
		for _, i := range rivals {
			rival, err := d.entries[i].candidate(full, i).judged(ctx, by)
			if err != nil {
				return nil, err
			}
			if byScore(rival, holder) < 0 {
				d.latest.Store(int64(i + 1))
				return rival.model, nil
			}
		}
	}
	return holder.model, nil
}
