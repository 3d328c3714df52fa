package selection

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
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

// rivalry is what the reruns on one residual share. They move the response within
// the selected model's columns, which changes no score of a model that has them all.
type rivalry struct {
	holder scored
	// rivals are the candidates that lack some selected term, those that lack the fewest first.
	rivals []scored
	// beaten is true if the selected model has no score, or loses to a model that holds it.
	beaten bool
}

func (r Best) newRivalry(ctx context.Context, full *linear.Model, selected linear.TermSet) (*rivalry, error) {
	all, err := r.candidates(full)
	if err != nil {
		return nil, err
	}
	by, err := r.criterion().prepare(ctx, full)
	if err != nil {
		return nil, err
	}
	d := &rivalry{}
	at := slices.IndexFunc(all, func(c scored) bool { return c.failure == nil && c.model.Terms() == selected })
	if at < 0 {
		return &rivalry{beaten: true}, nil
	}
	if d.holder, err = all[at].judged(ctx, by); err != nil || d.holder.failure != nil {
		return &rivalry{beaten: true}, err
	}
	for i, c := range all {
		switch {
		case i == at || c.failure != nil:
		case !c.model.Terms().Contains(selected):
			d.rivals = append(d.rivals, c)
		default:
			if c, err = c.judged(ctx, by); err != nil || byScore(c, d.holder) < 0 {
				return &rivalry{beaten: true}, err
			}
		}
	}
	slices.SortStableFunc(d.rivals, func(a, b scored) int { return lacking(a.model, d.holder.model) - lacking(b.model, d.holder.model) })
	return d, nil
}

// lacking counts the selected model's columns that a rival does not have.
func lacking(rival, selected *linear.Model) (columns int) {
	for term := range selected.Terms().All() {
		if !rival.Terms().Has(term) {
			columns += len(selected.Term(term).Columns)
		}
	}
	return columns
}

// rivalsOnLine is what the reruns along one line have shown.
type rivalsOnLine struct {
	*rivalry
	margins []margin
	// latest is the last rival to have won. Reruns come in runs, so it often wins again.
	latest int
}

// outranksRivals reports whether the selected model still has the best score at a point of an Absorbed line.
func (r Best) outranksRivals(ctx context.Context, at rerun.Point) (_ bool, err error) {
	line := rerun.Memory[rivalsOnLine](at.Line)
	if line.rivalry == nil {
		line.rivalry, err = linear.Memo(at.Model, fmt.Sprintf("%#v", r), func(base *linear.Model) (*rivalry, error) {
			return r.newRivalry(ctx, base, at.Selected.Terms())
		})
		if err != nil {
			return false, err
		}
		line.margins = make([]margin, len(line.rivals))
	}
	if line.beaten {
		return false, nil
	}
	by, err := r.criterion().prepare(ctx, at.Model)
	if err != nil {
		return false, err
	}
	x := at.Z / cmp.Or(at.SE, 1)
	for i := range line.rivals {
		i = (i + line.latest) % len(line.rivals)
		rival, known := line.rivals[i], &line.margins[i]
		low, high := known.bounds(x, float64(lacking(rival.model, at.Selected)))
		wins := high < 0
		if !wins && !(low > 0) {
			if rival.model, err = at.Model.Sub(rival.model.Terms()); err != nil {
				return false, err
			}
			if rival, err = rival.judged(ctx, by); err != nil {
				return false, err
			}
			if wins = byScore(rival, line.holder) < 0; smoothScores(r.criterion(), at.Model) {
				known.add(x, rival.Value-line.holder.Value, low, high)
			}
		}
		if wins {
			line.latest = i
			return false, nil
		}
	}
	return true, nil
}
