package linear

import (
	"context"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// stratified is a fit with residual variances by group. Its basis and response
// are the model's, with the estimated variances folded into the weights. The
// Fit's model is made of these, so whatever is computed from a fit treats the
// variances as it treats prior weights.
type stratified struct {
	*mixed.Stratified
	basis    *basis
	response *response
}

func (m *Model) fitStrata(ctx context.Context, spec *mixed.Spec) (*stratified, error) {
	strata := m.basis.design.Strata
	// The model of a fit already has estimated weights, so start again from the prior ones.
	fit, err := m.response.gram.FitStrata(ctx, spec, mixed.Strata{Codes: strata.Codes, Pooled: strata.Pooled, Prior: strata.Prior})
	if err != nil {
		return nil, err
	}
	d, b, r := *m.basis.design, *m.basis, *m.response
	d.Weights = fit.Gram.Weights()
	b.design, b.gram, r.gram = &d, fit.Gram.Leading(len(b.columns)), fit.Gram
	b.unweighted = m.basis.original()
	return &stratified{fit, &b, &r}, nil
}

// original returns the basis with its prior weights.
func (b *basis) original() *basis {
	if b.unweighted != nil {
		return b.unweighted
	}
	return b
}

// of returns the fit of a model that s solves.
func (s *solved) of(m *Model) *Fit {
	if s.strata != nil {
		weighted := *m
		weighted.basis, weighted.response = s.strata.basis, s.strata.response
		m = &weighted
	}
	return &Fit{m, s}
}

// parameters counts the variances besides σ².
func (s *stratified) parameters() int {
	if s == nil {
		return 0
	}
	own := slices.DeleteFunc(slices.Clone(s.basis.design.Strata.Pooled), func(pooled bool) bool { return pooled })
	return len(own) - 1
}

func (s *stratified) notes() []note.Note {
	if s == nil {
		return nil
	}
	var floored []string
	for level, ratio := range s.Ratios {
		if ratio <= mixed.SmallestRatio {
			floored = append(floored, s.basis.design.Strata.Levels[level])
		}
	}
	if floored == nil {
		return nil
	}
	return []note.Note{varianceFloored.New("The residual standard deviation is held at %g of the average in these groups, which the model fits almost exactly: %s.",
		math.Sqrt(mixed.SmallestRatio), suggest.List(floored))}
}

// StratumSigmas returns the residual standard deviation of each of the design's strata, or nil.
func (f *Fit) StratumSigmas() (sigmas []float64) {
	if f.solved.strata != nil {
		for _, ratio := range f.solved.strata.Ratios {
			sigmas = append(sigmas, f.Sigma()*math.Sqrt(ratio))
		}
	}
	return sigmas
}

// df returns the degrees of freedom of k'β. Estimating the strata's variances
// adds Σ (sᵢ − Sνᵢ/ν)²/νᵢ to their inverse, where stratum i has νᵢ residual
// degrees of freedom and causes the share sᵢ of the variance, and S and ν are
// the sums. Without random effects this gives Welch's formula.
func (f *Fit) df(k Contrast) float64 {
	switch {
	case f.solved.pseudo != nil:
		return f.solved.pseudo.workingDF(k)
	case f.model.Generalised():
		return math.Inf(1)
	case f.model.WaldTests():
		return f.workingDF(k)
	}
	df, strata := f.solved.DF(k), f.solved.strata
	if strata == nil {
		return df
	}
	d := strata.basis.design
	shares, variance := make([]float64, len(strata.DF)), f.Covariance(k, k)/f.solved.Sigma2
	var total, nu float64
	for row, h := range f.Errors().Whiten(f.System().Rows(f.System().Solve(f.Functional(k)))) {
		share := h * h / variance
		shares[d.Strata.Codes[row]] += share
		total += share
	}
	for _, own := range strata.DF {
		nu += own
	}
	inverse := 1 / df
	for level, own := range strata.DF {
		if excess := shares[level] - total*own/nu; !d.Strata.Pooled[level] {
			inverse += excess * excess / max(own, 1)
		}
	}
	return 1 / inverse
}

// VarianceRatios counts the parameters of the errors that were estimated besides σ²: variances, and a serial correlation.
func (f *Fit) VarianceRatios() int {
	if f.model.basis.design.Series != nil {
		return f.solved.strata.parameters() + 1
	}
	return f.solved.strata.parameters()
}
