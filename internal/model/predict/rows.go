package predict

import (
	"errors"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Rows returns the linear predictor of each row of data, NaN where a covariate is
// missing, and notes on those rows and on new groups.
func Rows(f *linear.Fit, data *frame.Frame, random bool) (all []float64, notes []note.Note, err error) {
	if data == nil {
		return nil, nil, errors.New("there is no table to predict; check the error from the step that made it")
	}
	if f.Model().OnlyEstimates() {
		return nil, nil, linear.ErrNoData
	}
	values, missing, err := f.Model().Design().Read(data, f.Model().Variables(), random)
	if err != nil {
		return nil, nil, err
	}
	offset, err := values.Offset()
	if err != nil {
		return nil, nil, err
	}
	mean := make([]float64, len(values.Rows))
	copy(mean, offset)
	for i, j := range f.Spec().Columns {
		dense.AddScaled(mean, f.Estimate(f.Coefficient(i)), values.Column(f.Model().Column(j).Column))
	}
	for term := range f.Model().Terms().All() {
		if t := f.Model().Term(term); t.Smooth != nil {
			for j, coefficient := range f.System().Estimates().Smooth[t.SmoothIndex] {
				dense.AddScaled(mean, coefficient, values.Column(t.Smooth.Penalised[j]))
			}
		}
	}
	if random {
		if notes, err = addPredicted(f, mean, values); err != nil {
			return nil, nil, err
		}
	}
	if len(missing) > 0 {
		notes = append(notes, notPredicted.New("No prediction for %s with missing values (%s).",
			render.Count(data.Len()-len(mean), "row"), suggest.List(missing)))
	}
	all = slices.Repeat([]float64{math.NaN()}, data.Len())
	for i, row := range values.Rows {
		all[row] = mean[i]
	}
	return all, notes, nil
}

func addPredicted(f *linear.Fit, mean []float64, values *design.Values) (notes []note.Note, err error) {
	for i, effects := range f.Effects() {
		r := f.Model().Design().Random[i]
		codes, unseen, err := values.Codes(r.Group)
		if err != nil {
			return nil, err
		}
		if len(unseen) > 0 && r.Name == r.Factor {
			notes = append(notes, newLevels.New("New levels of %s get a random effect of zero: %s.", r.Factor, suggest.List(unseen)))
		}
		for a, effect := range r.Effects {
			for row, z := range values.Column(effect) {
				if codes[row] >= 0 {
					mean[row] += z * effects.Mode[codes[row]*len(r.Effects)+a]
				}
			}
		}
	}
	return notes, nil
}

var (
	notPredicted = note.Declare(note.Kind{
		Name:    "rows-not-predicted",
		Meaning: "A row to be predicted lacks a covariate.",
		Remedy:  "Fill it in, or leave the row out.",
	})
	newLevels = note.Declare(note.Kind{
		Name:    "new-levels",
		Meaning: "A row to be predicted is in a group that the model has not seen.",
		Remedy:  "Nothing: it is predicted as an average group.",
	})
)
