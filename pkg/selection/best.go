package selection

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"sync/atomic"

	"github.com/postsel-go/postsel/internal/model/linear"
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
	if isNil(r.Criterion) {
		return CAIC{}
	}
	return r.Criterion
}

func (r Best) models() ModelSet {
	if isNil(r.Models) {
		return AllSubsets{}
	}
	return r.Models
}

func isNil(value fmt.Stringer) bool {
	v := reflect.ValueOf(value)
	return value == nil || v.Kind() == reflect.Pointer && v.IsNil()
}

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
	full := (*linear.Model)(model)
	if !full.Valid() {
		return nil, linear.ErrNoModel
	}
	if r.byDuels(full) {
		at, expected := newRerun(full)
		if full = full.OffLine(); at != nil {
			f, ref, err := at.enter(ctx, r, full)
			if err != nil {
				return nil, err
			}
			return answer(f.defend(ref, expected))
		}
	} else if expected, rerun := full.Expected(); rerun {
		if chosen, err := r.challenge(ctx, full, expected); chosen != nil || err != nil {
			return answer(chosen, err)
		}
	}
	all, criterion, by, err := r.scoreAll(ctx, full)
	if err != nil {
		return nil, err
	}
	ranking, winner, err := newReferee(ctx, full, by).verdict(all, criterion)
	if err != nil {
		return nil, err
	}
	return &Selection{Model: (*lmm.Model)(winner.model), Notes: slices.Clone(ranking.Notes), rule: r.String(), detail: ranking}, nil
}

// defence is what the reruns of one selection share.
type defence struct {
	entries []entry
	// holder is the expected winner, or -1. Rivals are those that could beat it, likeliest first.
	holder int
	rivals []int
	// latest is the last rival to have won, plus one. Reruns come in runs, so it often wins again.
	latest atomic.Int64
}

// newDefence ranks the rivals by their scores on the unmoved response. A rerun
// moves the response within the expected model's columns, which changes no
// score of a model that has them all, so such a model that loses once always does.
func (r Best) newDefence(ctx context.Context, full *linear.Model, expected linear.TermSet) (*defence, error) {
	all, _, _, err := r.scoreAll(progress.With(ctx, nil), full)
	if err != nil {
		return nil, err
	}
	d := &defence{holder: -1}
	if d.entries, err = r.entries(full); err != nil {
		return nil, err
	}
	slices.SortFunc(all, byScore)
	if first := all[0]; math.IsInf(first.Value, 1) || first.model.Terms() != expected {
		return d, nil
	}
	d.holder = all[0].index
	for _, s := range all[1:] {
		if s.failure != nil || !s.model.Terms().Contains(expected) {
			d.rivals = append(d.rivals, s.index)
		}
	}
	return d, nil
}

// challenge returns the expected model if it wins, and else any that beats it.
// It returns nil if it cannot tell without a full selection.
func (r Best) challenge(ctx context.Context, full *linear.Model, expected linear.TermSet) (*linear.Model, error) {
	d, err := linear.Memo(full, fmt.Sprintf("%#v", r), func(unmoved *linear.Model) (*defence, error) { return r.newDefence(ctx, unmoved, expected) })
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
