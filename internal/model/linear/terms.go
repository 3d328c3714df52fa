package linear

import (
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// term is a fixed term that is a smooth, or has at least one column in the basis.
type term struct {
	design.Term
	columns []int
	// margins must stay while this term does, and dependants are those it is a margin of.
	margins, dependants []int
	// ties are the terms that its columns were made orthogonal to. Without them
	// the columns would mean something else.
	ties []int
	// smooth is the term's number in the Gram, if it is a smooth.
	smooth int
}

// margins returns the terms that t's coding relies on: those it contains, and
// the factor that stands in for a missing intercept.
func (b *basis) margins(t design.Term) []int {
	if len(t.Variables) == 1 && !t.Contrasts {
		return nil
	}
	var margins []int
	for i := range b.terms {
		if other := &b.terms[i]; other.Variables.Within(t.Variables) || other.Baseline && len(t.Variables) == 1 {
			margins = append(margins, i)
		}
	}
	return margins
}

// anchors returns the terms that t may be tied to.
func (b *basis) anchors(t *term) []int {
	anchors := t.margins
	if !b.design.Formula.Fixed.Intercept {
		if i := slices.IndexFunc(b.terms, func(t term) bool { return t.Baseline }); i >= 0 && !slices.Contains(anchors, i) {
			anchors = append(slices.Clip(anchors), i)
		}
	}
	return anchors
}

func (b *basis) addTerm(t term) {
	if t.ties != nil {
		t.margins = t.ties
	}
	// Without the terms that hold its lost columns, it would not be the term that its name says.
	for i := range b.terms {
		if slices.Contains(t.Overlaps, b.terms[i].Name) && !slices.Contains(t.margins, i) {
			t.margins = append(slices.Clip(t.margins), i)
		}
	}
	for _, margin := range t.margins {
		b.terms[margin].dependants = append(b.terms[margin].dependants, len(b.terms))
	}
	b.terms = append(b.terms, t)
}

// Terms returns the model's fixed terms, without the intercept.
func (m *Model) Terms() TermSet { return m.terms }

// Name returns a term's name.
func (m *Model) Name(term int) string { return m.basis.terms[term].Name }

// Names returns the names of a set's terms. It is never nil.
func (m *Model) Names(set TermSet) []string {
	names := []string{}
	for term := range set.All() {
		names = append(names, m.Name(term))
	}
	return names
}

// Variables lists the variables of each of the model's terms.
func (m *Model) Variables() []formula.Term {
	var terms []formula.Term
	for term := range m.terms.All() {
		terms = append(terms, m.basis.terms[term].Variables)
	}
	return terms
}

// Match returns the index of the name that a user typed, or -1. Failing an
// exact match, it accepts the only name that differs just in spelling.
func Match(typed string, names []string) int {
	if i := slices.Index(names, typed); i >= 0 {
		return i
	}
	canonical := formula.Canonical(typed)
	same := func(name string) bool { return formula.Canonical(name) == canonical }
	i := slices.IndexFunc(names, same)
	if i >= 0 && slices.ContainsFunc(names[i+1:], same) {
		return -1
	}
	return i
}

// Find returns the named terms of the model. The intercept is always there, and may be named.
func (m *Model) Find(names []string) (TermSet, error) {
	set := m.terms.Empty()
	if len(names) == 0 {
		return set, nil
	}
	known, numbers := m.Names(m.terms), slices.Collect(m.terms.All())
	for _, name := range names {
		if i := Match(name, known); i >= 0 {
			set = set.With(numbers[i])
		} else if name != design.Intercept.Name || !m.basis.design.Formula.Fixed.Intercept {
			return "", m.unknownTerm(name, known)
		}
	}
	return set, nil
}

func (m *Model) unknownTerm(name string, known []string) error {
	for _, t := range m.basis.design.Terms {
		kept := slices.ContainsFunc(m.basis.terms, func(k term) bool { return k.Name == t.Name })
		if !kept && Match(name, []string{t.Name}) == 0 {
			return fmt.Errorf("the term %s was dropped as constant, or collinear with earlier terms; to keep it, put it first in the formula", t.Name)
		}
	}
	return fmt.Errorf("the model has no fixed term %q; %s", name, suggest.Hint(name, known))
}

// WithMargins returns set together with those of the model's terms that its terms rely on.
func (m *Model) WithMargins(set TermSet) TermSet {
	for term := len(set) - 1; term >= 0; term-- { // margins come before their dependants
		for _, margin := range m.basis.terms[term].margins {
			if set.Has(term) && m.terms.Has(margin) {
				set = set.With(margin)
			}
		}
	}
	return set
}

// WithOverlaps returns set together with the model's terms that hold columns which its terms have lost.
func (m *Model) WithOverlaps(set TermSet) TermSet {
	for term := len(set) - 1; term >= 0; term-- {
		t := &m.basis.terms[term]
		for _, margin := range t.margins {
			if set.Has(term) && m.terms.Has(margin) && slices.Contains(t.Overlaps, m.Name(margin)) {
				set = set.With(margin)
			}
		}
	}
	return set
}

// Highest reports whether a term of the model has no interaction above it, and
// no factor that contains it. Its test would depend on their reference levels.
func (m *Model) Highest(term int) bool {
	t := &m.basis.terms[term]
	return !slices.ContainsFunc(t.dependants, func(other int) bool {
		above := &m.basis.terms[other]
		return m.terms.Has(other) && (t.Variables.Within(above.Variables) || above.Smooth == nil && slices.Contains(above.Overlaps, t.Name))
	})
}

// Droppable reports whether no other term of the model relies on this one.
func (m *Model) Droppable(term int) bool {
	return !slices.ContainsFunc(m.basis.terms[term].dependants, m.terms.Has)
}

// Addable reports whether a term of the model can join set: it is not in it
// yet, and its margins are.
func (m *Model) Addable(set TermSet, term int) bool {
	return !set.Has(term) && !slices.ContainsFunc(m.basis.terms[term].margins, func(margin int) bool {
		return m.terms.Has(margin) && !set.Has(margin)
	})
}

// Sub returns the model with the given terms, whose columns are coded as in the full model.
func (m *Model) Sub(set TermSet) (*Model, error) {
	for term := range set.All() {
		for _, tie := range m.basis.terms[term].ties {
			if !set.Has(tie) {
				return nil, fmt.Errorf("%s is nearly collinear with %s, and cannot be fitted without it; keep both, or centre the covariates",
					m.Name(term), m.Name(tie))
			}
		}
	}
	out := *m
	out.terms = set
	return &out, nil
}

// Width returns the number of fixed columns in a set of terms, with the intercept.
func (m *Model) Width(set TermSet) int {
	width := 0
	if m.basis.design.Formula.Fixed.Intercept {
		width++
	}
	for term := range set.All() {
		width += len(m.basis.terms[term].columns)
	}
	return width
}

// HasSpareRows reports whether the model leaves at least half of its rows to estimate the variances.
// An approximation with a known covariance has none to estimate.
func (m *Model) HasSpareRows() bool {
	return 2*m.Width(m.terms) <= m.Len() || m.Approximation() && m.Known()
}

// Hierarchical reports whether some term relies on another.
func (m *Model) Hierarchical() bool {
	for term := range m.basis.terms {
		if len(m.basis.terms[term].margins) > 0 {
			return true
		}
	}
	return false
}
