package mixed

import (
	"slices"
	"sync"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// With at most mostGaps distinct gaps, and at most maxGapProducts numbers in
// Z'Z for them all, the products of d²/2 and s²/2 are stored for each gap. A fit
// then combines them for each ρ. Otherwise it reads the rows.
const (
	mostGaps       = 16
	maxGapProducts = 1 << 26
)

// serialPattern forms Z'MZ, for a matrix M that links only rows of one series.
// It lays the products out flat: the pattern's own, its links, and its rest.
type serialPattern struct {
	*layout
	z *pattern
	// linkAt is the place of each lead level's link, and restAt that of the rest.
	linkAt []int
	restAt int
	// touched lists the effects in each series. Column t of probes holds, in the
	// rows of each series, the column of Z for its t-th effect.
	touched [][]int
	probes  [][]float64
	// layers holds the products of each gap's d²/2 and s²/2, or is nil if they are not stored.
	layers [][]float64
}

// prepareSerial sets byGap, which needs the weights and the pattern.
func (l *layout) prepareSerial() {
	l.byGap = sync.OnceValue(func() *serialPattern {
		z, _ := l.pattern() // NewGram has refused a pattern that is too large
		p := &serialPattern{layout: l, z: z, restAt: len(z.own), touched: make([][]int, l.serial.Levels)}
		for _, link := range z.links {
			p.linkAt, p.restAt = append(p.linkAt, p.restAt), p.restAt+len(link.values)
		}
		p.eachEffect(func(row, effect int, value float64) {
			series := l.serial.Codes[row]
			t := slices.Index(p.touched[series], effect)
			if t < 0 {
				t, p.touched[series] = len(p.touched[series]), append(p.touched[series], effect)
			}
			if t == len(p.probes) {
				p.probes = append(p.probes, make([]float64, l.n))
			}
			p.probes[t][row] = value
		})
		if gaps, size := len(l.serial.gaps), p.restAt+len(z.rest.Values); gaps <= mostGaps && 2*gaps*size <= maxGapProducts {
			l.eachLayer(func(times func([]float64) []float64) {
				p.layers = append(p.layers, make([]float64, size))
				p.add(p.layers[len(p.layers)-1], times)
			})
		}
		return p
	})
}

// eachEffect visits the elements of Z that may not be zero.
func (l *layout) eachEffect(visit func(row, effect int, value float64)) {
	for i := range l.blocks {
		b := &l.blocks[i]
		for a, z := range b.z {
			for row, level := range b.codes {
				visit(row, b.effect(level)+a, z[row])
			}
		}
	}
}

// eachLayer visits the product with each gap's d²/2 and s²/2.
func (l *layout) eachLayer(visit func(times func([]float64) []float64)) {
	scratch := make([]float64, l.n)
	for layer := range 2 * len(l.serial.gaps) {
		unit := make([]float64, 2*len(l.serial.gaps))
		unit[layer] = 1
		visit(func(x []float64) []float64 { return l.banded(scratch, unit, x) })
	}
}

// add adds Z'MZ to flat.
func (p *serialPattern) add(flat []float64, times func([]float64) []float64) {
	width := p.lead.width
	leadSize := p.lead.levels * width
	for t, probe := range p.probes {
		product := times(probe)
		if p.z.size == 0 { // every series has its level's effects and no others, in the same order
			for i, sum := range p.timesZ(product) {
				flat[i*width+p.touched[0][t]%width] += sum
			}
			continue
		}
		p.eachEffect(func(row, i int, value float64) {
			touched := p.touched[p.serial.Codes[row]]
			if t >= len(touched) {
				return
			}
			level := p.lead.codes[row]
			switch j := touched[t]; {
			case i < leadSize && j < leadSize:
				flat[i*width+j-level*width] += value * product[row]
			case j < leadSize:
				at, _ := slices.BinarySearch(p.z.links[level].others, i-leadSize)
				flat[p.linkAt[level]+at*width+j-level*width] += value * product[row]
			case j <= i:
				flat[p.restAt+p.z.rest.Origin(i-leadSize)+j-leadSize] += value * product[row]
			}
		})
	}
}

// splitByGap stores the products of a column, the last of those given, in each
// layer: first with the effects, and then with the penalised and the given columns.
func (l *layout) splitByGap(last *column, columns []column) {
	if l.serial == nil || l.byGap().layers == nil {
		return
	}
	all := slices.Concat(l.penalised, columns)
	l.eachLayer(func(times func([]float64) []float64) {
		product := times(last.values)
		layer := slices.Grow(l.timesZ(product), len(all))
		for _, c := range all {
			layer = append(layer, dense.Dot(product, c.values))
		}
		last.byGap = append(last.byGap, layer)
	})
}

// crossProducts are those of [Z X y] as an evaluator reads them, all within flat.
type crossProducts struct {
	flat  []float64
	z     *pattern
	cross dense.Skyline
	e     [][]float64
}

// flatten copies the evaluator's cross-products.
func (e *evaluator) flatten() crossProducts {
	z := *e.z
	z.links = slices.Clone(z.links)
	c := crossProducts{z: &z, cross: e.cross, e: slices.Clone(e.e)}
	c.flat = make([]float64, 0, e.byGap().restAt+len(e.cross.Values)+len(e.e)*len(e.e[0]))
	move := func(part *[]float64) {
		c.flat = append(c.flat, *part...)
		*part = c.flat[len(c.flat)-len(*part) : len(c.flat) : len(c.flat)]
	}
	move(&z.own)
	for level := range z.links {
		move(&z.links[level].values)
	}
	move(&c.cross.Values)
	for j := range c.e {
		move(&c.e[j])
	}
	return c
}

// serialProducts keeps an evaluator's cross-products at the current ρ.
type serialProducts struct {
	// current is what the evaluator reads, and change is scratch of the same shape.
	current, change crossProducts
	// independent is current.flat at ρ = 0, and layers are what the multiples add to it.
	independent []float64
	layers      [][]float64
	// all lists the Gram's penalised and other columns, and parts gives C's dense columns in terms of them.
	all                []column
	parts              [][]Part
	values             [][]float64
	steps              []step
	multiples, scratch []float64
	logDet             float64
}

// followSerial makes the evaluator's cross-products depend on θ.
func (e *evaluator) followSerial(g *Gram, spec *Spec, penalised []int) {
	s := &serialProducts{
		current: e.flatten(), change: e.flatten(), all: slices.Concat(g.penalised, g.columns), multiples: make([]float64, 2*len(g.serial.gaps)),
	}
	s.independent = slices.Clone(s.current.flat)
	e.correlated, e.z, e.cross, e.e = s, s.current.z, s.current.cross, s.current.e
	e.z.repeats = make([]bool, len(e.z.repeats))
	for _, j := range penalised {
		s.parts = append(s.parts, []Part{{j, 1}})
	}
	for _, j := range spec.Columns {
		s.parts = append(s.parts, []Part{{len(g.penalised) + j, 1}})
	}
	response := slices.Clone(spec.Response)
	for i := range response {
		response[i].Column += len(g.penalised)
	}
	s.parts = append(s.parts, response)
	byEffect := make([]float64, g.effects)
	for layer, random := range g.byGap().layers {
		clear(s.change.flat[copy(s.change.flat, random):])
		for d, first := range s.parts {
			clear(byEffect)
			for _, a := range first {
				dense.AddScaled(byEffect, a.Weight, s.all[a.Column].byGap[layer][:g.effects])
			}
			row := s.change.setEffects(d, byEffect)
			for other, second := range s.parts[:d+1] {
				for _, a := range first {
					for _, b := range second {
						row[other] += a.Weight * b.Weight * s.all[max(a.Column, b.Column)].byGap[layer][g.effects+min(a.Column, b.Column)]
					}
				}
			}
		}
		s.layers = append(s.layers, slices.Clone(s.change.flat))
	}
}

// setEffects sets the products of dense column d with Z, and returns the place of those with the dense columns.
func (c *crossProducts) setEffects(d int, byEffect []float64) []float64 {
	row := c.cross.Row(c.z.size+d, 0)
	return row[copy(row[:c.z.size], byEffect[copy(c.e[d], byEffect):]):]
}

// readRows sets change to the cross-products in a matrix that links only rows of one series.
func (e *evaluator) readRows(times func([]float64) []float64) {
	s := e.correlated
	for _, parts := range s.parts[len(s.values):] {
		values := make([]float64, e.n)
		for _, part := range parts {
			dense.AddScaled(values, part.Weight, s.all[part.Column].values)
		}
		s.values = append(s.values, values)
	}
	clear(s.change.flat)
	e.byGap().add(s.change.flat, times)
	for d, values := range s.values {
		product := times(values)
		row := s.change.setEffects(d, e.timesZ(product))
		for other := range row {
			row[other] = dense.Dot(product, s.values[other])
		}
	}
}

// setChange sets change to what the correlation adds to the cross-products, or to their derivative in r.
func (e *evaluator) setChange(derivative bool) {
	s := e.correlated
	multiples(s.multiples, s.steps, derivative)
	if s.layers == nil {
		s.scratch = slices.Grow(s.scratch[:0], e.n)[:e.n]
		e.readRows(func(x []float64) []float64 { return e.banded(s.scratch, s.multiples, x) })
		return
	}
	clear(s.change.flat)
	for i, layer := range s.layers {
		dense.AddScaled(s.change.flat, s.multiples[i], layer)
	}
}

// setCorrelation brings the cross-products to θ.
func (e *evaluator) setCorrelation(theta []float64) {
	s := e.correlated
	s.steps = e.serial.steps(s.steps[:0], theta)
	s.logDet, _ = e.serial.logDet(s.steps)
	e.setChange(false)
	copy(s.current.flat, s.independent)
	dense.AddScaled(s.current.flat, 1, s.change.flat)
	for level, square := 1, e.lead.width*e.lead.width; level < e.lead.levels; level++ {
		e.z.repeats[level] = slices.Equal(e.z.own[(level-1)*square:][:square], e.z.own[level*square:][:square])
	}
}
