package linear

import (
	"math/rand/v2"
	"slices"

	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Root returns a square matrix F, row-major, such that FF' is the covariance
// of one group's effects in the design's i-th random block.
func (f *Fit) Root(i int) []float64 {
	if g := f.solved.generalised; g != nil {
		return slices.Clone(g.Roots[i])
	}
	root := f.model.basis.gram.Root(i, f.solved.Theta)
	for j := range root {
		root[j] *= f.Sigma()
	}
	return root
}

// Effects predicts the random effects of each of the design's blocks.
func (f *Fit) Effects() []mixed.Effects {
	if g := f.solved.generalised; g != nil {
		return g.Effects
	}
	return f.model.response.gram.Effects(&f.solved.spec, f.solved.Solution)
}

// Marginal returns offset + Xβ + the smooths.
func (f *Fit) Marginal() []float64 {
	m := f.model
	mean := make([]float64, m.Len())
	copy(mean, m.basis.design.Offset)
	for i, j := range f.solved.spec.Columns {
		dense.AddScaled(mean, f.solved.Beta[i]+m.Share(j), m.basis.gram.Column(j))
	}
	if len(f.solved.spec.Smooths) > 0 {
		system := f.System()
		dense.AddScaled(mean, 1, system.Rows(mixed.Vector{Smooth: system.Estimates().Smooth}))
	}
	return mean
}

// Fitted returns offset + Xβ + Zb, on the response's scale.
func (f *Fit) Fitted() []float64 {
	if g := f.solved.generalised; g != nil {
		return f.model.Mean(slices.Clone(g.Eta))
	}
	fitted := f.Marginal()
	for i, effects := range f.Effects() {
		f.model.basis.gram.AddEffects(fitted, i, effects.Mode)
	}
	return fitted
}

// ScaledResiduals returns the residuals over the standard deviations of the rows' errors.
// With serial correlation they are the innovations.
func (f *Fit) ScaledResiduals() []float64 {
	if f.model.Generalised() {
		return f.pearsonResiduals()
	}
	scaled, sigma := f.model.Response(), f.Sigma()
	for i, fitted := range f.Fitted() {
		scaled[i] = (scaled[i] - fitted) / sigma
	}
	return f.Errors().Whiten(scaled)
}

// Noise draws Zb + e, with new effects for every group.
func (f *Fit) Noise(rng *rand.Rand) []float64 {
	d, sigma := f.model.basis.design, f.Sigma()
	noise := make([]float64, f.model.Len())
	for i := range noise {
		noise[i] = sigma * rng.NormFloat64()
	}
	noise = f.Errors().Unwhiten(noise)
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
