package lmm

import (
	"errors"
	"math"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Fit is a fitted model. It displays as a summary like lme4's, and encodes as
// the JSON of "postsel fit".
type Fit linear.Fit

var errNoFit = errors.New("there is no fit; make one with Model.Fit, and check its error")

func (f *Fit) inner() *linear.Fit { return (*linear.Fit)(f) }

// read returns what get finds in the fit, or a zero value if there is no fit.
func read[T any](f *Fit, get func(*linear.Fit) T) (value T) {
	if f.inner().Valid() {
		value = get(f.inner())
	}
	return value
}

// Model returns the model that was fitted.
func (f *Fit) Model() *Model { return (*Model)(read(f, (*linear.Fit).Model)) }

// Criterion returns −2 × the restricted log-likelihood, or −2 × the plain one for an ML fit.
// For a binary or count response it is the plain one, with all its constants.
func (f *Fit) Criterion() float64 { return read(f, (*linear.Fit).Criterion) }

// AIC returns the criterion plus twice the number of fixed and variance
// parameters. To compare models with different fixed terms, fit them by ML.
func (f *Fit) AIC() float64 { return f.Criterion() + 2*f.parameters() }

// BIC is like AIC, with log(rows) in place of 2.
func (f *Fit) BIC() float64 {
	return f.Criterion() + math.Log(float64(max(f.Model().Len(), 1)))*f.parameters()
}

func (f *Fit) parameters() float64 { return float64(read(f, (*linear.Fit).Parameters)) }

// Sigma returns the residual standard deviation, for a row with weight 1. It is 1 for a binary or count response.
func (f *Fit) Sigma() float64 { return read(f, (*linear.Fit).Sigma) }

// Singular reports whether a variance is estimated as zero, or a correlation
// as ±1. The fit is still the optimum.
func (f *Fit) Singular() bool { return read(f, (*linear.Fit).Singular) }

// HatTrace returns the effective number of parameters: the trace of the matrix
// that maps the response to the fitted values.
func (f *Fit) HatTrace() float64 { return read(f, (*linear.Fit).HatTrace) }

// Notes holds the model's notes, and says if the fit is singular.
func (f *Fit) Notes() []string { return note.Strings(f.Warnings()) }

// Warnings returns the Notes with their kinds.
func (f *Fit) Warnings() []frame.Warning {
	return read(f, func(f *linear.Fit) []note.Note { return append(f.Notes(), f.FailedTests()...) })
}
