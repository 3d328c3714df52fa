package linear

import (
	"slices"

	"github.com/postsel-go/postsel/internal/model/formula"
)

// Identity is a map key that is equal for models that are the same candidate.
type Identity struct {
	basis *basis
	terms TermSet
}

// Identity says which candidate the model is, whatever its response.
func (m *Model) Identity() Identity { return Identity{m.basis.original(), m.terms} }

// Incomplete reports whether a formula is a candidate for the model's response,
// but lacks values in some of the rows that a Variant could use.
func (m *Model) Incomplete(source string) bool {
	d := m.Whole().basis.design
	f, err := d.Parse(source)
	if err != nil || f.Response.String() != d.Formula.Response.String() {
		return false
	}
	var lacks func(e *formula.Expr) bool
	lacks = func(e *formula.Expr) bool {
		if e.Kind != formula.Name {
			return slices.ContainsFunc(e.Args, lacks)
		}
		column, err := d.Data.Column(e.Text)
		return err == nil && slices.ContainsFunc(d.Rows, column.Missing)
	}
	return slices.ContainsFunc(f.Variables, lacks)
}

// SameOrigin reports whether other was made from the same model as m, by Sub or Variant.
func (m *Model) SameOrigin(other *Model) bool {
	return other.Valid() && other.Whole().basis.original() == m.Whole().basis.original()
}

// SameCandidate reports whether two models that share their origin are the same candidate, whatever their responses.
func (m *Model) SameCandidate(other *Model) bool {
	return m.basis.original() == other.basis.original() && m.terms == other.terms
}

// WithCandidate returns the same candidate as other, which shares m's origin, with m's response.
func (m *Model) WithCandidate(other *Model) (*Model, error) {
	return m.Whole().as(other.basis.original(), other.terms)
}

// SameCrossProducts reports whether other has m's cross-products, so that it differs in its fixed terms at most.
func (m *Model) SameCrossProducts(other *Model) bool {
	return m.basis.original() == other.basis.original()
}

// AsWhole returns the model as the origin of its own variants, whatever it was made from.
func (m *Model) AsWhole() *Model {
	out := *m
	out.whole = nil
	return &out
}
