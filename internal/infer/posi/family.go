package posi

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// mostNumbers bounds the directions that are listed, times their length. It admits every coefficient of 14 terms.
const mostNumbers = 2_500_000

// Family is the estimates of some targets in every admissible submodel, at the full model's variances.
type Family struct {
	full *linear.Fit
	keep linear.TermSet
	// targets are contrasts of the full model. In a submodel, what it lacks counts as zero.
	targets []linear.Contrast
	// information is X'V⁻¹X, and root is its Cholesky factor. Both are p × p.
	information, root []float64
	p                 int
}

// NewFamily admits the submodels that hold the kept terms, and the terms under each of their interactions.
func NewFamily(full *linear.Fit, keep linear.TermSet, targets []linear.Contrast) (*Family, error) {
	p := full.Coefficients()
	f := &Family{full: full, keep: keep, targets: targets, p: p, information: make([]float64, p*p)}
	cov := slices.Clone(full.Solution().Cov)
	if dense.Cholesky(cov, p, 0) < p {
		return nil, mixed.ErrCollinear
	}
	dense.Inverse(f.information, p, cov, p, make([]float64, p))
	if f.root = slices.Clone(f.information); dense.Cholesky(f.root, p, 0) < p {
		return nil, mixed.ErrCollinear
	}
	return f, nil
}

// submodel holds a submodel's places among the full model's coefficients, and the Cholesky factor of its information.
type submodel struct {
	places []int
	factor []float64
}

func (f *Family) submodel(terms linear.TermSet) (submodel, error) {
	model, err := f.full.Model().Sub(terms)
	if err != nil {
		return submodel{}, err
	}
	places := f.full.Places(model)
	n := len(places)
	factor := make([]float64, n*n)
	for a, i := range places {
		for b, j := range places[:a+1] {
			factor[a*n+b] = f.information[i*f.p+j]
		}
	}
	if dense.Cholesky(factor, n, 0) < n {
		return submodel{}, mixed.ErrCollinear
	}
	return submodel{places, factor}, nil
}

// solve overwrites k with the inverse of the submodel's information times k.
func (s submodel) solve(k []float64) {
	dense.Forward(s.factor, len(k), k)
	dense.Backward(s.factor, len(k), k)
}

// Project states contrasts of a submodel's coefficients as contrasts of the full
// model's. With A = X'V⁻¹X, the submodel M estimates A[M,M]⁻¹ A[M,·] β.
func (f *Family) Project(terms linear.TermSet, contrasts []linear.Contrast) ([]linear.Contrast, error) {
	s, err := f.submodel(terms)
	if err != nil {
		return nil, err
	}
	projected := make([]linear.Contrast, len(contrasts))
	for i, contrast := range contrasts {
		k := make([]float64, len(s.places))
		for _, part := range contrast {
			k[part.Column] += part.Weight
		}
		s.solve(k)
		for j := range f.p {
			part := mixed.Part{Column: j}
			for a, place := range s.places {
				part.Weight += k[a] * f.information[place*f.p+j]
			}
			projected[i] = append(projected[i], part)
		}
	}
	return projected, nil
}

// Size says how large a family is.
type Size struct {
	Models, Estimates float64
	// Listed is false if the counts are upper bounds, and the law is one too.
	Listed bool
}

// Law returns the law of the family's largest standardised error. With zero
// draws it takes from 2,000 for the largest families to 50,000 for small ones.
func (f *Family) Law(ctx context.Context, draws, seed, workers int) (*Law, Size, error) {
	directions, models, err := f.list(ctx)
	if err != nil {
		return nil, Size{}, err
	}
	if directions == nil {
		size, rank := f.count()
		return Bound(size.Estimates, rank), size, nil
	}
	count := len(directions) / f.p
	draws = cmp.Or(draws, min(50_000, max(2000, 200_000_000/len(directions))))
	law, err := Simulate(ctx, mat.NewDense(count, f.p, directions), draws, seed, workers)
	return law, Size{float64(models), float64(count), true}, err
}

// list returns a unit vector for each target in each submodel, or nil if there are too many.
func (f *Family) list(ctx context.Context) (directions []float64, models int, err error) {
	full, sets := f.full.Model(), []linear.TermSet{f.keep}
	for term := range full.Terms().All() { // margins come before their dependants
		for _, set := range sets {
			if full.Addable(set, term) {
				sets = append(sets, set.With(term))
			}
		}
		if len(sets)*f.p > mostNumbers {
			return nil, 0, nil
		}
	}
	for _, set := range sets {
		s, err := f.submodel(set)
		if err != nil {
			return nil, 0, err
		}
		if directions = f.appendDirections(directions, s); len(directions) > mostNumbers || ctx.Err() != nil {
			return nil, 0, ctx.Err()
		}
	}
	return directions, len(sets), nil
}

func (f *Family) appendDirections(directions []float64, s submodel) []float64 {
	k, direction := make([]float64, len(s.places)), make([]float64, f.p)
	for _, target := range f.targets {
		clear(k)
		for _, part := range target {
			if at, held := slices.BinarySearch(s.places, part.Column); held {
				k[at] += part.Weight
			}
		}
		if floats.Norm(k, 1) == 0 {
			continue
		}
		s.solve(k)
		clear(direction)
		for a, place := range s.places {
			dense.AddScaled(direction, k[a], f.root[place*f.p:][:place+1])
		}
		floats.Scale(1/floats.Norm(direction, 2), direction)
		directions = append(directions, direction...)
	}
	return directions
}

// count bounds the family's size, by counting all subsets of the free terms, and
// its rank: every direction is orthogonal to a kept column that no target weighs.
func (f *Family) count() (size Size, rank int) {
	model := f.full.Model()
	termAt := func(place int) (term int, kept bool) {
		term = model.Column(f.full.Spec().Columns[place]).Term
		return term, term == linear.InterceptTerm || f.keep.Has(term)
	}
	size.Models = math.Ldexp(1, model.Terms().Len()-f.keep.Len())
	weighed := make([]bool, f.p)
	for _, target := range f.targets {
		free, always := f.keep.Empty(), false
		for _, part := range target {
			if part.Weight == 0 {
				continue
			}
			weighed[part.Column] = true
			if term, kept := termAt(part.Column); kept {
				always = true
			} else {
				free = free.With(term)
			}
		}
		if always {
			size.Estimates += size.Models
		} else { // a submodel with none of the target's terms has no estimate of it
			size.Estimates += size.Models * (1 - math.Ldexp(1, -free.Len()))
		}
	}
	for place := range f.p {
		if _, kept := termAt(place); !kept || weighed[place] {
			rank++
		}
	}
	return size, rank
}
