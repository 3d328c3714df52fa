package selection

import (
	"context"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/sys/byvalue"
	"github.com/postsel-go/postsel/internal/sys/progress"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// linePoint is one point on a line, at which only the winner of a rule matters.
type linePoint struct {
	*lineMemory
	z           float64
	comparators map[comparatorKey]*comparator
}

// lineMemory is what the rules have found out along a line.
type lineMemory struct {
	lists    map[comparatorKey]*candidateList
	memories map[string]*memory
	// decisiveRound is the round of a tournament that last defeated the selected model.
	decisiveRound int
}

// comparatorKey is a rule or a criterion, written out, and the model that it is given.
type comparatorKey struct {
	text  string
	model linear.Identity
}

// candidateList is the candidates of one Best, with some earlier response.
type candidateList struct {
	candidates []scored
	criterion  Criterion
	// lastWinner is the last winner.
	lastWinner linear.Identity
}

func newLinePoint(at rerun.Point) *linePoint {
	l := rerun.Memory[lineMemory](&at.Line.Store)
	if l.lists == nil {
		l.lists, l.memories = map[comparatorKey]*candidateList{}, map[string]*memory{}
	}
	return &linePoint{l, at.Z, map[comparatorKey]*comparator{}}
}

// staged is a rule that can find its winner faster with what is known of a line.
type staged interface {
	// winner returns what Select would choose.
	winner(ctx context.Context, m *linear.Model, at *linePoint) (*linear.Model, error)
}

// winnerOf runs a rule whose answer is not the last word, so it must not stop early.
func winnerOf(ctx context.Context, rule Rule, m *linear.Model, at *linePoint) (*linear.Model, error) {
	if own, ok := byvalue.Of(rule).(staged); ok && rerun.For(rule) != nil {
		return own.winner(ctx, m, at)
	}
	return selectedBy(ctx, rule, m)
}

// selectedBy runs a rule in full, with no progress bar.
func selectedBy(ctx context.Context, rule Rule, m *linear.Model) (*linear.Model, error) {
	chosen, err := selectWithin(progress.With(ctx, nil), rule, m)
	if err != nil {
		return nil, err
	}
	return (*linear.Model)(chosen.Model), nil
}

// selectWithin runs a rule that is a part of another.
func selectWithin(ctx context.Context, rule Rule, m *linear.Model) (*Selection, error) {
	chosen, err := rule.Select(ctx, (*lmm.Model)(m))
	if err == nil && (chosen == nil || !m.SameOrigin((*linear.Model)(chosen.Model))) {
		err = fmt.Errorf("%s must choose a model made from the one it was given", rule)
	}
	return chosen, err
}

// comparator returns the point's one comparator for a criterion, so that no candidate is scored twice.
func (r *linePoint) comparator(ctx context.Context, m *linear.Model, criterion Criterion) (*comparator, error) {
	key := comparatorKey{fmt.Sprintf("%#v", criterion), m.Identity()}
	if judge := r.comparators[key]; judge != nil {
		return judge, nil
	}
	s, err := criterion.prepare(ctx, m)
	if err != nil {
		return nil, err
	}
	name := key.text
	_, usual := criterion.(CAIC)
	if usual = usual || criterion == (AIC{}) || criterion == (BIC{}); !usual {
		name += m.Formula() // the other criteria take their variances from the model that they are given
	}
	if r.memories[name] == nil {
		r.memories[name] = &memory{fitted: map[linear.Identity]bool{}, latest: map[linear.Identity]linear.Identity{}}
		if usual {
			r.memories[name].traces = map[[2]linear.Identity]*trace{}
		}
	}
	judge := newComparator(ctx, m, s)
	judge.memory, judge.z, r.comparators[key] = r.memories[name], r.z, judge
	return judge, nil
}

// candidatesOf returns a rule's candidates. A nil linePoint does not remember them.
func (r *linePoint) candidatesOf(rule Best, m *linear.Model) (*candidateList, error) {
	key := comparatorKey{fmt.Sprintf("%#v", rule), m.Identity()}
	if r != nil && r.lists[key] != nil {
		return r.lists[key], nil
	}
	all, err := rule.candidates(m)
	if err != nil {
		return nil, err
	}
	f := &candidateList{candidates: inRowOrder(all), criterion: suited(rule.criterion(), all)}
	if r != nil {
		r.lists[key] = f
	}
	return f, nil
}

// enter returns a rule's candidates, and their comparator.
func (r *linePoint) enter(ctx context.Context, rule Best, m *linear.Model) (*candidateList, *comparator, error) {
	f, err := r.candidatesOf(rule, m)
	if err != nil {
		return nil, nil, err
	}
	judge, err := r.comparator(ctx, m, f.criterion)
	return f, judge, err
}

// winner returns the best candidate.
func (f *candidateList) winner(judge *comparator) (*linear.Model, error) {
	holder, ok := judge.best(f.candidates, f.lastWinner)
	if judge.err != nil {
		return nil, judge.err
	} else if !ok {
		return nil, errNoCandidate
	}
	f.lastWinner = holder.model.Identity()
	return judge.full.WithCandidate(holder.model)
}

// confirm returns the selected model if it wins, and else any other.
func (f *candidateList) confirm(judge *comparator, selected *linear.Model) (*linear.Model, error) {
	at := find(f.candidates, selected.Identity())
	if at < 0 || !sameRows(f.candidates[at], f.candidates[0]) || !judge.usable(f.candidates[at]) {
		return f.winner(judge)
	}
	chosen, _ := judge.anyBetter(f.candidates, f.candidates[at])
	if judge.err != nil {
		return nil, judge.err
	}
	return judge.full.WithCandidate(chosen.model)
}

func (r Best) winner(ctx context.Context, m *linear.Model, at *linePoint) (*linear.Model, error) {
	if !r.pairwise(m) {
		return selectedBy(ctx, r, m)
	}
	f, judge, err := at.enter(ctx, r, m)
	if err != nil {
		return nil, err
	}
	return f.winner(judge)
}

// pairwise reports whether the candidates may differ in more than plain fixed terms.
func (r Best) pairwise(m *linear.Model) bool {
	_, listed := r.models().(Formulas)
	return listed || len(m.Smooths()) > 0
}

// isSelected turns a rerun's choice into its answer.
func isSelected(at rerun.Point) func(chosen *linear.Model, err error) (bool, error) {
	return func(chosen *linear.Model, err error) (bool, error) {
		return err == nil && chosen.SameCandidate(at.Selected), err
	}
}

// allBuiltIn returns the rerun of a rule that is made of others, or nil if one of them is a user's.
func allBuiltIn(chooses rerun.Func, parts ...Rule) rerun.Rule {
	if slices.ContainsFunc(parts, func(part Rule) bool { return rerun.For(part) == nil }) {
		return nil
	}
	return chooses
}
