package selection

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/render"
)

// mostFreeTerms sets the limit on a model set, which is two to this power.
const mostFreeTerms = 20

// ModelSet is the candidates that Best compares. It is an AllSubsets, Nested or Formulas.
type ModelSet interface {
	// String describes the set in a phrase.
	String() string
	// entries lists the candidates, which all hold the kept terms.
	entries(full *linear.Model, keep linear.TermSet) ([]entry, error)
}

// entry is a candidate: a formula, or else a set of the full model's terms.
type entry struct {
	terms   linear.TermSet
	formula string
}

func (e entry) model(full *linear.Model) (*linear.Model, error) {
	if e.formula != "" {
		return full.Variant(e.formula)
	}
	return full.Sub(e.terms)
}

// AllSubsets is every subset of the terms that are not kept. A factor is in or
// out as a whole, and an interaction only with the terms under it. There may be
// up to 2²⁰ of them.
type AllSubsets struct{}

func (AllSubsets) String() string { return "all subsets" }

func (AllSubsets) entries(full *linear.Model, keep linear.TermSet) ([]entry, error) {
	tooMany := func() error {
		return fmt.Errorf("all subsets of %d terms are more than the limit of %d models; name some terms in Keep, "+
			"use selection.Nested or selection.Formulas, or use a stepwise rule such as selection.Backward", full.Terms().Len()-keep.Len(), 1<<mostFreeTerms)
	}
	// Any subset of the terms that can join one candidate gives another, so
	// most sets that are too large show without being listed.
	for base, size := keep, -1; base.Len() > size; {
		before := base
		size = before.Len()
		for term := range full.Terms().All() {
			if full.Addable(before, term) {
				base = base.With(term)
			}
		}
		if base.Len()-size > mostFreeTerms {
			return nil, tooMany()
		}
	}
	entries := []entry{{terms: keep}}
	for term := range full.Terms().All() { // margins come before their dependants
		for _, e := range entries {
			if !full.Addable(e.terms, term) {
				continue
			}
			if len(entries) == 1<<mostFreeTerms {
				return nil, tooMany()
			}
			entries = append(entries, entry{terms: e.terms.With(term)})
		}
	}
	return entries, nil
}

// Nested is a chain of models. It starts from the kept terms, and adds one term at a time.
type Nested struct {
	// Order names the terms in the order in which they enter, each with the terms
	// under it. Those not named follow in the order of the expanded formula.
	Order []string
}

func (n Nested) String() string {
	if len(n.Order) > 0 {
		return "nested models (" + strings.Join(n.Order, ", then ") + ")"
	}
	return "nested models"
}

func (n Nested) entries(full *linear.Model, keep linear.TermSet) ([]entry, error) {
	var order []int
	for _, name := range n.Order {
		named, err := full.Find([]string{name})
		if err != nil {
			return nil, fmt.Errorf("the order of the nested models: %w", err)
		}
		order = slices.AppendSeq(order, named.All())
	}
	entries := []entry{{terms: keep}}
	for _, term := range slices.AppendSeq(order, full.Terms().All()) {
		if last := entries[len(entries)-1].terms; !last.Has(term) {
			entries = append(entries, entry{terms: full.WithMargins(last.With(term))})
		}
	}
	return entries, nil
}

// Formulas lists the candidates, such as "y ~ a + (1 | g)". They may differ in
// fixed, smooth and random terms, and may use any column of the model's table.
// Each has the model's response, and those of its rows in which its own columns are complete.
type Formulas []string

func (f Formulas) String() string { return render.Count(len(f), "listed model") }

func (f Formulas) entries(full *linear.Model, keep linear.TermSet) ([]entry, error) {
	if len(f) == 0 {
		return nil, errors.New(`the list of candidates is empty; write selection.Formulas{"y ~ a + (1 | g)", "y ~ a + b + (1 | g)"}`)
	}
	var entries []entry
	seen := map[string]int{}
	for i, formula := range f {
		m, err := full.Variant(formula)
		if err != nil && full.Incomplete(formula) {
			entries = append(entries, entry{formula: formula}) // too few rows may be left, and then it loses
			continue
		} else if err != nil {
			return nil, fmt.Errorf("candidate %d: %w", i+1, err)
		}
		if _, err := m.Find(full.Names(keep)); err != nil {
			return nil, fmt.Errorf("candidate %d, %s, lacks a term that is to be kept; add the term, or take it out of Keep", i+1, formula)
		}
		if first := seen[m.Formula()]; first > 0 {
			return nil, fmt.Errorf("candidates %d and %d are the same model, %s; remove one", first, i+1, m.Formula())
		}
		seen[m.Formula()] = i + 1
		entries = append(entries, entry{formula: formula})
	}
	return entries, nil
}
