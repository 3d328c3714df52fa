package selection

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/render"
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
	m := (*linear.Model)(model)
	if !m.Valid() {
		return nil, linear.ErrNoModel
	}
	if err := r.check(); err != nil {
		return nil, err
	}
	at, expected := newRerun(m)
	if m = m.OffLine(); at != nil {
		return answer(r.defend(ctx, m, at, expected))
	}
	ctx, task := progress.Start(ctx, "Comparing models", len(r.Rounds)+1)
	defer task.Finish()
	out, shown := &Selection{rule: r.String()}, &results{rule: r, chosen: make([]*Selection, len(r.Rounds))}
	finalists, criterion, err := r.finalists(m, nil, func(i int) (*linear.Model, error) {
		defer task.Step()
		chosen, err := selectWithin(ctx, r.Rounds[i].Rule, m)
		if err != nil {
			out.Notes = append(out.Notes, fmt.Sprintf("%s has no winner, because %v.", r.name(i), err))
			return nil, err
		}
		for _, note := range chosen.Notes {
			out.Notes = append(out.Notes, r.name(i)+": "+note)
		}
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
	ref := newReferee(ctx, m, s)
	for i, c := range finalists {
		finalists[i] = ref.score(c)
	}
	if ref.err != nil {
		return nil, ref.err
	}
	final, winner, err := ref.verdict(finalists, criterion)
	if err != nil {
		return nil, err
	}
	task.Step()
	shown.final, shown.winner = final, winner.index
	out.Model, out.Notes, out.detail = (*lmm.Model)(winner.model), append(out.Notes, final.Notes...), shown
	return out, nil
}

// finalists returns the distinct winners of the rounds, each with its round's index, and the final's criterion.
func (r Tournament) finalists(m *linear.Model, at *rerun, run func(round int) (*linear.Model, error)) (finalists []scored, criterion Criterion, err error) {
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

// listed returns the line-up of each round whose candidates meet in duels, and nil for the others.
func (r Tournament) listed(m *linear.Model, at *rerun) ([][]scored, error) {
	lineUps := make([][]scored, len(r.Rounds))
	for i, round := range r.Rounds {
		if best, ok := round.Rule.(Best); ok && best.byDuels(m) {
			f, err := at.field(best, m)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", r.name(i), err)
			}
			lineUps[i] = f.lineUp
		}
	}
	return lineUps, nil
}

func (r Tournament) winner(ctx context.Context, m *linear.Model, at *rerun) (*linear.Model, error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	finalists, criterion, err := r.finalists(m, at, func(i int) (*linear.Model, error) { return winnerOf(ctx, r.Rounds[i].Rule, m, at) })
	if err != nil {
		return nil, err
	}
	ref, err := at.referee(ctx, m, criterion)
	if err != nil {
		return nil, err
	}
	return (&field{lineUp: lineUp(finalists)}).winner(ref)
}

// defend returns the expected model if it wins, and else any other. A model that
// has all the rows, and stands in one round only, wins just if it wins that
// round and no other round's winner beats it. Who wins a round does not matter
// if none of its candidates does.
func (r Tournament) defend(ctx context.Context, m *linear.Model, at *rerun, expected *linear.Model) (*linear.Model, error) {
	lineUps, err := r.listed(m, at)
	if err != nil {
		return nil, err
	}
	var homes, order []int
	for i, lineUp := range lineUps {
		if order = append(order, i); lineUp == nil || find(lineUp, expected.Identity()) >= 0 {
			homes = append(homes, i)
		}
	}
	if len(homes) != 1 || lineUps[homes[0]] == nil || expected.Len() < m.Whole().Len() {
		return r.winner(ctx, m, at)
	}
	final, err := at.referee(ctx, m, suited(r.criterion(), slices.Concat(lineUps...)))
	if err != nil {
		return nil, err
	}
	holder := scored{index: homes[0], model: expected}
	if !final.usable(holder) {
		return r.winner(ctx, m, at)
	}
	for _, i := range toFront(order, at.upsetter) {
		threat := func(c scored) bool { return final.beats(scored{index: i, model: c.model}, holder) }
		if i != holder.index && !slices.ContainsFunc(lineUps[i], threat) {
			continue
		}
		f, ref, err := at.enter(ctx, r.Rounds[i].Rule.(Best), m)
		if err != nil {
			return nil, err
		}
		var winner *linear.Model
		if i == holder.index {
			winner, err = f.defend(ref, expected)
		} else {
			winner, err = f.winner(ref)
		}
		switch {
		case err != nil:
			return r.winner(ctx, m, at) // which knows what a round without a winner means
		case !winner.Same(expected) && (i == holder.index || threat(scored{model: winner})):
			at.upsetter = i
			return winner, final.err
		}
	}
	if final.err != nil {
		return nil, final.err
	}
	return m.Like(expected)
}
