package region

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// blocks is the forms that sum one matrix Σ over each model's columns.
type blocks struct {
	sigma   []float64
	dim     int
	columns func(model int) []int

	// The rest is set if the models are most of the subsets of some groups of
	// columns. A column's group is its bit, or groups if it is in every model.
	groups  int
	groupOf []int
	// penalty and model are by subset. A subset that is no model has an infinite penalty.
	penalty []float64
	model   []int32
	chosen  int
}

// OfBlocks returns the region in which a model's form is w'Σw over its own
// columns. Σ is positive definite and row-major.
func OfBlocks(sigma []float64, columns func(model int) []int, penalties []float64, chosen int) *Region {
	dim := int(math.Round(math.Sqrt(float64(len(sigma)))))
	b := &blocks{sigma: sigma, dim: dim, columns: columns}
	r := &Region{dim, chosen, penalties, b, make([]float64, dim)}
	for _, j := range columns(chosen) {
		r.hint[j] = 1
	}
	if b.group(len(penalties)); b.groups > 24 || 1<<b.groups > 16*len(penalties) {
		return r
	}
	b.penalty, b.model = slices.Repeat([]float64{math.Inf(1)}, 1<<b.groups), make([]int32, 1<<b.groups)
	for model, penalty := range penalties {
		subset := 0
		for _, j := range columns(model) {
			subset |= 1 << b.groupOf[j]
		}
		subset &= 1<<b.groups - 1
		b.penalty[subset], b.model[subset] = penalty, int32(model)
		if model == chosen {
			b.chosen = subset
		}
	}
	return r
}

// group puts together the columns that are in the same models.
func (b *blocks) group(models int) {
	// Class 0 holds the columns that every model so far has had.
	class, next, inside := make([]int, b.dim), make([]int, 2*(b.dim+1)), make([]int, b.dim)
	for model := range models {
		clear(inside)
		for _, j := range b.columns(model) {
			inside[j] = 1
		}
		clear(next)
		b.groups = 0
		for j, c := range class {
			if key := 2*c + inside[j]; key != 1 {
				if next[key] == 0 {
					b.groups++
					next[key] = b.groups
				}
				class[j] = next[key]
			}
		}
	}
	for j, c := range class {
		class[j] = (c + b.groups) % (b.groups + 1)
	}
	b.groupOf = class
}

func (b *blocks) matrix(model int) []float64 {
	q, columns := make([]float64, len(b.sigma)), b.columns(model)
	for _, i := range columns {
		for _, j := range columns {
			q[i*b.dim+j] = b.sigma[i*b.dim+j]
		}
	}
	return q
}

// turn flips the columns that the rival lacks. Their products with the shared
// ones were negative, so this raises the chosen model's form, and cannot go on for ever.
func (b *blocks) turn(_ *Region, w []float64, rival int) {
	shared := b.columns(rival)
	for j := range w {
		if !slices.Contains(shared, j) {
			w[j] = -w[j]
		}
	}
}

func (b *blocks) judge(r *Region) func([]float64) int {
	if b.penalty != nil {
		return b.doubling()
	}
	columns := make([][]int, len(r.penalties))
	for model := range columns {
		columns[model] = b.columns(model)
	}
	return func(w []float64) int {
		return r.highest(func(model int) (sum float64) {
			for _, i := range columns[model] {
				for _, j := range columns[model] {
					sum += w[i] * b.sigma[i*b.dim+j] * w[j]
				}
			}
			return sum
		})
	}
}

// doubling builds the forms of all subsets at two additions each: what a group
// adds to a subset is itself a sum over that subset's groups.
func (b *blocks) doubling() func([]float64) int {
	n := b.groups + 1
	sums, form, gain := make([]float64, n*n), make([]float64, len(b.penalty)), make([]float64, len(b.penalty)/2)
	return func(w []float64) int {
		clear(sums)
		for i, g := range b.groupOf {
			row, into := b.sigma[i*b.dim:][:b.dim], sums[g*n:][:n]
			for j, h := range b.groupOf {
				into[h] += w[i] * row[j] * w[j]
			}
		}
		for g := range b.groups {
			gain[0] = sums[g*n+g] + 2*sums[g*n+b.groups]
			for h := range g {
				cross, upper := 2*sums[g*n+h], gain[1<<h:][:1<<h]
				for s, v := range gain[:len(upper)] {
					upper[s] = v + cross
				}
			}
			floats.AddTo(form[1<<g:][:1<<g], form[:1<<g], gain[:1<<g])
		}
		winner, best := b.chosen, form[b.chosen]-b.penalty[b.chosen]
		for subset, penalty := range b.penalty[:len(form)] {
			if score := form[subset] - penalty; score > best {
				winner, best = subset, score
			}
		}
		return int(b.model[winner])
	}
}
