package compare

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

// spans reports whether each of the vectors is a combination of the columns.
func spans(columns, vectors [][]float64) bool {
	var basis [][]float64
	// outside returns the unit vector along what the basis leaves of x, or nil.
	outside := func(x []float64) []float64 {
		left := slices.Clone(x)
		for range 2 { // the second pass removes the first one's rounding error
			for _, unit := range basis {
				dense.AddScaled(left, -dense.Dot(unit, left), unit)
			}
		}
		length := floats.Norm(left, 2)
		if length <= 1e-9*floats.Norm(x, 2) {
			return nil
		}
		floats.Scale(1/length, left)
		return left
	}
	for _, column := range columns {
		if unit := outside(column); unit != nil {
			basis = append(basis, unit)
		}
	}
	return !slices.ContainsFunc(vectors, func(x []float64) bool { return outside(x) != nil })
}

// meanWithin reports whether large can have every mean that small can. Smooth terms must be the same.
func meanWithin(small, large *linear.Model) bool {
	columnsOf := func(m *linear.Model) (columns [][]float64) {
		for j := range m.Columns().Len() {
			if term := m.Column(j).Term; term == linear.InterceptTerm || m.Terms().Has(term) {
				columns = append(columns, m.Columns().Column(j))
			}
		}
		return columns
	}
	offset := make([]float64, small.Len())
	dense.AddScaled(offset, 1, small.Design().Offset)
	dense.AddScaled(offset, -1, large.Design().Offset)
	return slices.Equal(smoothsOf(small), smoothsOf(large)) && spans(columnsOf(large), append(columnsOf(small), offset))
}

// smoothsOf lists the penalised columns, which tell two bases of one smooth apart.
func smoothsOf(m *linear.Model) (names []string) {
	for _, term := range m.Smooths() {
		for _, c := range m.Term(term).Smooth.Penalised {
			names = append(names, c.Name)
		}
	}
	slices.Sort(names)
	return names
}

// covarianceWithin reports whether large can have every covariance that small can.
func covarianceWithin(small, large *design.Design) (bool, error) {
	switch {
	case small.Family != large.Family && (small.Family != family.Poisson || large.Family != family.NegativeBinomial),
		len(small.Random) > 0 && max(small.Options.Quadrature, 1) != max(large.Options.Quadrature, 1),
		small.Known && !large.Known, !small.Known && large.Known, !slices.Equal(priorWeights(small), priorWeights(large)),
		small.Strata != nil && (large.Strata == nil || !slices.Equal(small.Strata.Codes, large.Strata.Codes)),
		small.Series != nil && (large.Series == nil || !slices.Equal(small.Series.Codes, large.Series.Codes) || !slices.Equal(small.Series.Times, large.Series.Times)):
		return false, nil
	}
	own, err := components(small)
	if err != nil {
		return false, err
	}
	others, err := components(large)
	return spans(others, own), err
}

func priorWeights(d *design.Design) []float64 {
	if d.Strata != nil {
		return d.Strata.Prior
	}
	return d.Weights
}

// components returns, for each variance and covariance of the random terms, its
// matrix times a few fixed random vectors. A matrix is a combination of others
// if, and almost surely only if, these products are.
func components(d *design.Design) (products [][]float64, err error) {
	const probes = 8
	columns, err := d.EffectColumns()
	if err != nil {
		return nil, err
	}
	n, random := len(d.Rows), seeded.New(0, "nested models")
	probe := make([]float64, probes*n)
	for i := range probe {
		probe[i] = random.NormFloat64()
	}
	for block, r := range d.Random {
		for a, first := range columns[block] {
			for _, second := range columns[block][:a+1] {
				product := make([]float64, len(probe))
				for at := 0; at < len(probe); at += n {
					sums := make([][2]float64, len(r.Levels))
					for row, level := range r.Codes {
						sums[level][0] += first[row] * probe[at+row]
						sums[level][1] += second[row] * probe[at+row]
					}
					for row, level := range r.Codes {
						product[at+row] = first[row]*sums[level][1] + second[row]*sums[level][0]
					}
				}
				products = append(products, product)
			}
		}
	}
	return products, nil
}
