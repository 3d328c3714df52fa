package lmm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Model is a formula on a table, ready to fit. It never changes, and is safe
// for concurrent use.
type Model linear.Model

// Options adjust a model. The zero value is REML with equal weights.
type Options struct {
	// ML fits by maximum likelihood instead of REML.
	ML bool
	// Weights names a column of prior weights. A row's residual variance is
	// sigma² divided by its weight.
	Weights string
	// KnownVariances names a column of residual variances that are known, as in
	// a Fay–Herriot model or a meta-analysis. Sigma is then 1, and a group may
	// have a single row.
	KnownVariances string
	// VarianceBy names a column whose groups each have their own residual
	// variance, like nlme's varIdent. Sigma is then the average. A group with too
	// few rows gets the average, and a note.
	VarianceBy string
	// Family is "binomial", "poisson" or "negative-binomial" for a binary or count
	// response, which is always fitted by maximum likelihood. Empty means normal.
	//
	// A binomial response is 0 or 1, text with two levels of which the second is
	// the event, cbind(events, others), or a proportion whose Weights are its trials.
	Family string
	// Link is "logit", "probit" or "cloglog" for the binomial family. Empty means
	// logit there, and log for counts.
	Link string
	// Quadrature is the number of adaptive Gauss–Hermite points, like glmer's nAGQ.
	// Zero means 1, which is Laplace's approximation. More need a single random term such as (1 | g).
	Quadrature int
	// Correlation is "ar1(TIME | GROUP)" for errors whose correlation within a group
	// is ρ to the power of their distance in time, like nlme's corCAR1.
	Correlation string
	// DF is "kenward-roger" for that method's standard errors, degrees of freedom and
	// F tests, which need a REML fit. Empty means "satterthwaite".
	DF string
}

// New builds a model from a formula such as "y ~ x + (1 | group)".
//
// A term s(x) or s(x, k = 15) is a smooth curve, and te(x, z) a smooth surface.
// Text columns are factors with treatment contrasts. Rows with a missing value
// in any of the formula's columns are dropped, and so are collinear columns;
// Notes says which. A model may have more columns than rows, as a list of
// candidates, but it cannot then be fitted whole.
func New(data *frame.Frame, formula string, options Options) (*Model, error) {
	m, err := linear.New(data, formula, design.Options(options))
	return (*Model)(m), err
}

func (m *Model) inner() *linear.Model { return (*linear.Model)(m) }

// ask returns what get finds in the model, or a zero value if there is no model.
func ask[T any](m *Model, get func(*linear.Model) T) (value T) {
	if m.inner().Valid() {
		value = get(m.inner())
	}
	return value
}

// Fit estimates the model.
func (m *Model) Fit(ctx context.Context) (*Fit, error) {
	fit, err := m.inner().Fit(ctx)
	return (*Fit)(fit), err
}

// Formula returns the formula, with its terms written out.
func (m *Model) Formula() string { return ask(m, (*linear.Model).Formula) }

// Len returns the number of rows that the model uses.
func (m *Model) Len() int { return ask(m, (*linear.Model).Observations) }

// Rows returns the indices, from 0, of the table's rows that the model uses.
// Responses, fitted values and residuals come in this order.
func (m *Model) Rows() []int {
	return ask(m, func(m *linear.Model) []int { return slices.Clone(m.Design().Rows) })
}

// Notes says which rows and columns were dropped, and why.
func (m *Model) Notes() []string { return note.Strings(m.Warnings()) }

// Warnings returns the Notes with their kinds.
func (m *Model) Warnings() []frame.Warning { return ask(m, (*linear.Model).Notes) }

// Terms returns the names of the fixed terms, without the intercept.
func (m *Model) Terms() []string {
	return ask(m, func(m *linear.Model) []string { return m.Names(m.Terms()) })
}

// Sub returns the model with only the named fixed terms. The intercept, the
// random terms, the rows and the coding of each term stay as they are. So a
// term that lost columns as collinear brings along the terms that hold them.
func (m *Model) Sub(terms ...string) (*Model, error) {
	if !m.inner().Valid() {
		return nil, linear.ErrNoModel
	}
	set, err := m.inner().Find(terms)
	if err != nil {
		return nil, err
	}
	sub, err := m.inner().Sub(m.inner().WithOverlaps(set))
	return (*Model)(sub), err
}

// Response returns a copy of the response. A selection rule must read it from
// here and not from the table, because inference reruns the rule on other responses.
//
// A binomial response is a proportion of the trials. For a binary or count
// response a rule is given the Gaussian approximation, whose Response is the full
// model's linear predictor without the random effects. A model of estimates has none.
func (m *Model) Response() []float64 {
	return ask(m, func(m *linear.Model) []float64 {
		switch {
		case m.OnlyEstimates():
			return nil
		case m.Approximation():
			return m.Predictor()
		}
		return m.Response()
	})
}

// WithResponse returns the same model for another response, such as a simulated one.
func (m *Model) WithResponse(y []float64) (*Model, error) {
	if !m.inner().Valid() {
		return nil, linear.ErrNoModel
	}
	if m.inner().Approximation() {
		return nil, errors.New("the model is an estimate with its covariance, so it cannot take another response; use Sub and Fit")
	}
	other, err := m.inner().WithResponse(y)
	return (*Model)(other), err
}

// Matrix returns the fixed-effects matrix X and the names of its columns.
func (m *Model) Matrix() (*mat.Dense, []string, error) {
	if !m.inner().Valid() {
		return nil, nil, linear.ErrNoModel
	}
	columns, err := m.inner().Matrix()
	if err != nil {
		return nil, nil, err
	}
	if len(columns) == 0 {
		return nil, nil, errors.New("the model has no fixed effects, so there is no matrix")
	}
	x := mat.NewDense(m.Len(), len(columns), nil)
	for j, column := range columns {
		x.SetCol(j, column)
	}
	return x, m.inner().CoefficientNames(), nil
}

// size describes the rows and groups, as lme4's summary does.
func size(m *linear.Model) string {
	if m.OnlyEstimates() {
		return "From " + render.Count(m.Design().Data.Len(), "estimate") + " and their covariance"
	}
	m = m.Exact()
	line := fmt.Sprintf("Number of obs: %d", m.Len())
	var groups []string
	for _, r := range m.Design().Random {
		if r.Name == r.Factor {
			groups = append(groups, fmt.Sprintf("%s, %d", r.Factor, len(r.Levels)))
		}
	}
	if len(groups) > 0 {
		line += "; groups: " + strings.Join(groups, "; ")
	}
	return line
}

func (m *Model) page() render.Page {
	if !m.inner().Valid() {
		return render.Page{Title: "No model"}
	}
	return render.Page{
		Title: "Model, not yet fitted", Label: m.inner().Label(), Notes: m.Notes(),
		Lines: []string{"Formula: " + m.Formula(), size(m.inner())},
	}
}

// String describes the model for a terminal.
func (m *Model) String() string { return m.page().Text() }

// HTML describes the model for a notebook.
func (m *Model) HTML() string { return m.page().HTML() }
