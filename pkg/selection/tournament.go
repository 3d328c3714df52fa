package selection

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/sys/byvalue"
	"github.com/postsel-go/postsel/internal/sys/progress"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Tournament runs several rules on the same model, and their winners meet in a
// final (Rügamer, Baumann and Greven, "Selective inference for additive and
// linear mixed models", section 6.3). The final is decided as Best would decide
// it, also for winners that lack some rows. A round in which no candidate can be
// fitted sends none, with a note.
//
// Inference conditions on the final's winner alone.
type Tournament struct {
	Rounds []Round
	// Criterion decides the final. It is CAIC{} unless set.
	Criterion Criterion
}

// Round is one rule of a Tournament's first stage.
type Round struct {
	// Name labels it in tables. Empty means "round 1", and so on.
	Name string
	Rule Rule
}

func (r Tournament) criterion() Criterion { return Best{Criterion: r.Criterion}.criterion() }

func (r Tournament) name(round int) string {
	return cmp.Or(r.Rounds[round].Name, fmt.Sprint("round ", round+1))
}

func (r Tournament) String() string {
	return fmt.Sprintf("smallest %s among the winners of %s", r.criterion(), render.Count(len(r.Rounds), "round"))
}

func (r Tournament) check() error {
	if len(r.Rounds) == 0 {
		return errors.New(`the tournament has no rounds; give it some, such as selection.Round{Name: "a", Rule: selection.Best{Models: selection.Formulas{...}}}`)
	}
	if i := slices.IndexFunc(r.Rounds, func(round Round) bool { return isNil(round.Rule) }); i >= 0 {
		return fmt.Errorf("%s of the tournament has no Rule; give it one, such as selection.Best{}", r.name(i))
	}
	return nil
}

// Select runs every round, and the final.
func (r Tournament) Select(ctx context.Context, model *lmm.Model) (*Selection, error) {
	if isGeneralised(model) {
		return onApproximation(ctx, r, model)
	}
	m := (*linear.Model)(model)
	if !m.Valid() {
		return nil, linear.ErrNoModel
	}
	if err := r.check(); err != nil {
		return nil, err
	}
	ctx, task := progress.Start(ctx, "Comparing models", len(r.Rounds)+1)
	defer task.Finish()
	out, shown := &Selection{rule: r.String()}, &results{rule: r, chosen: make([]*Selection, len(r.Rounds))}
	finalists, criterion, err := r.finalists(m, nil, func(i int) (*linear.Model, error) {
		defer task.Step()
		chosen, err := selectWithin(ctx, r.Rounds[i].Rule, m)
		if err != nil {
			out.note(candidateFailed.New("%s has no winner, because %v.", r.name(i), err))
			return nil, err
		}
		out.note(note.Prefixed(r.name(i)+": ", chosen.Warnings())...)
		shown.chosen[i] = chosen
		return (*linear.Model)(chosen.Model), nil
	})
	if err != nil {
		return nil, err
	}
	s, err := criterion.prepare(ctx, m)
	if err != nil {
		return nil, err
	}
	judge := newComparator(ctx, m, s)
	for i, c := range finalists {
		finalists[i] = judge.score(c)
	}
	if judge.err != nil {
		return nil, judge.err
	}
	final, winner, err := judge.verdict(finalists, criterion)
	if err != nil {
		return nil, err
	}
	task.Step()
	shown.final, shown.winner = final, winner.index
	out.Model, out.detail = (*lmm.Model)(winner.model), shown
	out.note(final.notes...)
	return out, nil
}

// finalists returns the distinct winners of the rounds, each with its round's index, and the final's criterion.
func (r Tournament) finalists(m *linear.Model, at *linePoint, run func(round int) (*linear.Model, error)) (finalists []scored, criterion Criterion, err error) {
	var failure error
	for i := range r.Rounds {
		switch winner, err := run(i); {
		case errors.Is(err, errNoCandidate):
			failure = cmp.Or(failure, err)
		case err != nil:
			return nil, nil, fmt.Errorf("%s: %w", r.name(i), err)
		case find(finalists, winner.Identity()) < 0:
			finalists = append(finalists, scored{index: i, model: winner})
		}
	}
	if finalists == nil {
		return nil, nil, failure
	}
	listed, err := r.listed(m, at)
	return finalists, suited(r.criterion(), slices.Concat(append(listed, finalists)...)), err
}

// listed returns the candidates of each round that makes pairwise comparisons, and nil for the others.
func (r Tournament) listed(m *linear.Model, at *linePoint) ([][]scored, error) {
	lists := make([][]scored, len(r.Rounds))
	for i, round := range r.Rounds {
		if best, ok := byvalue.Of(round.Rule).(Best); ok && best.pairwise(m) {
			f, err := at.candidatesOf(best, m)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", r.name(i), err)
			}
			lists[i] = f.candidates
		}
	}
	return lists, nil
}

func init() {
	rerun.Register(func(r Tournament) rerun.Rule {
		rules := make([]Rule, len(r.Rounds))
		for i, round := range r.Rounds {
			rules[i] = round.Rule
		}
		return allBuiltIn(r.chooses, rules...)
	})
}

func (r Tournament) chooses(ctx context.Context, at rerun.Point) (bool, error) {
	return isSelected(at)(r.confirm(ctx, at.Model, newLinePoint(at), at.Selected))
}

func (r Tournament) winner(ctx context.Context, m *linear.Model, at *linePoint) (*linear.Model, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	finalists, criterion, err := r.finalists(m, at, func(i int) (*linear.Model, error) { return winnerOf(ctx, r.Rounds[i].Rule, m, at) })
	if err != nil {
		return nil, err
	}
	judge, err := at.comparator(ctx, m, criterion)
	if err != nil {
		return nil, err
	}
	return (&candidateList{candidates: inRowOrder(finalists)}).winner(judge)
}

// confirm returns the selected model if it wins, and else any other. A model that
// has all the rows, and stands in one round only, wins just if it wins that
// round and no other round's winner beats it. Who wins a round does not matter
// if none of its candidates does.
func (r Tournament) confirm(ctx context.Context, m *linear.Model, at *linePoint, selected *linear.Model) (*linear.Model, error) {
	lists, err := r.listed(m, at)
	if err != nil {
		return nil, err
	}
	var homes, order []int
	for i, candidates := range lists {
		if order = append(order, i); candidates == nil || find(candidates, selected.Identity()) >= 0 {
			homes = append(homes, i)
		}
	}
	if len(homes) != 1 || lists[homes[0]] == nil || selected.Len() < m.Whole().Len() {
		return r.winner(ctx, m, at)
	}
	final, err := at.comparator(ctx, m, suited(r.criterion(), slices.Concat(lists...)))
	if err != nil {
		return nil, err
	}
	holder := scored{index: homes[0], model: selected}
	if !final.usable(holder) {
		return r.winner(ctx, m, at)
	}
	for _, i := range toFront(order, at.decisiveRound) {
		threat := func(c scored) bool { return final.beats(scored{index: i, model: c.model}, holder) }
		if i != holder.index && !slices.ContainsFunc(lists[i], threat) {
			continue
		}
		f, judge, err := at.enter(ctx, byvalue.Of(r.Rounds[i].Rule).(Best), m)
		if err != nil {
			return nil, err
		}
		var winner *linear.Model
		if i == holder.index {
			winner, err = f.confirm(judge, selected)
		} else {
			winner, err = f.winner(judge)
		}
		switch {
		case err != nil:
			return r.winner(ctx, m, at) // which knows what a round without a winner means
		case !winner.SameCandidate(selected) && (i == holder.index || threat(scored{model: winner})):
			at.decisiveRound = i
			return winner, final.err
		}
	}
	if final.err != nil {
		return nil, final.err
	}
	return m.WithCandidate(selected)
}
