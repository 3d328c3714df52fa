package mixed

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// The layers of a Gram. The last two kinds exist only with one random intercept.
const (
	totalLayer = iota
	withinLayer
	firstClassLayer
)

// maxClassProducts bounds the memory that the layers of size classes may take.
const maxClassProducts = 1 << 24

// Gram holds cross-products. It is immutable and safe for concurrent use.
type Gram struct {
	*layout
	columns []column
}

type column struct {
	values []float64
	// products holds, layer by layer, the products with the columns up to this one.
	products []float64
	// byEffect is Z'W values, and bySmooth the same for the penalised columns.
	byEffect, bySmooth []float64
	// byGap holds what splitByGap stores, if the errors are serially correlated.
	byGap [][]float64
}

// sizeClasses sorts the groups of a random intercept by size. Groups of one
// size get the same weight at every θ, so their products can be summed.
type sizeClasses struct {
	// size is relative to the mean size.
	size, count []float64
	ofLevel     []int
	// scanned holds log|V| at each point of the scan, which all fits share.
	scanned [alwaysScanned]float64
}

// logDet returns log|V|.
func (s *sizeClasses) logDet(psi float64) (sum float64) {
	for k, size := range s.size {
		sum += s.count[k] * math.Log(1+psi*size)
	}
	return sum
}

// NewGram returns a Gram with no columns yet, for n rows with the given prior
// weights (nil for none), that expects about the given number of columns.
func NewGram(n int, weights []float64, blocks []Block, columns int, smooths ...Smooth) (*Gram, error) {
	return NewSerialGram(n, weights, nil, blocks, columns, smooths...)
}

// NewSerialGram is NewGram with errors that are correlated within the series, unless that is nil.
func NewSerialGram(n int, weights []float64, series *Series, blocks []Block, columns int, smooths ...Smooth) (*Gram, error) {
	l, err := newLayout(n, weights, series, blocks)
	if err == nil && series != nil {
		_, err = l.pattern() // the smooths' products by gap need it
	}
	if err != nil {
		return nil, err
	}
	l.addSmooths(smooths)
	switch {
	case series != nil:
		l.thetas++
	case len(smooths) > 0:
	case len(blocks) == 0:
		l.sizes = &sizeClasses{}
	case l.thetas == 1 && !slices.ContainsFunc(blocks[0].Z[0], func(z float64) bool { return z != blocks[0].Z[0][0] }):
		if sizes := l.classify(); len(sizes.size)*columns*columns <= maxClassProducts {
			l.sizes = sizes
		}
	}
	if l.sizes == nil {
		_, err = l.pattern()
	}
	return &Gram{layout: l}, err
}

func (l *layout) classify() *sizeClasses {
	sizes := l.timesZ(l.weighted(l.blocks[0].z[0]))
	s := &sizeClasses{ofLevel: make([]int, len(sizes))}
	classOf := map[float64]int{}
	for level, size := range sizes {
		if level > 0 && size == sizes[level-1] {
			s.ofLevel[level] = s.ofLevel[level-1]
			s.count[s.ofLevel[level]]++
			continue
		}
		class, ok := classOf[size]
		if !ok {
			class = len(s.size)
			classOf[size] = class
			s.size, s.count = append(s.size, size), append(s.count, 0)
		}
		s.ofLevel[level] = class
		s.count[class]++
	}
	for i := range s.scanned {
		s.scanned[i] = s.logDet(scanPsi[i])
	}
	return s
}

// Extend returns the Gram with one more column, which it keeps and which must
// not change afterwards.
func (g *Gram) Extend(values []float64) *Gram {
	weighted := g.weighted(values)
	out := &Gram{g.layout, append(slices.Clip(g.columns), g.newColumn(values, weighted))}
	m := len(out.columns)
	last := &out.columns[m-1]
	if g.sizes != nil && g.thetas > 0 {
		out.splitByClass(last)
		return out
	}
	last.products = make([]float64, m)
	for j := range out.columns {
		last.products[j] = dense.Dot(weighted, out.columns[j].values)
	}
	g.splitByGap(last, out.columns)
	return out
}

var splitting = sync.Pool{New: func() any { return new([]float64) }}

// splitByClass forms the products of the last column within groups and between
// the groups of each class. The first come from deviations, not from a
// difference, and so stay accurate when the groups differ enormously.
func (g *Gram) splitByClass(last *column) {
	m, s := len(g.columns), g.sizes
	last.products = make([]float64, (firstClassLayer+len(s.size))*m)
	work, _ := splitting.Get().(*[]float64)
	defer splitting.Put(work)
	const rows = 256 // stay in the fastest cache while the columns stream past
	*work = slices.Grow((*work)[:0], rows+len(s.ofLevel))
	chunk, means := (*work)[:rows], (*work)[rows:rows+len(s.ofLevel)]
	for level, class := range s.ofLevel {
		means[level] = last.byEffect[level] / s.size[class]
	}
	z := g.blocks[0].z[0][0]
	for from := 0; from < g.n; from += len(chunk) {
		deviations := chunk[:copy(chunk, last.values[from:])]
		for i, level := range g.lead.codes[from:][:len(deviations)] {
			deviations[i] -= z * means[level]
		}
		if g.weights != nil {
			floats.Mul(deviations, g.weights[from:][:len(deviations)])
		}
		for j := range g.columns {
			last.products[withinLayer*m+j] += dense.Dot(deviations, g.columns[j].values[from:])
		}
	}
	for j := range g.columns {
		between, byEffect := last.products[firstClassLayer*m+j:], g.columns[j].byEffect[:len(means)]
		sum, open := 0.0, 0 // neighbours mostly share a class, whose sum then stays in a register
		for level, class := range s.ofLevel {
			if class != open {
				between[open*m], sum, open = sum, between[class*m], class
			}
			sum += means[level] * byEffect[level]
		}
		between[open*m] = sum
		for at := withinLayer*m + j; at < len(last.products); at += m {
			last.products[j] += last.products[at]
		}
	}
}

// Len returns the number of columns.
func (g *Gram) Len() int { return len(g.columns) }

// Column returns the values of column j, which must not be changed.
func (g *Gram) Column(j int) []float64 { return g.columns[j].values }

// Product returns xᵢ'Wxⱼ. Here and in Products, W holds the prior weights alone.
func (g *Gram) Product(i, j int) float64 { return g.at(totalLayer, i, j) }

// Products returns x'Wxⱼ for the given columns j.
func (g *Gram) Products(x []float64, columns []int) []float64 {
	weighted, out := g.weighted(x), make([]float64, len(columns))
	for i, j := range columns {
		out[i] = dense.Dot(weighted, g.Column(j))
	}
	return out
}

func (g *Gram) at(layer, i, j int) float64 {
	if i < j {
		i, j = j, i
	}
	return g.columns[i].products[layer*(i+1)+j]
}

// gather fills the lower triangle of out with one layer of [X y]'[X y].
func (g *Gram) gather(out []float64, layer int, spec *Spec) {
	p := len(spec.Columns)
	last := out[p*(p+1) : (p+1)*(p+1)]
	clear(last)
	for r, i := range spec.Columns {
		earlier := g.columns[i].products[layer*(i+1):][:i+1]
		row := out[r*(p+1):][:r+1]
		for c, j := range spec.Columns[:len(row)] {
			if uint(j) < uint(len(earlier)) { // the one comparison also checks the bounds
				row[c] = earlier[j]
			} else {
				row[c] = g.at(layer, i, j)
			}
		}
		for _, part := range spec.Response {
			last[r] += part.Weight * g.at(layer, i, part.Column)
		}
	}
	for r, a := range spec.Response {
		sum := a.Weight * g.at(layer, a.Column, a.Column)
		for _, b := range spec.Response[:r] {
			sum += 2 * b.Weight * g.at(layer, a.Column, b.Column)
		}
		last[p] += a.Weight * sum
	}
}
