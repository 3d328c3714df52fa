package mixed

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Block is one random term: correlated effects for each level of a factor.
type Block struct {
	// Factor is equal for blocks that share their levels.
	Factor int
	Levels int
	Codes  []int
	// Z has a column for each effect. NewGram keeps and overwrites them.
	Z [][]float64
}

// RedundantEffectError reports a random effect whose column is a combination
// of those before it in its block.
type RedundantEffectError struct{ Block, Effect int }

func (e *RedundantEffectError) Error() string {
	return fmt.Sprintf("effect %d of random term %d is redundant", e.Effect+1, e.Block+1)
}

// block is a Block on standardised columns. A correlated block describes the
// same model after any invertible change of columns, and orthogonal ones keep
// the optimiser's problem round whatever the covariates' origin and units.
type block struct {
	*factor
	k int
	// z holds the columns Z × transform, with Σ w z z' = levels × I.
	z         [][]float64
	transform []float64
	// offset is the block's place among its factor's effects, and theta its place in θ.
	offset, theta int
}

// factor is a grouping factor. Its effects are numbered start + level × width + a,
// or places[level] + a if they are interleaved with another factor's.
type factor struct {
	levels, width, start int
	codes, places        []int
}

// layout is the part of a problem that does not depend on X or y.
type layout struct {
	n          int
	weights    []float64
	logWeights float64
	blocks     []block
	// lead is the factor with the most effects. Its part of Z'Z is block-diagonal.
	lead            *factor
	effects, thetas int
	// penalised holds the columns of all the smooths.
	smooths   []smooth
	penalised []column
	// sizes is set if the model has no random term but one intercept.
	sizes   *sizeClasses
	pattern func() (*pattern, error)
	// serial and byGap are set if the errors are serially correlated.
	serial *serial
	byGap  func() *serialPattern
}

func newLayout(n int, weights []float64, series *Series, blocks []Block) (*layout, error) {
	l := &layout{n: n, lead: &factor{}}
	l.setWeights(weights)
	var factors []*factor
	for i, b := range blocks {
		f := &factor{levels: b.Levels, codes: b.Codes}
		if same := slices.IndexFunc(blocks[:i], func(o Block) bool { return o.Factor == b.Factor }); same >= 0 {
			f = l.blocks[same].factor
		} else {
			factors = append(factors, f)
		}
		k := len(b.Z)
		next := block{factor: f, k: k, offset: f.width, theta: l.thetas}
		if effect := next.standardise(l, b.Z); effect < k {
			return nil, &RedundantEffectError{i, effect}
		}
		l.blocks = append(l.blocks, next)
		f.width += k
		l.thetas += k * (k + 1) / 2
	}
	slices.SortStableFunc(factors, func(a, b *factor) int { return b.levels*b.width - a.levels*a.width })
	if series != nil {
		l.serial = newSerial(*series)
		factors = l.serial.leadFirst(factors)
		l.prepareSerial()
	}
	for _, f := range factors {
		f.start = l.effects
		l.effects += f.levels * f.width
	}
	if len(factors) > 0 {
		l.lead = factors[0]
	}
	if len(factors) > 2 {
		interleave(l.lead, factors[1:])
	}
	l.pattern = sync.OnceValues(l.newPattern)
	return l, nil
}

func (l *layout) setWeights(weights []float64) {
	var product dense.LogProduct
	for _, w := range weights {
		product.Times(w)
	}
	l.weights, l.logWeights = weights, product.Log()
}

func (l *layout) weight(row int) float64 {
	if l.weights == nil {
		return 1
	}
	return l.weights[row]
}

// weighted returns W x, which is x itself without weights.
func (l *layout) weighted(x []float64) []float64 {
	if l.weights == nil {
		return x
	}
	wx := make([]float64, len(x))
	for i, w := range l.weights {
		wx[i] = w * x[i]
	}
	return wx
}

// standardise sets z and transform by Gram–Schmidt, and returns the number of
// columns before the first redundant one.
func (b *block) standardise(l *layout, raw [][]float64) int {
	k, levels := b.k, float64(b.levels)
	b.transform = make([]float64, k*k)
	for a, z := range raw {
		b.transform[a*k+a] = 1
		before := dense.Dot(l.weighted(z), z)
		for range 2 { // the second pass removes the first one's rounding error
			for c, done := range b.z {
				share := dense.Dot(l.weighted(done), z) / levels
				dense.AddScaled(z, -share, done)
				for r := range c + 1 {
					b.transform[r*k+a] -= share * b.transform[r*k+c]
				}
			}
		}
		after := dense.Dot(l.weighted(z), z)
		if !(after > 1e-22*before) {
			return a
		}
		scale := math.Sqrt(levels / after)
		floats.Scale(scale, z)
		for r := range a + 1 {
			b.transform[r*k+a] *= scale
		}
		b.z = append(b.z, z)
	}
	return k
}

// Standardise returns a block's columns times an upper-triangular transform, such
// that Σ w z z' = levels × I. It stops before the first redundant column.
func Standardise(raw [][]float64, weights []float64, levels int) (z [][]float64, transform []float64) {
	b := block{factor: &factor{levels: levels}, k: len(raw)}
	for _, column := range raw {
		z = append(z, slices.Clone(column))
	}
	b.standardise(&layout{weights: weights}, z)
	return b.z, b.transform
}

// effect returns the number of the block's first effect at a level.
func (b *block) effect(level int) int {
	if b.places != nil {
		return b.places[level] + b.offset
	}
	return b.start + level*b.width + b.offset
}

// lambda writes the block's lower-triangular Λ into out, whose rows are stride apart.
func (b *block) lambda(out []float64, stride int, theta []float64) {
	at := b.theta
	for r := range b.k {
		at += copy(out[r*stride:r*stride+r+1], theta[at:])
	}
}

// timesZ returns Z'x.
func (l *layout) timesZ(x []float64) []float64 {
	out := make([]float64, l.effects)
	for i := range l.blocks {
		b := &l.blocks[i]
		for a, z := range b.z {
			if b.places != nil {
				for row, level := range b.codes {
					out[b.effect(level)+a] += z[row] * x[row]
				}
				continue
			}
			sums, width := out[b.effect(0)+a:], b.width
			z, x := z[:len(b.codes)], x[:len(b.codes)]
			sum, open := 0.0, 0 // a group's rows mostly stand together, and its sum then stays in a register
			for row, level := range b.codes {
				if level != open {
					sums[open*width], sum, open = sum, sums[level*width], level
				}
				sum += z[row] * x[row]
			}
			sums[open*width] = sum
		}
	}
	return out
}
