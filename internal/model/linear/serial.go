package linear

import (
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/report/note"
)

var (
	noSerialCorrelation = note.Declare(note.Kind{
		Name:    "no-serial-correlation",
		Meaning: "The serial correlation is estimated as zero. It cannot be negative.",
		Remedy:  "Nothing, or leave the correlation out.",
	})
	randomWalk = note.Declare(note.Kind{
		Name: "random-walk", Validity: true,
		Meaning: "The serial correlation is nearly one, so the errors wander and do not return to a level.",
		Remedy:  "Model the changes of the response, or add a random slope of time.",
	})
)

// seriesOf states a design's series to the engine. It is nil for independent errors.
func seriesOf(d *design.Design) *mixed.Series {
	if d.Series == nil {
		return nil
	}
	return &mixed.Series{Levels: len(d.Series.Levels), Codes: d.Series.Codes, Times: d.Series.Times}
}

// Errors returns the covariance of the errors over σ², with their weights and any serial correlation.
func (f *Fit) Errors() mixed.Errors { return f.model.basis.gram.Errors(f.solved.Theta) }

// Correlation returns that of two errors of one series at a distance in time. It is zero for independent errors.
func (f *Fit) Correlation(distance float64) float64 {
	if f.model.basis.design.Series == nil {
		return 0
	}
	return f.model.basis.gram.Correlation(f.solved.Theta, distance)
}

// Rebuilt returns a model of m's rows and response with another formula and
// correlation. Its terms are coded as that formula alone would code them.
func (m *Model) Rebuilt(formula, correlation string) (*Model, error) {
	d := m.basis.original().design
	options := d.Options
	options.Correlation, options.ML, options.DF = correlation, m.ml, ""
	rebuilt, err := build(d.Data, d.Rows, formula, options)
	if err != nil {
		return nil, err
	}
	return rebuilt.WithResponse(m.Response())
}

func (f *Fit) serialNotes() []note.Note {
	s := f.model.basis.design.Series
	switch {
	case s == nil:
	case f.Correlation(f.model.basis.gram.SmallestGap()) < 1e-6:
		return []note.Note{noSerialCorrelation.New("The serial correlation is estimated as zero, which is the least that it can be.")}
	case f.Correlation(slices.Max(s.Times)-slices.Min(s.Times)) > 0.9999:
		return []note.Note{randomWalk.New("The serial correlation is estimated as one, so the errors behave as a random walk. " +
			"Only changes within a group are then estimated well.").Suggest("Model the changes of the response, or add a random slope of time.")}
	}
	return nil
}
