package linear

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

var emptyCells = note.Declare(note.Kind{
	Name:    "empty-cells",
	Meaning: "Some combinations of an interaction's levels have no rows, so a type III test is not of a plain average.",
	Remedy:  "Use type II, or merge levels.",
})

// Both types test a term's own coefficients, less their regression on those of
// the terms that contain it. They differ in the metric of that regression
// (Kuznetsova, Brockhoff and Christensen, "lmerTest package", section 2.2).

// metric is an inner product of contrasts, given as the vectors whose dot products it is.
type metric func(k Contrast) []float64

// TypeII tests each term given all the terms that do not contain it. The metric is
// the least-squares covariance, or for a binary or count response the fit's own.
func (f *Fit) TypeII() ([]Test, error) {
	p, root := len(f.solved.Beta), slices.Clone(f.solved.Cov)
	inner := func(k Contrast) []float64 {
		out := make([]float64, p)
		for _, part := range k {
			dense.AddScaled(out, part.Weight, root[part.Column*p:][:part.Column+1])
		}
		return out
	}
	if f.model.WaldTests() || f.model.Approximation() {
		dense.Cholesky(root, p, math.Inf(-1))
		return f.typeTests(inner, false)
	}
	root = f.leastSquaresRoot()
	return f.typeTests(func(k Contrast) []float64 {
		out := k.spread(p)
		dense.Forward(root, p, out)
		return out
	}, true)
}

// TypeIII tests each term averaged, with equal weights, over the levels of the
// factors that it interacts with. The metric is that of the parameters of a model
// with a column for every cell, so the tests do not depend on the reference levels.
func (f *Fit) TypeIII() ([]Test, []note.Note, error) {
	m, p := f.model, len(f.solved.Beta)
	values, err := m.basis.design.Reread(m.Variables())
	if err != nil {
		return nil, nil, err
	}
	var cells [][]float64 // each cell's column, as a combination of the fit's
	var incomplete []string
	root, prior := f.leastSquaresRoot(), m.basis.gram.Weights()
	for term := range m.terms.All() {
		t := &m.basis.terms[term]
		if t.Smooth != nil {
			continue
		}
		codes, count, columns, complete, err := values.Cells(t.Term)
		if err != nil {
			return nil, nil, err
		}
		if !complete {
			incomplete = append(incomplete, t.Name)
		}
		for _, column := range columns {
			for row, w := range prior {
				column[row] *= w
			}
			sums := slices.Collect(slices.Chunk(make([]float64, count*p), p))
			for i, j := range f.solved.spec.Columns {
				for row, x := range m.basis.gram.Column(j) {
					sums[codes[row]][i] += x * column[row]
				}
			}
			for _, cell := range sums {
				dense.Forward(root, p, cell)
				dense.Backward(root, p, cell)
			}
			cells = append(cells, sums...)
		}
	}
	tests, err := f.typeTests(func(k Contrast) []float64 {
		out, weights := make([]float64, len(cells)), k.spread(p)
		for i, cell := range cells {
			out[i] = dense.Dot(weights, cell)
		}
		return out
	}, false)
	if incomplete == nil {
		return tests, nil, err
	}
	return tests, []note.Note{emptyCells.New("Some combinations of levels have no rows in %s, so a type III test of a term within it is not of a plain average.",
		suggest.List(incomplete)).Suggest("Type II does not have this fault.")}, err
}

// spread returns the contrast's weight on each of p coefficients.
func (k Contrast) spread(p int) []float64 {
	weights := make([]float64, p)
	for _, part := range k {
		weights[part.Column] += part.Weight
	}
	return weights
}

// leastSquaresRoot returns the Cholesky factor of X'WX, with the prior weights.
func (f *Fit) leastSquaresRoot() []float64 {
	columns := f.solved.spec.Columns
	root := make([]float64, len(columns)*len(columns))
	for r, i := range columns {
		for c, j := range columns[:r+1] {
			root[r*len(columns)+c] = f.model.basis.gram.Product(i, j)
		}
	}
	dense.Cholesky(root, len(columns), math.Inf(-1))
	return root
}

// typeTests makes each term's contrasts orthogonal to those of the terms that
// contain it. If sequential, each is also made orthogonal to the term's later
// ones. That leaves F as it is, and gives Satterthwaite's degrees of freedom as in lmerTest.
func (f *Fit) typeTests(inner metric, sequential bool) (tests []Test, err error) {
	type vector struct {
		k     Contrast
		image []float64
	}
	m := f.model
	for term := range m.terms.All() {
		t := &m.basis.terms[term]
		var done []vector
		reduce := func(column int) (vector, error) {
			k := f.Coefficient(f.solved.place[column])
			v := vector{k, inner(k)}
			before := dense.Dot(v.image, v.image)
			for _, other := range done {
				share := -dense.Dot(v.image, other.image) / dense.Dot(other.image, other.image)
				dense.AddScaled(v.image, share, other.image)
				v.k = v.k.Plus(share, other.k)
			}
			if !(dense.Dot(v.image, v.image) > 1e-24*before) {
				return v, mixed.ErrCollinear
			}
			return v, nil
		}
		for other := range m.terms.All() {
			if outer := &m.basis.terms[other]; outer.Smooth == nil && m.basis.design.Contains(outer.Term, t.Term) {
				for _, column := range outer.columns {
					v, err := reduce(column)
					if done = append(done, v); err != nil {
						return nil, err
					}
				}
			}
		}
		if done == nil || t.Smooth != nil {
			tests = append(tests, f.Test(term))
			continue
		}
		var own []Contrast
		for _, column := range slices.Backward(t.columns) {
			v, err := reduce(column)
			if own = append(own, slices.Clone(v.k)); err != nil {
				return nil, err
			}
			if sequential {
				done = append(done, v)
			}
		}
		test, err := f.TestContrasts(own)
		if err != nil {
			return nil, err
		}
		tests = append(tests, test)
	}
	return tests, nil
}
