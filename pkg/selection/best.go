package selection

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/sys/byvalue"
	"github.com/postsel-go/postsel/internal/sys/progress"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Best chooses the candidate with the smallest criterion. A tie goes to the one
// with fewer smooths and random effects, then to the one with fewer terms, and
// then to the earlier. A candidate that cannot be fitted loses, with a note.
// Selection.Ranking has all the scores.
//
// Criteria on different rows cannot be compared. So the best of the candidates
// with the most rows meets each of the others in turn, from the most rows to the
// fewest, with both fitted to the rows that they share, and the winner goes on.
type Best struct {
	// Criterion is CAIC{} unless set.
	Criterion Criterion
	// Models is AllSubsets{} unless set.
	Models ModelSet
	// Keep names terms that are in every candidate.
	Keep []string
}

func (r Best) criterion() Criterion {
	if criterion := byvalue.Of(r.Criterion); criterion != nil {
		return criterion
	}
	return CAIC{}
}

func (r Best) models() ModelSet {
	if models := byvalue.Of(r.Models); models != nil {
		return models
	}
	return AllSubsets{}
}

func isNil(value fmt.Stringer) bool { return byvalue.Of(value) == nil }

func (r Best) String() string {
	return fmt.Sprintf("smallest %s among %s%s", r.criterion(), r.models(), keeping(r.Keep))
}

// scored is a candidate's result. Its Value is infinite if it has a failure.
type scored struct {
	Score
	index   int
	model   *linear.Model
	failure error
	// shrunken counts the model's smooths and random effects, once it is judged.
	shrunken int
}

// tie is what each smooth or random effect must gain, in −2 × a log-likelihood.
// When its variance is zero, a model's cAIC equals that of the model without
// it but for the optimiser's error, which must not decide between them.
const tie = 1e-3

func byScore(a, b scored) int {
	if a.failure != nil || b.failure != nil {
		return cmp.Or(cmp.Compare(a.Value, b.Value), a.index-b.index)
	}
	if order := cmp.Compare(a.Value-b.Value, tie*float64(b.shrunken-a.shrunken)); order != 0 {
		return order
	}
	return cmp.Or(a.model.Terms().Len()-b.model.Terms().Len(), a.index-b.index)
}

// failed gives a candidate with a failure its infinite score.
func (s scored) failed() scored {
	s.Value = math.Inf(1)
	return s
}

// judged scores a candidate that exists. Only an error that should stop the selection is returned.
func (s scored) judged(ctx context.Context, by *scorer) (scored, error) {
	if s.failure == nil {
		s.Score, s.failure = by.score(ctx, s.model)
		s.shrunken = s.model.Shrunken()
	}
	if s.failure == nil && (math.IsNaN(s.Value) || math.IsInf(s.Value, 0)) {
		s.failure = fmt.Errorf("the criterion of %s is %g", s.model.Formula(), s.Value)
	}
	if errors.As(s.failure, new(refusal)) {
		return s, s.failure
	} else if s.failure != nil {
		s = s.failed()
	}
	return s, ctx.Err()
}

func (r Best) entries(full *linear.Model) ([]entry, error) {
	keep, err := kept((*lmm.Model)(full), r.Keep)
	if err != nil {
		return nil, err
	}
	return r.models().entries(full, keep)
}

func (e entry) candidate(full *linear.Model, index int) scored {
	model, failure := e.model(full)
	return scored{index: index, model: model, failure: failure}
}

// candidates returns the models, not yet scored.
func (r Best) candidates(full *linear.Model) ([]scored, error) {
	entries, err := r.entries(full)
	all := make([]scored, len(entries))
	for i, e := range entries {
		all[i] = e.candidate(full, i)
	}
	return all, err
}

// scoreAll scores each candidate on its own rows, by the criterion that it returns.
func (r Best) scoreAll(ctx context.Context, full *linear.Model) (all []scored, criterion Criterion, by *scorer, err error) {
	if all, err = r.candidates(full); err != nil {
		return nil, nil, nil, err
	}
	criterion = suited(r.criterion(), all)
	if by, err = criterion.prepare(ctx, full); err != nil {
		return nil, nil, nil, err
	}
	ctx, task := progress.Start(ctx, "Comparing models", len(all))
	defer task.Finish()
	for i := range all {
		if all[i], err = all[i].judged(ctx, by); err != nil {
			return nil, nil, nil, err
		}
		task.Step()
	}
	return all, criterion, by, nil
}

// Select scores every candidate.
func (r Best) Select(ctx context.Context, model *lmm.Model) (*Selection, error) {
	if isGeneralised(model) {
		return onApproximation(ctx, r, model)
	}
	full := (*linear.Model)(model)
	if !full.Valid() {
		return nil, linear.ErrNoModel
	}
	all, criterion, by, err := r.scoreAll(ctx, full)
	if err != nil {
		return nil, err
	}
	ranking, winner, err := newComparator(ctx, full, by).verdict(all, criterion)
	if err != nil {
		return nil, err
	}
	out := &Selection{Model: (*lmm.Model)(winner.model), rule: r.String(), detail: ranking}
	out.note(ranking.notes...)
	return out, nil
}
