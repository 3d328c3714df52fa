package selection

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/model/rerun"
)

// rival is a candidate that could beat the selected model on a path.
type rival struct {
	scored
	margin
	warm *mixed.Warm
}

// rivalry is what the reruns on one path of Absorbed lines have shown. Along such a
// line no score changes of a model that has all the selected terms.
type rivalry struct {
	rule Best
	// key names the rule among the memos that the paths through one residual share.
	key    string
	holder scored
	// supersets hold all the selected terms, and others lack some, those that lack the fewest first.
	supersets, others []rival
	// beaten says for each k whether a superset wins, or the selected model has no score.
	beaten map[float64]bool
	// latest is the last of the others to have won. Reruns come in runs, so it often wins again.
	latest int
}

func (r Best) newRivalry(ctx context.Context, at rerun.Point) (*rivalry, error) {
	all, err := r.candidates(at.Model)
	if err != nil {
		return nil, err
	}
	selectedHere, err := at.Model.WithCandidate(at.Selected)
	if err != nil {
		return nil, err
	}
	fit, err := selectedHere.Fit(ctx)
	if err != nil {
		return nil, err
	}
	d := &rivalry{rule: r, key: fmt.Sprintf("%#v", r), holder: scored{failure: errNoCandidate}, beaten: map[float64]bool{}}
	smooth, selected := smoothScores(r.criterion(), at.Model), at.Selected.Terms()
	for _, c := range all {
		switch {
		case c.failure != nil:
		case c.model.Terms() == selected:
			d.holder = c
		case c.model.Terms().Contains(selected):
			extra := c.model.Width(c.model.Terms()) - c.model.Width(selected)
			d.supersets = append(d.supersets, rival{c, margin{columns: extra, erratic: !smooth}, nil})
		default:
			m := newMargin(fit, c.model, at)
			m.erratic = m.erratic || !smooth
			d.others = append(d.others, rival{c, m, nil})
			if smooth {
				d.others[len(d.others)-1].warm = new(mixed.Warm)
			}
		}
	}
	slices.SortStableFunc(d.others, func(a, b rival) int { return a.columns - b.columns })
	return d, nil
}

// outranksRivals reports whether the selected model still has the best score at a point of an Absorbed line.
func (r Best) outranksRivals(ctx context.Context, at rerun.Point) (_ bool, err error) {
	at.K = cmp.Or(at.K, 1)
	slot := rerun.Memory[*rivalry](at.Path)
	if *slot == nil {
		if *slot, err = r.newRivalry(ctx, at); err != nil {
			return false, err
		}
	}
	d := *slot
	beaten, known := d.beaten[at.K]
	if !known {
		beaten = d.holder.failure != nil
		for i := 0; i < len(d.supersets) && !beaten && err == nil; i++ {
			beaten, err = d.wins(ctx, &d.supersets[i], at, 0)
		}
		d.beaten[at.K] = beaten
	}
	for i := 0; i < len(d.others) && !beaten && err == nil; i++ {
		next := (i + d.latest) % len(d.others)
		if beaten, err = d.wins(ctx, &d.others[next], at, at.Z); beaten {
			d.latest = next
		}
	}
	return !beaten && err == nil, err
}

// wins reports whether a rival beats the selected model at z. It scores the two only if the margins so far leave a doubt.
func (d *rivalry) wins(ctx context.Context, c *rival, at rerun.Point, z float64) (bool, error) {
	for {
		low, high := c.bounds(z, at.K)
		if low > 0 || high < 0 {
			return high < 0, nil
		}
		next := c.next(z, at.K)
		holder, err := d.score(ctx, d.holder, at, 0, nil)
		if err != nil || holder.failure != nil {
			return true, err
		}
		own, err := d.score(ctx, c.scored, at, next, c.warm)
		if err != nil {
			return false, err
		}
		if c.add(next, at.K, own.Value-holder.Value); next == z {
			return byScore(own, holder) < 0, nil
		}
	}
}

// score scores a candidate at z on the point's line. The scores that other lines have too are found once.
func (d *rivalry) score(ctx context.Context, c scored, at rerun.Point, z float64, warm *mixed.Warm) (scored, error) {
	judge := func(full *linear.Model) (_ scored, err error) {
		by, err := d.rule.criterion().prepare(ctx, full)
		if err == nil {
			c.model, err = full.Sub(c.model.Terms())
		}
		if err != nil {
			return c, err
		}
		return c.judged(ctx, by)
	}
	if z == 0 && at.K == 1 || c.model.Terms().Contains(at.Selected.Terms()) {
		return linear.Memo(at.Model, d.key+strconv.Itoa(c.index), judge)
	}
	full, err := at.Line.At(z)
	if err != nil {
		return c, err
	}
	if warm != nil {
		full = full.Warmed(warm)
	}
	return judge(full)
}
