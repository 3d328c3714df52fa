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

	"github.com/postsel-go/postsel/internal/core"
	"github.com/postsel-go/postsel/internal/progress"
	"github.com/postsel-go/postsel/internal/render"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Best chooses the candidate with the smallest criterion. A tie goes to the one
// with fewer terms, and then to the earlier. A candidate that cannot be fitted
// loses, with a note. Selection.Ranking has all the scores.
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

// contest is a rule that is ready to score the candidates made from one model.
type contest struct {
	full    *core.Model
	scorer  *scorer
	entries []entry
}

// scored is a candidate's result. Its Value is infinite if it has a failure.
type scored struct {
	Score
	index   int
	model   *core.Model
	failure error
}

func byScore(a, b scored) int {
	if order := cmp.Compare(a.Value, b.Value); order != 0 || a.failure != nil {
		return cmp.Or(order, a.index-b.index)
	}
	return cmp.Or(a.model.Terms().Len()-b.model.Terms().Len(), a.index-b.index)
}

func (r Best) newContest(ctx context.Context, full *core.Model) (*contest, error) {
	keep, err := kept((*lmm.Model)(full), r.Keep)
	if err != nil {
		return nil, err
	}
	c := &contest{full: full}
	if c.entries, err = r.models().entries(full, keep); err != nil {
		return nil, err
	}
	c.scorer, err = r.criterion().prepare(ctx, full)
	return c, err
}

func (c *contest) score(ctx context.Context, index int) (scored, error) {
	s := scored{index: index}
	if s.model, s.failure = c.entries[index].model(c.full); s.failure == nil {
		s.Score, s.failure = c.scorer.score(ctx, s.model)
	}
	if s.failure == nil && (math.IsNaN(s.Value) || math.IsInf(s.Value, 0)) {
		s.failure = fmt.Errorf("the criterion of %s is %g", s.model.Formula(), s.Value)
	}
	if s.failure != nil {
		if errors.As(s.failure, new(refusal)) {
			return s, s.failure
		}
		s.Value = math.Inf(1)
	}
	return s, ctx.Err()
}

// Select scores every candidate.
func (r Best) Select(ctx context.Context, model *lmm.Model) (*Selection, error) {
	full := (*core.Model)(model)
	if !full.Valid() {
		return nil, core.ErrNoModel
	}
	if expected, rerun := full.Expected(); rerun {
		if chosen, err := r.challenge(ctx, full, expected); chosen != nil || err != nil {
			return &Selection{Model: (*lmm.Model)(chosen)}, err
		}
	}
	c, err := r.newContest(ctx, full)
	if err != nil {
		return nil, err
	}
	ctx, task := progress.Start(ctx, "Comparing models", len(c.entries))
	defer task.Finish()
	all := make([]scored, len(c.entries))
	for i := range all {
		if all[i], err = c.score(ctx, i); err != nil {
			return nil, err
		}
		task.Step()
	}
	slices.SortFunc(all, byScore)
	if all[0].failure != nil {
		return nil, fmt.Errorf("no candidate could be fitted: %w", all[0].failure)
	}
	ranking := &Ranking{Criterion: r.criterion().String(), Notes: c.scorer.notes, Rows: make([]Ranked, 0, len(all))}
	for i, s := range all {
		if s.failure != nil {
			ranking.Notes = append(ranking.Notes, fmt.Sprintf("%s of %d could not be fitted, and lost. The first failure: %v.",
				render.Count(len(all)-i, "candidate"), len(all), s.failure))
			break
		}
		ranking.Rows = append(ranking.Rows, Ranked{Model: (*lmm.Model)(s.model), Score: s.Score, Delta: s.Value - all[0].Value})
	}
	return &Selection{Model: ranking.Rows[0].Model, Notes: slices.Clone(ranking.Notes), rule: r.String(), detail: ranking}, nil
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
func (r Best) newDefence(ctx context.Context, full *core.Model, expected core.TermSet) (*defence, error) {
	c, err := r.newContest(ctx, full)
	if err != nil {
		return nil, err
	}
	d, all := &defence{entries: c.entries, holder: -1}, make([]scored, len(c.entries))
	for i := range all {
		if all[i], err = c.score(ctx, i); err != nil {
			return nil, err
		}
	}
	slices.SortFunc(all, byScore)
	if first := all[0]; first.failure != nil || !fixedTermsOnly(full, first.model) || first.model.Terms() != expected {
		return d, nil
	}
	d.holder = all[0].index
	for _, s := range all[1:] {
		if s.failure != nil || !fixedTermsOnly(full, s.model) || !s.model.Terms().Contains(expected) {
			d.rivals = append(d.rivals, s.index)
		}
	}
	return d, nil
}

// challenge returns the expected model if it wins, and else any that beats it.
// It returns nil if it cannot tell without a full selection.
func (r Best) challenge(ctx context.Context, full *core.Model, expected core.TermSet) (*core.Model, error) {
	d, err := core.Memo(full, fmt.Sprintf("%#v", r), func(unmoved *core.Model) (*defence, error) { return r.newDefence(ctx, unmoved, expected) })
	if err != nil || d.holder < 0 {
		return nil, err
	}
	c := &contest{full: full, entries: d.entries}
	if c.scorer, err = r.criterion().prepare(ctx, full); err != nil {
		return nil, err
	}
	holder, err := c.score(ctx, d.holder)
	if err != nil || holder.failure != nil {
		return nil, err
	}
	var likeliest []int
	if latest := d.latest.Load(); latest > 0 {
		likeliest = []int{int(latest - 1)}
	}
	for _, rivals := range [][]int{likeliest, d.rivals} {
		for _, i := range rivals {
			rival, err := c.score(ctx, i)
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
