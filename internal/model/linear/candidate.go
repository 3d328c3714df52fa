package linear

import (
	"slices"

	"github.com/postsel-go/postsel/internal/model/formula"
)

// Identity is a map key that is equal for models that are the Same.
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

// Data returns the values of each of the smooth's variables in the model's rows.
func (s FittedSmooth) Data() ([][]float64, error) {
	values, err := s.fit.model.basis.design.Reread(s.fit.model.variables())
	if err != nil {
		return nil, err
	}
	return values.Inputs(s.Smooth)
}

// VarianceRatios counts the residual variances that were estimated besides σ².
func (f *Fit) VarianceRatios() int { return f.solved.strata.parameters() }
