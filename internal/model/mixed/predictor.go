package mixed

import "github.com/postsel-go/postsel/internal/numeric/dense"

// Loading is a combination of one level's effects in one block, in the units
// of the block's own columns. A negative level is one with no rows.
type Loading struct {
	Block, Level int
	Weights      []float64
}

// Predictor predicts combinations of random effects at one θ. It is not safe
// for concurrent use.
type Predictor struct {
	e     *evaluator
	theta []float64
	// lead is the combination in the lead factor, rest that in C, and v is Λ₂'rest.
	lead, rest, v []float64
}

// NewPredictor prepares to predict from each column of spec, and from its response.
func (g *Gram) NewPredictor(spec *Spec, theta []float64) *Predictor {
	e := g.newEvaluator(spec)
	e.assemble(theta)
	e.s.Cholesky(e.q, 0) // this block is I plus a cross-product
	return &Predictor{e, theta, make([]float64, g.lead.width), make([]float64, e.m), make([]float64, e.m)}
}

// Predict sets out to m'GZ'V⁻¹[X y], for the combination m'b that is the sum
// of the loadings, and returns its variance given y and β, over σ². Loadings
// on one factor must be on one level, and on different blocks.
func (p *Predictor) Predict(out []float64, loadings []Loading) (variance float64) {
	e := p.e
	level, variance := p.load(loadings)
	if level >= 0 {
		k, link := e.lead.width, e.z.links[level]
		for c := range k {
			row := e.r[(level*k+c)*k:][:k]
			r := dense.Dot(row, p.lead)
			variance += r * r
			for s, i := range link.others {
				p.rest[i] -= r * dense.Dot(row, link.values[s*k:])
			}
			for j, column := range e.e {
				p.rest[e.z.size+j] -= r * dense.Dot(row, column[level*k:])
			}
		}
	}
	clear(p.v)
	for i, x := range p.rest {
		for c := e.rows[i].from; c <= i; c++ {
			p.v[c] += e.rows[i].at(i, c) * x
		}
	}
	for i := range p.v {
		first := e.s.First(i)
		p.v[i] -= dense.Dot(p.v[first:max(first, min(i, e.q))], e.s.Row(i, first))
		if i < e.q {
			p.v[i] /= e.s.At(i, i)
			variance += p.v[i] * p.v[i]
		} else {
			out[i-e.q] = -p.v[i]
		}
	}
	return variance
}

// load standardises the loadings into lead and rest. It returns the lead
// factor's level, or -1, and the variance that levels with no rows contribute.
func (p *Predictor) load(loadings []Loading) (level int, unseen float64) {
	e := p.e
	clear(p.lead)
	clear(p.rest)
	level = -1
	for _, loading := range loadings {
		b := &e.blocks[loading.Block]
		var into []float64
		switch {
		case loading.Level < 0:
			into = make([]float64, b.k)
		case b.factor == e.lead:
			into, level = p.lead[b.offset:], loading.Level
		default:
			into = p.rest[b.effect(loading.Level)-e.lead.levels*e.lead.width:]
		}
		for r, weight := range loading.Weights {
			dense.AddScaled(into, weight, b.transform[r*b.k:][:b.k])
		}
		if loading.Level < 0 {
			lambda, spread := make([]float64, b.k*b.k), make([]float64, b.k)
			b.lambda(lambda, b.k, p.theta)
			for r, weight := range into {
				dense.AddScaled(spread, weight, lambda[r*b.k:][:b.k])
			}
			unseen += dense.Dot(spread, spread)
		}
	}
	return level, unseen
}
