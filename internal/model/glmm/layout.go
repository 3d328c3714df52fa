package glmm

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// maxStored bounds the numbers in H, and in the table of each row's places in it.
const maxStored = 200_000_000

// layout numbers the random effects, and says where each row adds to H.
//
// The lead factor is the one with the most effects. Its part of H is
// block-diagonal, and is stored first. Then come its links to the other
// effects, and then those effects' own part, within its envelope.
type layout struct {
	n, size int
	blocks  []block
	// z holds the standardised columns of all blocks, and at the effect that each row has in each.
	z  [][]float64
	at [][]int32
	// levels and width describe the lead factor.
	levels, width int
	// others[from[j]:from[j+1]] are the effects that share a row with lead level j, counted from the first outside the lead factor.
	from, others []int
	rest         dense.Skyline
	// linkStart, restStart and stored are the places in H's storage where its parts start and end.
	linkStart, restStart, stored int
	// places holds, for each pair of columns c ≥ d, the place in H's storage of each row's product.
	places [][]int32
}

// block is one random term, whose k columns start at column.
type block struct {
	*factor
	k, column, offset int
	// transform is the upper-triangular matrix that takes the term's own columns to the standardised ones.
	transform []float64
}

// factor is a grouping factor. The effects of a level are numbered from first[level] on.
type factor struct {
	levels, width int
	codes, first  []int
}

// newLayout standardises the columns of each block so that Σ w z z' = levels × I.
// A θ of one is then a variance that the data can just tell from zero, whatever the units.
func newLayout(weights []float64, blocks []mixed.Block) (*layout, error) {
	l := &layout{n: len(weights)}
	var factors []*factor
	for i, b := range blocks {
		f := &factor{levels: b.Levels, codes: b.Codes, first: make([]int, b.Levels)}
		if same := slices.IndexFunc(blocks[:i], func(o mixed.Block) bool { return o.Factor == b.Factor }); same >= 0 {
			f = l.blocks[same].factor
		} else {
			factors = append(factors, f)
		}
		next := block{factor: f, k: len(b.Z), column: len(l.z), offset: f.width}
		var z [][]float64
		if z, next.transform = mixed.Standardise(b.Z, weights, b.Levels); len(z) < next.k {
			return nil, &mixed.RedundantEffectError{Block: i, Effect: len(z)}
		}
		l.blocks, l.z = append(l.blocks, next), append(l.z, z...)
		f.width += next.k
	}
	if len(factors) == 0 {
		return l, nil
	}
	slices.SortStableFunc(factors, func(a, b *factor) int { return b.levels*b.width - a.levels*a.width })
	l.levels, l.width = factors[0].levels, factors[0].width
	l.number(factors[:1])
	l.number(factors[1:])
	for _, b := range l.blocks {
		for a := range b.k {
			at := make([]int32, l.n)
			for row, level := range b.codes {
				at[row] = int32(b.first[level] + b.offset + a)
			}
			l.at = append(l.at, at)
		}
	}
	return l, l.locate(factors[0], factors[1:])
}

// number numbers the effects of factors, which come largest first. Each level
// follows the levels that are nested in it, so that the envelope stays narrow.
func (l *layout) number(factors []*factor) {
	type level struct {
		*factor
		code int
	}
	inner := map[level][]level{}
	var visit func(v level)
	visit = func(v level) {
		for _, child := range inner[v] {
			visit(child)
		}
		v.first[v.code] = l.size
		l.size += v.width
	}
	for i, f := range factors {
		var outer *factor
		var within []int
		for j := i + 1; j < len(factors) && within == nil; j++ {
			outer, within = factors[j], f.nestedIn(factors[j])
		}
		for code := range f.levels {
			if within == nil {
				visit(level{f, code})
				continue
			}
			parent := level{outer, max(0, within[code])}
			inner[parent] = append(inner[parent], level{f, code})
		}
	}
}

// nestedIn returns the level of outer that each level lies in, or nil if one lies in several.
func (f *factor) nestedIn(outer *factor) []int {
	within := slices.Repeat([]int{-1}, f.levels)
	for row, code := range f.codes {
		if within[code] >= 0 && within[code] != outer.codes[row] {
			return nil
		}
		within[code] = outer.codes[row]
	}
	return within
}

func (l *layout) leadSize() int { return l.levels * l.width }

// locate lays out H's storage.
func (l *layout) locate(lead *factor, others []*factor) error {
	first := l.link(lead, others)
	envelope := 0
	for i, f := range first {
		envelope += i - f + 1
	}
	// A nearly full triangle is quicker to work as a full one.
	if full := len(first) * (len(first) + 1) / 2; 2*envelope > full {
		clear(first)
		envelope = full
	}
	l.linkStart = l.leadSize() * l.width
	l.restStart = l.linkStart + len(l.others)*l.width
	l.stored = l.restStart + envelope
	if pairs := len(l.z) * (len(l.z) + 1) / 2; max(4*l.stored, pairs*l.n) > maxStored {
		return fmt.Errorf("%d random effects, with %d in each of %d rows, need too much memory; merge levels, or drop a random term or a slope",
			l.size, len(l.z), l.n)
	}
	l.rest = dense.NewSkyline(first)
	l.rest.Values = nil
	for c := range l.at {
		for d := range c + 1 {
			places := make([]int32, l.n)
			for row := range places {
				places[row] = int32(l.place(int(l.at[c][row]), int(l.at[d][row])))
			}
			l.places = append(l.places, places)
		}
	}
	return nil
}

// link finds the links, and returns the first column that each row of the rest
// reaches once the lead factor is eliminated.
func (l *layout) link(lead *factor, others []*factor) (first []int) {
	l.from, first = make([]int, l.levels+1), make([]int, l.size-l.leadSize())
	if len(others) == 0 {
		return nil
	}
	for i := range first {
		first[i] = i
	}
	linked := make([][]int, l.levels)
	for _, f := range others {
		for row, level := range lead.codes {
			for a := range f.width {
				linked[level] = append(linked[level], f.first[f.codes[row]]+a-l.leadSize())
			}
		}
	}
	for level, effects := range linked {
		slices.Sort(effects)
		l.others = append(l.others, slices.Compact(effects)...)
		l.from[level+1] = len(l.others)
		for _, i := range l.linked(level) {
			first[i] = min(first[i], effects[0])
		}
	}
	return first
}

func (l *layout) linked(level int) []int { return l.others[l.from[level]:l.from[level+1]] }

// place returns where H's storage holds the element of two effects that share a row.
func (l *layout) place(i, j int) int {
	i, j = max(i, j), min(i, j)
	lead := l.leadSize()
	if j >= lead {
		return l.restStart + l.rest.Origin(i-lead) + j - lead
	}
	level, a := j, 0
	if l.width > 1 {
		level, a = j/l.width, j%l.width
	}
	if i < lead {
		return i*l.width + a
	}
	linked := l.linked(level)
	at, _ := slices.BinarySearch(linked, i-lead)
	return l.linkStart + l.from[level]*l.width + a*len(linked) + at
}

// thetas returns the number of entries of θ.
func (l *layout) thetas() (count int) {
	for _, b := range l.blocks {
		count += b.k * (b.k + 1) / 2
	}
	return count
}

// eachTheta visits the entries of θ, which are the rows of each block's lower-triangular Λ.
func (l *layout) eachTheta(visit func(index int, b *block, row, column int)) {
	index := 0
	for i := range l.blocks {
		for r := range l.blocks[i].k {
			for c := range r + 1 {
				visit(index, &l.blocks[i], r, c)
				index++
			}
		}
	}
}

// lambdas returns each block's Λ, square and row-major.
func (l *layout) lambdas(theta []float64) [][]float64 {
	out := make([][]float64, len(l.blocks))
	for i, b := range l.blocks {
		out[i] = make([]float64, b.k*b.k)
		for r := range b.k {
			theta = theta[copy(out[i][r*b.k:][:r+1], theta):]
		}
	}
	return out
}

// scale sets the columns a to those of ZΛ.
func (l *layout) scale(a [][]float64, theta []float64) {
	l.eachTheta(func(index int, b *block, r, c int) {
		if r == c {
			floats.ScaleTo(a[b.column+c], theta[index], l.z[b.column+r])
		} else {
			dense.AddScaled(a[b.column+c], theta[index], l.z[b.column+r])
		}
	})
}

func (l *layout) newColumns() [][]float64 {
	columns := make([][]float64, len(l.z))
	for c := range columns {
		columns[c] = make([]float64, l.n)
	}
	return columns
}

// addTimes adds Au to out.
func (l *layout) addTimes(out []float64, a [][]float64, u []float64) {
	for c, at := range l.at {
		out, column := out[:len(at)], a[c][:len(at)]
		for row, effect := range at {
			out[row] += column[row] * u[effect]
		}
	}
}

// addTransposed adds A'x to out.
func (l *layout) addTransposed(out []float64, a [][]float64, x []float64) {
	for c, at := range l.at {
		x, column := x[:len(at)], a[c][:len(at)]
		for row, effect := range at {
			out[effect] += column[row] * x[row]
		}
	}
}

func largest(x []float64) float64 { return floats.Norm(x, math.Inf(1)) }
