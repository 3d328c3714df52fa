package mixed

import (
	"math"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// evaluator evaluates the criterion for any random terms, in two stages.
//
// The first eliminates the lead factor level by level. With C = [Z₂ X y] the
// remaining columns, Nᵢ = Zᵢ'WZᵢ, Eᵢ = Zᵢ'WC, LᵢLᵢ' = I + Λ'NᵢΛ and Rᵢ = Lᵢ⁻¹Λ',
//
//	A = C'WC − Σᵢ (RᵢEᵢ)'(RᵢEᵢ).
//
// The second factors S = Λ₂'AΛ₂ + J, where Λ₂ is the identity on X and y, and J
// is the identity on Z₂.
type evaluator struct {
	objective
	*layout
	z *pattern
	// C has m columns, of which the first q are random. Those from z.size on are dense.
	m, q int
	// active lists the smooths in the model. Their columns are the last of Z₂.
	active []int
	// at is the current θ.
	at []float64
	// lambda is the lead factor's Λ, and rows describes Λ₂.
	lambda []float64
	rows   []scaledRow
	// cross is C'WC, and s holds S and then its factor.
	cross, a, s dense.Skyline
	// e holds the dense columns of the Eᵢ, stacked, and f is scratch of the same shape.
	e, f [][]float64
	// r holds the Rᵢ, and linked is scratch for one link.
	r, linked, small []float64
	rss              float64
	// correlated is set if the cross-products depend on θ.
	correlated *serialProducts
	adjoint
}

// scaledRow is one row of Λ₂. Its block covers the columns from "from" up to "to".
type scaledRow struct {
	from, to int
	// lambda is the block, and slope collects the criterion's derivative in it.
	lambda, slope []float64
}

func (r *scaledRow) at(i, j int) float64 { return r.lambda[(i-r.from)*(r.to-r.from)+j-r.from] }

func (g *Gram) newEvaluator(spec *Spec) *evaluator {
	z, _ := g.pattern() // NewGram has refused a pattern that is too large
	var penalised []int
	for _, index := range spec.Smooths {
		for j := g.smooths[index].from; j < g.smooths[index].to; j++ {
			penalised = append(penalised, j)
		}
	}
	d, k, q := len(spec.Columns)+1, g.lead.width, z.size+len(penalised)
	leadSize := g.lead.levels * k
	e := &evaluator{
		objective: g.objective(spec), layout: g.layout, z: z, m: q + d, q: q, active: spec.Smooths,
		lambda: make([]float64, k*k), r: make([]float64, leadSize*k), at: make([]float64, g.thetas),
		linked: make([]float64, z.widest*k), small: make([]float64, 4*k*k),
	}
	first := make([]int, e.m)
	for i := range z.size {
		first[i] = z.rest.First(i)
	}
	e.cross = dense.NewSkyline(first)
	copy(e.cross.Values, z.rest.Values)
	add := func(c *column, before []int, products []float64) {
		row := e.cross.Row(z.size+len(e.e), 0)
		copy(row, c.byEffect[leadSize:])
		for at, j := range before {
			row[z.size+at] = c.bySmooth[j]
		}
		copy(row[z.size+len(before):], products)
		e.e, e.f = append(e.e, c.byEffect[:leadSize]), append(e.f, make([]float64, leadSize))
	}
	for at, j := range penalised {
		add(&g.penalised[j], penalised[:at+1], nil)
	}
	products := make([]float64, d*d)
	g.gather(products, totalLayer, spec)
	for at, j := range spec.Columns {
		add(&g.columns[j], penalised, products[at*d:])
	}
	response := column{byEffect: make([]float64, g.effects), bySmooth: make([]float64, len(g.penalised))}
	for _, part := range spec.Response {
		dense.AddScaled(response.byEffect, part.Weight, g.columns[part.Column].byEffect)
		dense.AddScaled(response.bySmooth, part.Weight, g.columns[part.Column].bySmooth)
	}
	add(&response, penalised, products[(d-1)*d:])
	if g.serial != nil {
		e.followSerial(g, spec, penalised)
	}
	e.a, e.s = e.cross.Like(), e.cross.Like()
	e.layOutRows(leadSize)
	e.adjoint = e.newAdjoint()
	return e
}

func (e *evaluator) layOutRows(leadSize int) {
	e.rows = make([]scaledRow, e.m)
	one := []float64{1}
	for i := range e.rows {
		e.rows[i] = scaledRow{from: i, to: i + 1, lambda: one}
	}
	e.eachPenalised(func(_ *smooth, _ int, row *scaledRow) { row.lambda, row.slope = []float64{0}, []float64{0} })
	for _, b := range e.blocks {
		if b.factor == e.lead {
			continue
		}
		lambda, slope := make([]float64, b.k*b.k), make([]float64, b.k*b.k)
		for level := range b.levels {
			from := b.effect(level) - leadSize
			for a := range b.k {
				e.rows[from+a] = scaledRow{from, from + b.k, lambda, slope}
			}
		}
	}
}

// row returns the first row of Λ₂ that belongs to a block outside the lead factor.
func (e *evaluator) row(b *block) *scaledRow {
	return &e.rows[b.effect(0)-e.lead.levels*e.lead.width]
}

func (e *evaluator) setTheta(theta []float64) {
	copy(e.at, theta)
	e.eachPenalised(func(s *smooth, j int, row *scaledRow) { row.lambda[0] = s.lambda(j, theta) })
	for i := range e.blocks {
		if b := &e.blocks[i]; b.factor == e.lead {
			b.lambda(e.lambda[b.offset*(b.width+1):], b.width, theta)
		} else {
			b.lambda(e.row(b).lambda, b.k, theta)
		}
	}
}

// criterion factors S at θ.
func (e *evaluator) criterion(theta []float64) (float64, error) {
	logDetV := e.assemble(theta)
	if done := e.s.Cholesky(e.m, pivotTolerance); done < e.m {
		return 0, pivotError(done, e.m-1)
	}
	var random, fixed dense.LogProduct
	for i := range e.q {
		random.Times(e.s.At(i, i))
	}
	for i := e.q; i < e.m-1; i++ {
		fixed.Times(e.s.At(i, i))
	}
	root := e.s.At(e.m-1, e.m-1)
	e.rss = root * root
	return e.value(logDetV+2*random.Log(), 2*fixed.Log(), e.rss), nil
}

// assemble forms A and S at θ, and returns the share of log|V| from the lead
// factor and from any serial correlation.
func (e *evaluator) assemble(theta []float64) float64 {
	e.setTheta(theta)
	if e.correlated == nil {
		return e.eliminate()
	}
	e.setCorrelation(theta)
	return e.correlated.logDet + e.eliminate()
}

// eliminate forms A and S from the current Λ and cross-products.
func (e *evaluator) eliminate() float64 {
	logDet := e.factorLevels()
	copy(e.a.Values, e.cross.Values)
	for j, f := range e.f {
		e.timesR(f, e.e[j])
		row := e.a.Row(e.z.size+j, e.z.size)
		for l := range row {
			row[l] -= dense.Dot(f, e.f[l])
		}
	}
	if e.z.size > 0 {
		e.eliminateLinks()
	}
	for i := range e.rows {
		ri, first := &e.rows[i], e.a.First(i)
		row, a := e.s.Row(i, first), e.a.Row(i, first)
		for j := first; j <= i; j++ {
			rj, sum := &e.rows[j], 0.0
			if len(ri.lambda)+len(rj.lambda) == 2 {
				row[j-first] = ri.lambda[0] * a[j-first] * rj.lambda[0]
				continue
			}
			for r := i; r < ri.to; r++ {
				for c := j; c < rj.to; c++ {
					sum += ri.at(r, i) * e.a.At(r, c) * rj.at(c, j)
				}
			}
			row[j-first] = sum
		}
		if i < e.q {
			row[i-first]++
		}
	}
	return logDet
}

// factorLevels forms the Rᵢ and returns Σ log|I + Λ'NᵢΛ|. Neighbours with the
// same Nᵢ, as in a balanced design, share the work.
func (e *evaluator) factorLevels() float64 {
	k := e.lead.width
	transposed, half, l := e.small[:k*k], e.small[k*k:2*k*k], e.small[2*k*k:3*k*k]
	for i := range transposed {
		transposed[i] = e.lambda[i%k*k+i/k]
	}
	var logDet dense.LogProduct
	det := 1.0
	for level := range e.lead.levels {
		r := e.r[level*k*k:][:k*k]
		if e.z.repeats[level] {
			copy(r, e.r[(level-1)*k*k:])
			logDet.Times(det)
			continue
		}
		dense.Multiply(half, k, transposed, k, e.z.own[level*k*k:], k)
		dense.Multiply(l, k, half, k, transposed, k)
		for a := range k {
			l[a*k+a]++
		}
		dense.Cholesky(l, k, math.Inf(-1))
		det = 1
		for a := range k {
			row := r[a*k : a*k+k]
			copy(row, transposed[a*k:])
			for b := range a {
				dense.AddScaled(row, -l[a*k+b], r[b*k:b*k+k])
			}
			for b := range row {
				row[b] /= l[a*k+a]
			}
			det *= l[a*k+a] * l[a*k+a]
		}
		logDet.Times(det)
	}
	return logDet.Log()
}

// timesR multiplies each level's part of x by Rᵢ.
func (e *evaluator) timesR(out, x []float64) {
	switch k := e.lead.width; k {
	case 1:
		for i, r := range e.r {
			out[i] = r * x[i]
		}
	case 2:
		for i := 0; i < len(x); i += 2 {
			r := e.r[2*i : 2*i+4]
			out[i], out[i+1] = r[0]*x[i]+r[1]*x[i+1], r[2]*x[i]+r[3]*x[i+1]
		}
	default:
		for i := range x {
			out[i] = dense.Dot(e.r[i*k:i*k+k], x[i-i%k:])
		}
	}
}

// eliminateLinks subtracts the part of Σ (RᵢEᵢ)'(RᵢEᵢ) that involves Z₂.
func (e *evaluator) eliminateLinks() {
	k, a := e.lead.width, e.a.Values
	for level, link := range e.z.links {
		for c := range k {
			r, f := e.r[(level*k+c)*k:][:k], e.linked[:len(link.others)]
			for s, i := range link.others {
				f[s] = dense.Dot(r, link.values[s*k:])
				origin, fs := e.a.Origin(i), f[s]
				for t, j := range link.others[:s+1] {
					a[origin+j] -= fs * f[t]
				}
			}
			for d, column := range e.f {
				row, fd := e.a.Row(e.z.size+d, 0), column[level*k+c]
				for t, j := range link.others {
					row[j] -= fd * f[t]
				}
			}
		}
	}
}
