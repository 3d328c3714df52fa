package mixed

import (
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// maxStored bounds the factor of the effects outside the lead factor. It allows
// 10,000 of them if they are crossed, and any number if they are nested.
const maxStored = 50_005_000

// pattern is Z'WZ, split into the lead factor's effects and the rest.
type pattern struct {
	// own holds each lead level's width × width block.
	own []float64
	// repeats marks the levels whose block equals the one before.
	repeats []bool
	// links holds each lead level's products with the rest.
	links []link
	rest  dense.Skyline
	// size is the number of effects in the rest, and widest the longest link.
	size, widest int
}

// link holds the products of one lead level's effects with those others that
// share a row with it.
type link struct {
	others []int
	// values has width entries for each of others.
	values []float64
}

func (l *layout) newPattern() (*pattern, error) {
	width := l.lead.width
	leadSize := l.lead.levels * width
	p := &pattern{own: make([]float64, leadSize*width), size: l.effects - leadSize}
	first := p.findLinks(l, leadSize)
	stored := 0
	for i, f := range first {
		stored += i - f + 1
	}
	if stored > maxStored {
		return nil, fmt.Errorf("the crossed factors have %d random effects besides those of the largest factor, "+
			"past the limit of 10000; merge levels or drop a random term", p.size)
	}
	// A nearly full triangle is quicker to work as a full one.
	if full := p.size * (p.size + 1) / 2; 2*stored > full && full <= maxStored {
		clear(first)
	}
	p.rest = dense.NewSkyline(first)
	var effects []int
	var z []float64
	for row, level := range l.lead.codes {
		effects, z = effects[:0], z[:0]
		for i := range l.blocks {
			b := &l.blocks[i]
			for a := range b.k {
				effects, z = append(effects, b.effect(b.codes[row])+a), append(z, b.z[a][row])
			}
		}
		weight := l.weight(row)
		for r, i := range effects {
			for c, j := range effects {
				switch v := weight * z[r] * z[c]; {
				case i < leadSize && j < leadSize:
					p.own[i*width+j-level*width] += v
				case j < leadSize:
					at, _ := slices.BinarySearch(p.links[level].others, i-leadSize)
					p.links[level].values[at*width+j-level*width] += v
				case j <= i:
					p.rest.Values[p.rest.Origin(i-leadSize)+j-leadSize] += v
				}
			}
		}
	}
	p.repeats = make([]bool, l.lead.levels)
	for level, square := 1, width*width; level < l.lead.levels; level++ {
		p.repeats[level] = slices.Equal(p.own[(level-1)*square:][:square], p.own[level*square:][:square])
	}
	return p, nil
}

// findLinks lays out the links, and returns the first column that each row of
// the rest reaches once the lead factor is eliminated.
func (p *pattern) findLinks(l *layout, leadSize int) (first []int) {
	p.links = make([]link, l.lead.levels)
	for i := range l.blocks {
		b := &l.blocks[i]
		if b.factor == l.lead {
			continue
		}
		for row, level := range l.lead.codes {
			for a := range b.k {
				p.links[level].others = append(p.links[level].others, b.effect(b.codes[row])+a-leadSize)
			}
		}
	}
	first = make([]int, p.size)
	for i := range first {
		first[i] = i
	}
	for level := range p.links {
		k := &p.links[level]
		slices.Sort(k.others)
		k.others = slices.Compact(k.others)
		k.values = make([]float64, len(k.others)*l.lead.width)
		p.widest = max(p.widest, len(k.others))
		for _, i := range k.others {
			first[i] = min(first[i], k.others[0])
		}
	}
	return first
}
