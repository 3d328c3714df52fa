package linear

import (
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
)

// LostColumn is a coefficient that a subset of the rows cannot estimate.
type LostColumn struct {
	Name string
	// Empty is true if its column is zero there. Any other lost column is
	// absorbed by the rest, and changes what their coefficients mean.
	Empty bool
}

// OnRows returns the model on some of its rows, which are ascending indices
// into its response. The result has cross-products of its own, and numbers its
// terms anew.
func (m *Model) OnRows(rows []int) (*Model, []LostColumn, error) {
	var terms []design.Term
	for index := range m.terms.All() {
		t := m.basis.terms[index].Term
		t.Columns = nil
		for _, j := range m.basis.terms[index].columns {
			t.Columns = append(t.Columns, m.basis.columns[j].Column)
		}
		terms = append(terms, t)
	}
	whole := *m.basis.design
	whole.Y, whole.Notes = m.Response(), m.Notes()
	d, values, err := whole.Subset(rows, terms)
	if err != nil {
		return nil, nil, err
	}
	b, err := newBasis(d, values)
	if err != nil {
		return nil, nil, err
	}
	b.notes = nil // the caller says which columns were lost, and where
	part := &Model{basis: b, terms: allTerms(len(b.terms)), ml: m.ml}
	if part.response, err = b.newResponse(d.Y); err != nil {
		return nil, nil, err
	}
	var lost []LostColumn
	kept := part.CoefficientNames()
	for _, t := range terms {
		for _, c := range t.Columns {
			if !slices.Contains(kept, c.Name) {
				lost = append(lost, LostColumn{c.Name, rootMeanSquare(values.Column(c)) == 0})
			}
		}
	}
	return part, lost, nil
}
