package linear

import (
	"iter"
	"strings"
)

// TermSet is a set of a formula's fixed terms, by number. Equal sets are ==.
type TermSet string

const (
	absent  = "0"
	present = "1"
)

func allTerms(n int) TermSet { return TermSet(strings.Repeat(present, n)) }

// Has reports whether the set holds a term.
func (s TermSet) Has(term int) bool { return s[term] == present[0] }

// With returns the set with a term.
func (s TermSet) With(term int) TermSet { return s[:term] + present + s[term+1:] }

// Without returns the set without a term.
func (s TermSet) Without(term int) TermSet { return s[:term] + absent + s[term+1:] }

// Empty returns the empty set of the same formula.
func (s TermSet) Empty() TermSet { return TermSet(strings.Repeat(absent, len(s))) }

// Len returns the number of terms in the set.
func (s TermSet) Len() int { return strings.Count(string(s), present) }

// All yields the terms in the formula's order.
func (s TermSet) All() iter.Seq[int] {
	return func(yield func(int) bool) {
		for term := range len(s) {
			if s.Has(term) && !yield(term) {
				return
			}
		}
	}
}

// Contains reports whether s holds every term of other.
func (s TermSet) Contains(other TermSet) bool {
	for term := range other.All() {
		if !s.Has(term) {
			return false
		}
	}
	return true
}
