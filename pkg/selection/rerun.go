package selection

import (
	"context"
	"fmt"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/sys/progress"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// rerun is one point on a line, at which only the winner of a rule matters.
type rerun struct {
	*learnt
	z        float64
	referees map[refereeKey]*referee
}

// learnt is what the rules have found out along a line.
type learnt struct {
	fields   map[refereeKey]*field
	memories map[string]*memory
	// upsetter is the round of a tournament that last defeated the expected model.
	upsetter int
}

// refereeKey is a rule or a criterion, written out, and the model that it is given.
type refereeKey struct {
	text  string
	model linear.Identity
}

// field is the candidates of one Best, with some earlier response.
type field struct {
	lineUp    []scored
	criterion Criterion
	// favourite is the last winner.
	favourite linear.Identity
}

// newRerun returns nil unless the model is on a line.
func newRerun(m *linear.Model) (r *rerun, expected *linear.Model) {
	line, z, expected, ok := m.OnLine()
	if !ok {
		return nil, nil
	}
	l := linear.Learnt[learnt](line)
	if l.fields == nil {
		l.fields, l.memories = map[refereeKey]*field{}, map[string]*memory{}
	}
	return &rerun{l, z, map[refereeKey]*referee{}}, expected
}

// staged is a rule that can find its winner faster with what is known of a line.
type staged interface {
	// winner returns what Select would choose. The model is off the line.
	winner(ctx context.Context, m *linear.Model, at *rerun) (*linear.Model, error)
}

// winnerOf runs a rule whose answer is not the last word, so it must not stop early.
func winnerOf(ctx context.Context, rule Rule, m *linear.Model, at *rerun) (*linear.Model, error) {
	switch rule.(type) { // not a type that embeds one of these, which may choose otherwise
	case Best, Tournament, Stages:
		return rule.(staged).winner(ctx, m, at)
	}
	chosen, err := selectWithin(progress.With(ctx, nil), rule, m)
	if err != nil {
		return nil, err
	}
	return (*linear.Model)(chosen.Model), nil
}

// selectWithin runs a rule that is a part of another.
func selectWithin(ctx context.Context, rule Rule, m *linear.Model) (*Selection, error) {
	chosen, err := rule.Select(ctx, (*lmm.Model)(m.OffLine()))
	if err == nil && (chosen == nil || !m.Shares((*linear.Model)(chosen.Model))) {
		err = fmt.Errorf("%s must choose a model made from the one it was given", rule)
	}
	return chosen, err
}

// referee returns the point's one referee for a criterion, so that no candidate is scored twice.
func (r *rerun) referee(ctx context.Context, m *linear.Model, criterion Criterion) (*referee, error) {
	key := refereeKey{fmt.Sprintf("%#v", criterion), m.Identity()}
	if ref := r.referees[key]; ref != nil {
		return ref, nil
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
	ref := newReferee(ctx, m, s)
	ref.memory, ref.z, r.referees[key] = r.memories[name], r.z, ref
	return ref, nil
}

// field returns a rule's candidates. A nil rerun does not remember them.
func (r *rerun) field(rule Best, m *linear.Model) (*field, error) {
	key := refereeKey{fmt.Sprintf("%#v", rule), m.Identity()}
	if r != nil && r.fields[key] != nil {
		return r.fields[key], nil
	}
	all, err := rule.candidates(m)
	if err != nil {
		return nil, err
	}
	f := &field{lineUp: lineUp(all), criterion: suited(rule.criterion(), all)}
	if r != nil {
		r.fields[key] = f
	}
	return f, nil
}

// enter returns a rule's candidates, and their referee.
func (r *rerun) enter(ctx context.Context, rule Best, m *linear.Model) (*field, *referee, error) {
	f, err := r.field(rule, m)
	if err != nil {
		return nil, nil, err
	}
	ref, err := r.referee(ctx, m, f.criterion)
	return f, ref, err
}

// winner runs the knockout.
func (f *field) winner(ref *referee) (*linear.Model, error) {
	holder, ok := ref.knockout(f.lineUp, f.favourite)
	if ref.err != nil {
		return nil, ref.err
	} else if !ok {
		return nil, errNoCandidate
	}
	f.favourite = holder.model.Identity()
	return ref.full.Like(holder.model)
}

// defend returns the expected model if it wins, and else any other.
func (f *field) defend(ref *referee, expected *linear.Model) (*linear.Model, error) {
	at := find(f.lineUp, expected.Identity())
	if at < 0 || !sameRows(f.lineUp[at], f.lineUp[0]) || !ref.usable(f.lineUp[at]) {
		return f.winner(ref)
	}
	chosen, _ := ref.upset(f.lineUp, f.lineUp[at])
	if ref.err != nil {
		return nil, ref.err
	}
	return ref.full.Like(chosen.model)
}

func (r Best) winner(ctx context.Context, m *linear.Model, at *rerun) (*linear.Model, error) {
	if !r.byDuels(m) {
		return winnerOf(ctx, struct{ Rule }{r}, m, at)
	}
	f, ref, err := at.enter(ctx, r, m)
	if err != nil {
		return nil, err
	}
	return f.winner(ref)
}

// byDuels reports whether the candidates may differ in more than plain fixed terms.
func (r Best) byDuels(m *linear.Model) bool {
	switch r.models().(type) {
	case Formulas, *Formulas:
		return true
	}
	return len(m.Smooths()) > 0
}

// answer wraps a rerun's choice, which needs no tables.
func answer(chosen *linear.Model, err error) (*Selection, error) {
	if err != nil {
		return nil, err
	}
	return &Selection{Model: (*lmm.Model)(chosen)}, nil
}
