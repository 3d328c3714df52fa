package linear

import (
	"sync"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/mixed"
)

// This file opens a model's algebra to the packages that build on it: criteria,
// predictions, penalties and test statistics. Nothing that it returns may be changed.

// Column is one of the well-conditioned columns U that all submodels share.
type Column struct {
	design.Column
	// Term is the number of its term, or InterceptTerm.
	Term int
	// Recipe gives it as a combination of the formula's own columns.
	Recipe []mixed.Part
}

// Term is a fixed term's place among the shared columns.
type Term struct {
	design.Term
	Columns []int
	// Margins are the terms that must stay while this one does.
	Margins []int
	// SmoothIndex is the term's number in the Gram, if it is a smooth.
	SmoothIndex int
}

// Column returns shared column j.
func (m *Model) Column(j int) Column {
	c := &m.basis.columns[j]
	return Column{c.Column, c.term, c.recipe}
}

// Term returns a term of the full model.
func (m *Model) Term(index int) Term {
	t := &m.basis.terms[index]
	return Term{t.Term, t.columns, t.margins, t.smooth}
}

// Gram returns the cross-products of the shared columns and then of the response's residual.
func (m *Model) Gram() *mixed.Gram { return m.response.gram }

// Columns returns the cross-products of the shared columns alone.
func (m *Model) Columns() *mixed.Gram { return m.basis.gram }

// Spec states the fitted model on the columns of its Gram.
func (f *Fit) Spec() *mixed.Spec { return &f.solved.spec }

// Solution returns the estimates for the Spec. Its Beta lacks the response's Share in each column.
func (f *Fit) Solution() *mixed.Solution { return f.solved.Solution }

// At returns the fit with another solution of its Spec, such as one at a nearby θ.
func (f *Fit) At(s *mixed.Solution) *Fit {
	moved := *f.solved
	moved.Solution = s
	moved.system = sync.OnceValue(func() *mixed.System { return f.model.response.gram.System(&moved.spec, s.Theta) })
	return &Fit{f.model, &moved}
}

// Places returns where a submodel's coefficients stand among the fit's.
func (f *Fit) Places(sub *Model) []int {
	places := sub.columns()
	for i, j := range places {
		places[i] = f.solved.place[j]
	}
	return places
}
