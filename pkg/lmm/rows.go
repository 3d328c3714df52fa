package lmm

import (
	"errors"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/predict"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
)

// RandomEffects returns the predicted random effects, with the columns group,
// level, term, estimate and sd. The last is the standard deviation given the
// data and the estimated parameters, which lme4 calls condsd.
func (f *Fit) RandomEffects() (*frame.Frame, error) {
	if !f.inner().Valid() {
		return nil, errNoFit
	}
	m := f.inner().Model()
	if m.Approximation() {
		return nil, errors.New("the model is an estimate of the fixed coefficients with its covariance, and so has no random effects; use Coefficients")
	}
	var group, level, term []string
	var estimate, sd []float64
	for i, effects := range f.inner().Effects() {
		r := m.Design().Random[i]
		for _, name := range r.Levels {
			for _, effect := range r.Effects {
				group, level, term = append(group, r.Factor), append(level, name), append(term, effect.Name)
			}
		}
		estimate, sd = append(estimate, effects.Mode...), append(sd, effects.SD...)
	}
	return f.table(frame.Texts("group", group), frame.Texts("level", level), frame.Texts("term", term),
		frame.Numbers("estimate", estimate), frame.Numbers("sd", sd))
}

// Fitted returns the fitted values, with the random effects and any offset.
// They are on the scale of the model's Response.
func (f *Fit) Fitted() []float64 {
	return read(f, func(f *linear.Fit) []float64 {
		switch {
		case f.Model().OnlyEstimates():
			return nil
		case f.Model().Approximation():
			return f.Exact().Marginal()
		}
		return f.Fitted()
	})
}

// Residuals returns the response minus the fitted values.
func (f *Fit) Residuals() []float64 {
	residuals := f.Model().Response()
	floats.Sub(residuals, f.Fitted())
	return residuals
}

// Simulate draws a response from the fitted model, with new random effects.
// The same seed gives the same draw. Model.WithResponse takes the result.
func (f *Fit) Simulate(seed int) []float64 {
	return read(f, func(f *linear.Fit) []float64 {
		if f.Model().OnlyEstimates() {
			return nil
		} else if f = f.Exact(); f.Model().Generalised() {
			return predict.Outcomes(f, seeded.New(seed, "simulate"))
		}
		y := f.Marginal()
		floats.Add(y, f.Noise(seeded.New(seed, "simulate")))
		return y
	})
}

// PredictOptions adjust a prediction. The zero value includes the random effects.
type PredictOptions struct {
	// FixedOnly predicts for an average group, like lme4's re.form = NA. The
	// table then needs no grouping columns.
	FixedOnly bool
	// Link predicts a binary or count response on the scale of its link, such as
	// the log odds. The default is the probability, or the mean count.
	Link bool
}

// Prediction holds a predicted mean for each row of a table.
type Prediction struct {
	// Values is NaN for a row with a missing covariate.
	Values []float64
	// Notes counts those rows, and names groups that the model has not seen.
	Notes []string

	notes []note.Note
	label string
}

// Warnings returns the Notes with their kinds.
func (p Prediction) Warnings() []frame.Warning { return note.Recover(p.Notes, p.notes) }

// Predict returns the mean response for each row of data. A group that the
// model has not seen gets a random effect of zero, and a note.
func (f *Fit) Predict(data *frame.Frame, options PredictOptions) (Prediction, error) {
	if !f.inner().Valid() {
		return Prediction{}, errNoFit
	}
	fit := f.inner().Exact()
	values, notes, err := predict.Rows(fit, data, !options.FixedOnly)
	if !options.Link {
		fit.Model().Mean(values)
	}
	return Prediction{values, note.Strings(notes), notes, f.inner().Model().Label()}, err
}

func (p Prediction) page() render.Page {
	const shown = 20
	table := render.Table{Columns: []render.Column{{Name: "row"}, {Name: "prediction"}}}
	for i, value := range p.Values[:min(shown, len(p.Values))] {
		table.Rows = append(table.Rows, []string{strconv.Itoa(i + 1), render.Number(value)})
	}
	if len(p.Values) > shown {
		table.Rows = append(table.Rows, []string{"…", "…"})
	}
	return render.Page{Title: render.Count(len(p.Values), "prediction"), Label: p.label, Tables: []render.Table{table}, Notes: p.Notes}
}

// String shows the first predictions in a terminal.
func (p Prediction) String() string { return p.page().Text() }

// HTML shows the first predictions in a notebook.
func (p Prediction) HTML() string { return p.page().HTML() }
