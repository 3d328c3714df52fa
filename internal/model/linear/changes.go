package linear

import (
	"gonum.org/v1/gonum/floats"
)

// This file says how a fit's statistics change when the response is moved.

// Change returns what adding a combination of the fit's columns to the response adds to k'β.
func (f *Fit) Change(k Contrast, by Direction) (change float64) {
	for _, part := range k {
		change += part.Weight * by[f.solved.spec.Columns[part.Column]]
	}
	return change
}

// Mean returns Xβ as a combination of the fit's columns.
func (f *Fit) Mean() Direction {
	mean := make(Direction, len(f.model.basis.columns))
	for i, j := range f.solved.spec.Columns {
		mean[j] = f.solved.Beta[i] + f.model.Share(j)
	}
	return mean
}

// Rejection describes where a term that is no smooth has a p-value of at most p:
// where the squared estimates of the contrasts sum to at least the bound.
func (f *Fit) Rejection(term int, p float64) (contrasts []Contrast, bound float64, err error) {
	for _, j := range f.model.basis.terms[term].columns {
		contrasts = append(contrasts, f.Coefficient(f.solved.place[j]))
	}
	test := f.newTest(contrasts)
	if test.err != nil {
		return nil, 0, f.failedTest(term, test.err).Err
	}
	return test.contrasts, test.DF1 * fBeyond(p, test.DF1, test.DF2), nil
}

// StratumChanges is the part of a test vector's variance v'Σv/σ² that the strata's
// own variances add. It returns what that adds to the inverse of Satterthwaite's
// degrees of freedom, and for each row the relative change of its stratum's variance
// that goes with it. Without strata it returns nil. See Fit.df for the formula.
func (f *Fit) StratumChanges(v []float64, variance float64) (byRow []float64, inverseDF float64) {
	strata := f.solved.strata
	if strata == nil {
		return nil, 0
	}
	d := strata.basis.design
	changes, total := make([]float64, len(strata.DF)), 0.0
	for row, x := range f.Errors().Covariance(v) {
		share := x * v[row] / variance
		changes[d.Strata.Codes[row]] += share
		total += share
	}
	nu := floats.Sum(strata.DF)
	for level, own := range strata.DF {
		excess := changes[level] - total*own/nu
		if d.Strata.Pooled[level] {
			excess = 0
		}
		changes[level] = excess / max(own, 1)
		inverseDF += excess * changes[level]
	}
	byRow = make([]float64, len(v))
	for row, level := range d.Strata.Codes {
		byRow[row] = changes[level]
	}
	return byRow, inverseDF
}
