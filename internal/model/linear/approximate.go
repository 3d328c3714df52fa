package linear

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/pkg/frame"
)

// ErrNoData is the answer of a model of another program's estimates to what needs the rows.
var ErrNoData = errors.New("the model holds only estimates and their covariance, and this needs the data; use the program that made the estimates")

// mostResidualDF bounds the pseudo-rows that carry residual degrees of freedom. Beyond it, t is normal to four digits.
const mostResidualDF = 10_000

// approximation is an estimate b that is nearly N(β, C), stated as a linear model.
//
// With R'R = C⁻¹, the pseudo-rows X = R and y = Rb, with variance one, have that
// estimate and covariance. A submodel's fit is then b given that the other
// coefficients are zero, its tests are Wald's, and its −2 log L rises by Wald's
// statistic (Lawless and Singhal, "Efficient screening of nonnormal regression
// models"). So all that works on a linear model works on it. Further rows with
// X = 0 and y = 1 stand for the residuals: one if C is known, and otherwise one
// for each of its degrees of freedom.
type approximation struct {
	// source is the generalised fit that is approximated, and nil for another program's estimates.
	source *Fit
	// cov is C, for all the basis's columns. Those that the source lacks are independent of the rest, and never used.
	cov []float64
	// slopes are those of glmm.Working, laid out like cov.
	slopes [][]float64
	// observations is the number of rows behind the estimate, or zero if that is not known.
	observations int
	// ratio names the exponential of a coefficient, if that has a meaning.
	ratio string
}

// Approximate returns the Gaussian approximation of a generalised model, and any
// other model as it is. The covariance includes what REML would add to the variances.
func (m *Model) Approximate(ctx context.Context) (*Model, error) {
	if !m.Generalised() {
		return m, nil
	}
	fit, err := m.Fit(ctx)
	if err != nil {
		return nil, err
	}
	var cov []float64
	working, err := fit.solved.generalised.Working()
	if err == nil {
		cov, err = working.Corrected(fit.solved.Cov)
	}
	if err != nil {
		return nil, fmt.Errorf("fitting %s: %w", m.Formula(), err)
	}
	all, own := len(m.basis.columns), fit.solved.spec.Columns
	spread := func(matrix []float64) []float64 {
		out := make([]float64, all*all)
		for at, value := range matrix {
			out[own[at/len(own)]*all+own[at%len(own)]] = value
		}
		return out
	}
	a := &approximation{source: fit, cov: spread(cov), observations: m.Len(), ratio: m.Ratio()}
	for _, slope := range working.Slopes {
		a.slopes = append(a.slopes, spread(slope))
	}
	estimate := make([]float64, all)
	for j, place := range fit.solved.place {
		if place < 0 {
			a.cov[j*all+j] = 1
		} else {
			estimate[j] = fit.solved.Beta[place]
		}
	}
	b := *m.basis
	b.design, b.blocks = m.basis.design.WithoutResponse(), nil
	b.design.Notes, b.notes = fit.Notes(), nil
	b.family = &variants{root: &b}
	return b.approximated(a, estimate, 0, m.terms)
}

// FromEstimates returns the model of another program's estimates. Zero degrees of freedom mean that their covariance is known.
func FromEstimates(table *frame.Frame, groups map[string][]string, residualDF int, ratio string) (*Model, error) {
	if residualDF < 0 {
		return nil, fmt.Errorf("the residual degrees of freedom are %d; give a positive number, or leave them out", residualDF)
	}
	d, estimates, err := design.OfEstimates(table, groups)
	if err != nil {
		return nil, err
	}
	b := &basis{design: d}
	b.family = &variants{root: b}
	// Each coefficient of the basis is in units of its standard error.
	add := func(c design.Column, term int) int {
		j := len(b.columns)
		recipe := []mixed.Part{{Column: j, Weight: estimates.SE[j]}}
		b.columns = append(b.columns, column{Column: c, term: term, scale: 1 / estimates.SE[j], recipe: recipe, reading: recipe})
		estimates.Values[j] /= estimates.SE[j]
		return j
	}
	if d.Formula.Fixed.Intercept {
		add(design.Intercept, InterceptTerm)
	}
	for _, t := range d.Terms {
		next := term{Term: t, margins: b.margins(t)}
		for _, c := range t.Columns {
			next.columns = append(next.columns, add(c, len(b.terms)))
		}
		b.addTerm(next)
	}
	a := &approximation{cov: estimates.Correlation, ratio: ratio}
	if residualDF > 0 {
		a.observations = len(b.columns) + residualDF
	}
	if residualDF > mostResidualDF {
		residualDF = 0
	}
	d.Known = residualDF == 0
	return b.approximated(a, estimates.Values, residualDF, allTerms(len(b.terms)))
}

// approximated gives the basis the pseudo-rows of an estimate, and returns their model.
func (b *basis) approximated(a *approximation, estimate []float64, residualDF int, terms TermSet) (*Model, error) {
	p := len(b.columns)
	root := slices.Clone(a.cov)
	if dense.Cholesky(root, p, 0) < p {
		return nil, mixed.ErrCollinear
	}
	b.approximation, b.stride, b.factor = a, p, make([]float64, p*p)
	if dense.Inverse(b.factor, p, root, p, make([]float64, p)); dense.Cholesky(b.factor, p, 0) < p {
		return nil, mixed.ErrCollinear
	}
	rows := p + max(residualDF, 1)
	var err error
	if b.gram, err = mixed.NewGram(rows, nil, nil, p); err != nil {
		return nil, err
	}
	residual := slices.Repeat([]float64{1}, rows)
	clear(residual[:p])
	y := slices.Clone(residual)
	for j, value := range estimate {
		x := make([]float64, rows)
		copy(x, b.factor[j*p:][:j+1])
		dense.AddScaled(y, value, x)
		b.gram = b.gram.Extend(x)
	}
	return &Model{basis: b, response: &response{y, estimate, b.gram.Extend(residual)}, terms: terms}, nil
}

// Approximation reports whether the model stands for an estimate and its covariance.
// Its rows, and so Len and Response, are then pseudo-rows.
func (m *Model) Approximation() bool { return m.basis.approximation != nil }

// OnlyEstimates reports whether the model came from another program's estimates, and so has no data.
func (m *Model) OnlyEstimates() bool { return m.Approximation() && m.basis.approximation.source == nil }

// Observations returns the number of rows of the data. For another program's estimates it may be unknown, and is then zero.
func (m *Model) Observations() int {
	if m.Approximation() {
		return m.basis.approximation.observations
	}
	return m.Len()
}

// Ratio names what the exponential of a coefficient is, such as "odds ratio", or is empty.
func (m *Model) Ratio() string {
	if m.Approximation() {
		return m.basis.approximation.ratio
	}
	return m.basis.design.Family.Ratio()
}

// Exact returns the generalised model with the same terms as its approximation m, and any other model as it is.
func (m *Model) Exact() *Model {
	if !m.Approximation() || m.OnlyEstimates() {
		return m
	}
	out := *m.basis.approximation.source.model
	out.terms = m.terms
	return &out
}

// Predictor returns an approximation's offset + Xb for the rows of the data, with
// the full model's estimate b. It is all that a rule may know of the response.
func (m *Model) Predictor() []float64 {
	exact := m.basis.approximation.source.model
	eta := make([]float64, exact.Len())
	copy(eta, exact.basis.design.Offset)
	for j := range m.basis.columns {
		dense.AddScaled(eta, m.Share(j), exact.basis.gram.Column(j))
	}
	return eta
}

// approximateCriterion puts a known covariance's criterion on the scale of the source's, or of Wald's statistic.
func (f *Fit) approximateCriterion() float64 {
	criterion := f.solved.Criterion - 1 - float64(f.model.Len())*math.Log(2*math.Pi)
	if source := f.model.basis.approximation.source; source != nil {
		criterion += source.Criterion()
	}
	return criterion
}

// Exact restates the fit of a generalised model's approximation on the rows of
// the data. It keeps its coefficients and their covariance, and takes the random
// effects of the full model. Any other fit is returned as it is.
func (f *Fit) Exact() *Fit {
	if !f.model.Approximation() || f.model.OnlyEstimates() {
		return f
	}
	source := f.model.basis.approximation.source
	g, s := *source.solved.generalised, *f.solved
	g.Beta, g.Cov, g.Criterion = f.Estimates().Fixed, f.solved.Cov, f.Criterion()
	s.Solution = &mixed.Solution{Criterion: g.Criterion, Sigma2: 1, Beta: g.Beta, Cov: g.Cov, Free: g.Free, Singular: g.Singular}
	s.generalised, s.restated, s.pseudo, s.system = &g, source, f, nil
	out := &Fit{f.model.Exact(), &s}
	g.Eta = out.Marginal()
	dense.AddScaled(g.Eta, -1, source.Marginal())
	dense.AddScaled(g.Eta, 1, source.solved.generalised.Eta)
	return out
}

// Restated reports whether the fit came from Exact.
func (f *Fit) Restated() bool { return f.solved.restated != nil }

// waldTest makes contrasts independent, by Gram–Schmidt.
func (f *Fit) waldTest(contrasts []Contrast) *termTest {
	t := &termTest{DF1: float64(len(contrasts)), DF2: math.Inf(1)}
	for _, k := range contrasts {
		for _, done := range t.contrasts {
			k = k.Plus(-f.Covariance(k, done), done)
		}
		t.contrasts = append(t.contrasts, Contrast(nil).Plus(1/math.Sqrt(f.Covariance(k, k)), k))
	}
	return t
}

// WaldTests reports whether a term's test is Wald's chi-squared test, with no second degrees of freedom.
func (m *Model) WaldTests() bool { return m.Generalised() || m.Approximation() && m.Known() }

// ChoiceOnApproximation is the note that says how a generalised model was selected.
func ChoiceOnApproximation() note.Note {
	return onApproximation.New("The choice was made on the Gaussian approximation to the full model's fit, with Wald tests. " +
		"In a close call it can differ from the choice that refitting each candidate would make.")
}

var onApproximation = note.Declare(note.Kind{
	Name:    "gaussian-approximation",
	Meaning: "For a binary or count response, the rule works on the full model's estimate and covariance, and refits nothing.",
	Remedy:  "Nothing. The intervals are for the choice that was made.",
})
