package linear

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Root returns a square matrix F, row-major, such that FF' is the covariance
// of one group's effects in the design's i-th random block.
func (f *Fit) Root(i int) []float64 {
	root := f.model.basis.gram.Root(i, f.solved.Theta)
	for j := range root {
		root[j] *= f.Sigma()
	}
	return root
}

// Effects predicts the random effects of each of the design's blocks.
func (f *Fit) Effects() []mixed.Effects {
	return f.model.response.gram.Effects(&f.solved.spec, f.solved.Solution)
}

// Marginal returns offset + Xβ + the smooths.
func (f *Fit) Marginal() []float64 {
	m := f.model
	mean := make([]float64, m.Len())
	copy(mean, m.basis.design.Offset)
	for i, j := range f.solved.spec.Columns {
		dense.AddScaled(mean, f.solved.Beta[i]+m.share(j), m.basis.gram.Column(j))
	}
	if len(f.solved.spec.Smooths) > 0 {
		system := f.System()
		dense.AddScaled(mean, 1, system.Rows(mixed.Vector{Smooth: system.Estimates().Smooth}))
	}
	return mean
}

// Fitted returns offset + Xβ + Zb.
func (f *Fit) Fitted() []float64 {
	fitted := f.Marginal()
	for i, effects := range f.Effects() {
		f.model.basis.gram.AddEffects(fitted, i, effects.Mode)
	}
	return fitted
}

// ScaledResiduals returns the residuals over the standard deviations of the rows' errors.
func (f *Fit) ScaledResiduals() []float64 {
	scaled, weights, sigma := f.model.Response(), f.model.basis.design.Weights, f.Sigma()
	for i, fitted := range f.Fitted() {
		if scaled[i] = (scaled[i] - fitted) / sigma; weights != nil {
			scaled[i] *= math.Sqrt(weights[i])
		}
	}
	return scaled
}

// Noise draws Zb + e, with new effects for every group.
func (f *Fit) Noise(rng *rand.Rand) []float64 {
	d, sigma := f.model.basis.design, f.Sigma()
	noise := make([]float64, f.model.Len())
	for i := range noise {
		if noise[i] = sigma * rng.NormFloat64(); d.Weights != nil {
			noise[i] /= math.Sqrt(d.Weights[i])
		}
	}
	for i, r := range d.Random {
		k, root := len(r.Effects), f.Root(i)
		effects, unit := make([]float64, 0, len(r.Levels)*k), make([]float64, k)
		for range r.Levels {
			for a := range unit {
				unit[a] = rng.NormFloat64()
			}
			for a := range k {
				effects = append(effects, dense.Dot(unit, root[a*k:]))
			}
		}
		f.model.basis.gram.AddEffects(noise, i, effects)
	}
	return noise
}

// Predict returns the mean of each row of data, NaN where a covariate is
// missing, and notes on those rows and on new groups.
func (f *Fit) Predict(data *frame.Frame, random bool) (all []float64, notes []note.Note, err error) {
	if data == nil {
		return nil, nil, errors.New("there is no table to predict; check the error from the step that made it")
	}
	values, missing, err := f.model.basis.design.Read(data, f.model.variables(), random)
	if err != nil {
		return nil, nil, err
	}
	offset, err := values.Offset()
	if err != nil {
		return nil, nil, err
	}
	mean := make([]float64, len(values.Rows))
	copy(mean, offset)
	for i, j := range f.solved.spec.Columns {
		dense.AddScaled(mean, f.Estimate(f.Coefficient(i)), values.Column(f.model.basis.columns[j].Column))
	}
	for term := range f.model.terms.All() {
		if t := &f.model.basis.terms[term]; t.Smooth != nil {
			for j, coefficient := range f.System().Estimates().Smooth[t.smooth] {
				dense.AddScaled(mean, coefficient, values.Column(t.Smooth.Penalised[j]))
			}
		}
	}
	if random {
		if notes, err = f.addPredicted(mean, values); err != nil {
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

func (f *Fit) addPredicted(mean []float64, values *design.Values) (notes []note.Note, err error) {
	for i, effects := range f.Effects() {
		r := f.model.basis.design.Random[i]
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
