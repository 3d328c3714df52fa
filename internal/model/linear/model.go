package linear

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Model is a set of fixed terms and a response. It is immutable, and shares
// its cross-products with the models made from it.
type Model struct {
	basis    *basis
	response *response
	terms    TermSet
	ml       bool
	// shift adds a combination of the basis's columns to the response.
	shift []float64
	// shifts holds the fits that the model shares with others whose responses differ only in shift.
	shifts *Shifts
	// warm is set for a model that is fitted only for its criterion.
	warm *mixed.Warm
	// whole is set for a model on other cross-products than the one it was made
	// from. It holds the response on all the rows of that one.
	whole *Model
}

// ErrNoModel is the answer to a nil or zero Model.
var ErrNoModel = errors.New("there is no model; make one with lmm.New, and check its error")

// New builds the cross-products of a formula on a table.
func New(data *frame.Frame, formula string, options design.Options) (*Model, error) {
	return build(data, nil, formula, options)
}

func build(data *frame.Frame, rows []int, formula string, options design.Options) (*Model, error) {
	d, values, err := design.New(data, rows, formula, options)
	if err != nil {
		return nil, err
	}
	b, err := newBasis(d, values)
	if err != nil {
		return nil, err
	}
	m := &Model{basis: b, terms: allTerms(len(b.terms)), ml: options.ML && !d.Generalised()}
	if m.response, err = b.newResponse(d.Y); err != nil {
		return nil, err
	}
	return m, nil
}

// Valid reports whether m came from New.
func (m *Model) Valid() bool { return m != nil && m.basis != nil }

// Design returns the recipe of the full model.
func (m *Model) Design() *design.Design { return m.basis.design }

// Len returns the number of rows, which is the length of the response.
func (m *Model) Len() int {
	if m.Approximation() {
		return len(m.basis.gram.Column(0))
	}
	return len(m.basis.design.Rows)
}

// Label returns the data's label, such as "Simulated data".
func (m *Model) Label() string { return m.basis.design.Data.Label() }

// Notes says what was done to the data and to the formula.
func (m *Model) Notes() []note.Note { return slices.Concat(m.basis.design.Notes, m.basis.notes) }

// Formula writes the model's formula, expanded.
func (m *Model) Formula() string {
	formula := m.basis.design.Formula.With(m.Names(m.terms))
	if m.OnlyEstimates() { // a Cox model has no intercept, and its formula does not say so
		return strings.Replace(formula, "~ 0 + ", "~ ", 1)
	}
	return formula
}

// ML reports whether fits maximise the likelihood, not the restricted one.
func (m *Model) ML() bool { return m.ml }

// WithML returns the model fitted by ML, or by REML.
func (m *Model) WithML(ml bool) *Model {
	out := *m
	out.ml = ml
	return &out
}

// columns returns the model's columns of the basis, ascending.
func (m *Model) columns() []int {
	columns := make([]int, 0, len(m.basis.columns))
	for j := range m.basis.columns {
		if m.has(j) {
			columns = append(columns, j)
		}
	}
	return columns
}

func (m *Model) has(column int) bool {
	term := m.basis.columns[column].term
	return term == InterceptTerm || m.terms.Has(term)
}

// CoefficientNames returns the names of the fixed coefficients.
func (m *Model) CoefficientNames() []string {
	var names []string
	for _, j := range m.columns() {
		names = append(names, m.basis.columns[j].Name)
	}
	return names
}

// Matrix returns the columns of X, in the data's own units.
func (m *Model) Matrix() ([][]float64, error) {
	if m.OnlyEstimates() {
		return nil, ErrNoData
	}
	values, err := m.basis.design.Reread(m.Variables())
	if err != nil {
		return nil, err
	}
	var x [][]float64
	for _, j := range m.columns() {
		x = append(x, values.Column(m.basis.columns[j].Column))
	}
	return x, nil
}

// Spec states the model to the engine. The response's share in the model's own
// columns only adds to β, so it is left out, and no sum of squares cancels.
func (m *Model) Spec() (mixed.Spec, error) {
	spec := mixed.Spec{Columns: m.columns(), ML: m.ml || m.WaldTests(), Warm: m.warm, Known: m.basis.design.Known}
	if p := len(spec.Columns); p > m.Len() || p == m.Len() && !m.Generalised() {
		return spec, fmt.Errorf("%w: %d fixed-effect columns for %d rows; use fewer terms, or a rule that starts from a small model, such as forward selection",
			ErrTooWide, p, m.Len())
	}
	for term := range m.terms.All() {
		if t := &m.basis.terms[term]; t.Smooth != nil {
			spec.Smooths = append(spec.Smooths, t.smooth)
		}
	}
	all := len(m.basis.columns)
	spec.Response = make([]mixed.Part, 0, all-len(spec.Columns)+1)
	for j := range all {
		if weight := m.Share(j); weight != 0 && !m.has(j) {
			spec.Response = append(spec.Response, mixed.Part{Column: j, Weight: weight})
		}
	}
	spec.Response = append(spec.Response, mixed.Part{Column: all, Weight: 1})
	return spec, nil
}

// ErrTooWide means that a model leaves no residual degrees of freedom.
var ErrTooWide = errors.New("the model needs more rows than columns")

// Share returns the multiple of a column that the response holds besides its residual.
func (m *Model) Share(column int) float64 {
	if m.shift == nil {
		return m.response.shares[column]
	}
	return m.response.shares[column] + m.shift[column]
}

// Known reports whether the residual variances are known.
func (m *Model) Known() bool { return m.basis.design.Known }
