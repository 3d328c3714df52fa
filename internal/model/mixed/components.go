package mixed

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// maxInformed bounds the columns outside the lead factor, whose products Components holds as dense matrices.
const maxInformed = 3000

// ErrTooManyEffects means that a model is past that bound.
var ErrTooManyEffects = errors.New("the model is too large")

// Components writes the changes of V as Σₐ δₐGₐ, with a Gₐ for each variance and
// covariance of the random terms. Unlike θ, these stay apart where a variance is
// zero. A serial correlation has the next Gₐ. Unless σ² is known the last is V
// itself, which stands for the residual variance, and holds the smooths as random
// terms. All is relative to σ², and P is the REML projection.
type Components struct {
	// Traces holds tr(PGₐ), and Information tr(PGₐPGᵦ), twice the expected information.
	Traces      []float64
	Information *mat.SymDense

	gram    *Gram
	theta   []float64
	smooths []int
	entries []entry
}

// entry is a variance or covariance of a block's standardised effects. Its Gₐ is
// ZEZ', where E has a one at (r, c) and at (c, r) for each level.
type entry struct {
	*block
	r, c int
}

// pairs lists the ones of E within a level.
func (a entry) pairs() [][2]int {
	if a.r == a.c {
		return [][2]int{{a.r, a.r}}
	}
	return [][2]int{{a.r, a.c}, {a.c, a.r}}
}

// Components measures the information on the variances at θ. The model must have some.
func (g *Gram) Components(ctx context.Context, spec *Spec, theta []float64) (*Components, error) {
	c := &Components{gram: g, theta: theta, smooths: spec.Smooths}
	for i := range g.blocks {
		for r := range g.blocks[i].k {
			for s := range r + 1 {
				c.entries = append(c.entries, entry{&g.blocks[i], r, s})
			}
		}
	}
	h := len(c.entries)
	if g.serial != nil {
		h++
	}
	if !spec.Known {
		h++
	}
	c.Traces, c.Information = make([]float64, h), mat.NewSymDense(h, nil)
	if len(c.entries) > 0 || g.serial != nil {
		e := g.System(spec, theta).e
		if e.m > maxInformed {
			return nil, fmt.Errorf("%w: %d coefficients and random effects besides those of its largest factor, past the limit of %d", ErrTooManyEffects, e.m-1, maxInformed)
		}
		if err := c.measure(ctx, e); err != nil {
			return nil, err
		}
		if g.serial != nil {
			if err := c.measureSerial(ctx, e, len(c.entries)); err != nil {
				return nil, err
			}
		}
	}
	if !spec.Known { // PVP = P
		c.Traces[h-1] = float64(g.n - len(spec.Columns))
		for a, trace := range c.Traces {
			c.Information.SetSym(a, h-1, trace)
		}
	}
	return c, nil
}

// Directions returns changes δ whose products δδ' sum to the inverse of
// Information. A change that the data say nothing about is left out.
func (c *Components) Directions() (directions [][]float64) {
	h := len(c.Traces)
	scale, scaled := make([]float64, h), mat.NewSymDense(h, nil)
	for a := range h {
		if own := c.Information.At(a, a); own > 0 {
			scale[a] = 1 / math.Sqrt(own)
		}
		for b := range a + 1 {
			scaled.SetSym(a, b, scale[a]*scale[b]*c.Information.At(a, b))
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(scaled, true)
	eigen.VectorsTo(&vectors)
	for i, value := range eigen.Values(nil) {
		if value > 1e-10 {
			delta := mat.Col(nil, i, &vectors)
			for a := range delta {
				delta[a] *= scale[a] / math.Sqrt(value)
			}
			directions = append(directions, delta)
		}
	}
	return directions
}

// AddTimes adds (Σₐ δₐGₐ)v to out. Both have a number for each row.
func (c *Components) AddTimes(out, delta, v []float64) {
	g := c.gram
	sums, effects := g.timesZ(v), make([]float64, g.effects)
	for i, a := range c.entries {
		for _, pair := range a.pairs() {
			for level := range a.levels {
				effects[a.effect(level)+pair[0]] += delta[i] * sums[a.effect(level)+pair[1]]
			}
		}
	}
	for i := range g.blocks {
		b := &g.blocks[i]
		for a, z := range b.z {
			for row, level := range b.codes {
				out[row] += z[row] * effects[b.effect(level)+a]
			}
		}
	}
	errors, delta := g.Errors(c.theta), delta[len(c.entries):]
	residual := errors.Covariance(v)
	if g.serial != nil {
		dense.AddScaled(out, -delta[0], errors.Covariance(errors.band(true)(residual)))
		delta = delta[1:]
	}
	if len(delta) == 0 {
		return
	}
	g.AddEffectsCovariance(residual, c.theta, v)
	for _, index := range c.smooths {
		for j, column := range g.Penalised(index) {
			sd := g.SmoothSD(index, j, c.theta)
			dense.AddScaled(residual, sd*sd*dense.Dot(column, v), column)
		}
	}
	dense.AddScaled(out, delta[0], residual)
}

// measure sets the traces of the random terms. With V₁ the covariance from the
// residuals and the lead factor, C the other columns without y, A = C'V₁⁻¹C and
// Ω the covariance of C's coefficients,
//
//	P = V₁⁻¹ − V₁⁻¹CΩC'V₁⁻¹.
//
// So with J = I − ΩA, the rest has C'PC = AJ. An entry of the lead factor has
// Tₐ = C'V₁⁻¹GₐV₁⁻¹C, and C'PGₐPC = J'TₐJ.
func (c *Components) measure(ctx context.Context, e *evaluator) error {
	if len(c.entries) == 0 {
		return nil
	}
	t := c.measureLevels(e)
	m := e.m - 1
	if m == 0 {
		return nil
	}
	omega, a := e.restCovariance(), mat.NewDense(m, m, nil)
	var j, projected mat.Dense
	if e.z.size > 0 {
		for r := range m {
			for s := e.a.First(r); s <= r; s++ {
				a.Set(r, s, e.a.At(r, s))
				a.Set(s, r, e.a.At(r, s))
			}
		}
		j.Mul(omega, a)
		j.Scale(-1, &j)
		for r := range m {
			j.Set(r, r, j.At(r, r)+1)
		}
		projected.Mul(a, &j)
	}
	halves := make([]mat.Dense, len(c.entries)) // ΩTₐ
	for i, first := range c.entries {
		if err := ctx.Err(); err != nil {
			return err
		}
		var between mat.Dense // C'PGₐPC
		if first.factor == e.lead {
			halves[i].Mul(omega, t[i])
			c.Traces[i] -= mat.Trace(&halves[i])
			if e.z.size > 0 {
				between.Product(j.T(), t[i], &j)
			}
		} else {
			e.eachOne(first, func(r, s int) { c.Traces[i] += projected.At(r, s) })
		}
		for l, second := range c.entries {
			sum := c.Information.At(i, l)
			switch inLead := second.factor == e.lead; {
			case first.factor == e.lead && !inLead:
				e.eachOne(second, func(r, s int) { sum += between.At(r, s) })
			case l > i:
			case first.factor == e.lead:
				for r := range m {
					for s, value := range halves[i].RawRowView(r) {
						sum += value * halves[l].At(s, r)
					}
				}
			case !inLead:
				e.eachOne(first, func(r, s int) {
					e.eachOne(second, func(u, v int) { sum += projected.At(s, u) * projected.At(v, r) })
				})
			}
			c.Information.SetSym(i, l, sum)
		}
	}
	return nil
}

// eachOne visits the ones of E, as columns of C, for an entry outside the lead factor.
func (e *evaluator) eachOne(a entry, visit func(r, s int)) {
	for _, pair := range a.pairs() {
		for level := range a.levels {
			from := a.effect(level) - e.lead.levels*e.lead.width
			visit(from+pair[0], from+pair[1])
		}
	}
}

// restCovariance returns Λ₂S⁻¹Λ₂' in full, for all the columns of C but y.
func (e *evaluator) restCovariance() *mat.Dense {
	m := e.m - 1
	half := mat.NewDense(m, m, nil)
	for i := range m {
		row := half.RawRowView(i)
		for c := e.rows[i].from; c <= i; c++ {
			row[c] = e.rows[i].at(i, c)
		}
		e.s.Forward(row)
	}
	var omega mat.Dense
	omega.Mul(half, half.T())
	return &omega
}

// measureLevels adds what each lead level gives on its own, and returns the Tₐ.
// With Q = I − NR'R, a level has Z'V₁⁻¹Z = QN and Z'V₁⁻¹C = QE.
func (c *Components) measureLevels(e *evaluator) []*mat.Dense {
	e.setOmega(e.m-1, 0)
	k, m := e.lead.width, e.m-1
	t := make([]*mat.Dense, len(c.entries))
	ones := make([][][2]int, len(c.entries)) // among the lead factor's effects
	for i, a := range c.entries {
		if a.factor == e.lead {
			for _, pair := range a.pairs() {
				ones[i] = append(ones[i], [2]int{a.offset + pair[0], a.offset + pair[1]})
			}
			t[i] = mat.NewDense(max(m, 1), max(m, 1), nil)
		}
	}
	square := func() []float64 { return make([]float64, k*k) }
	q, own, lost, work := square(), square(), square(), square()
	var columns []int
	var u []float64
	for level, link := range e.z.links {
		e.posterior(work, level)
		dense.Multiply(q, k, e.z.own[level*k*k:], k, work, k)
		for i := range q {
			if q[i] = -q[i]; i%(k+1) == 0 {
				q[i]++
			}
		}
		dense.Multiply(own, k, q, k, e.z.own[level*k*k:], k)
		dense.Multiply(work, k, q, k, e.w[level*k*k:], k)
		dense.Multiply(lost, k, work, k, q, k)
		columns, u = columns[:0], u[:0]
		add := func(column int, values []float64) {
			columns = append(columns, column)
			for a := range k {
				u = append(u, dense.Dot(q[a*k:a*k+k], values))
			}
		}
		for s, column := range link.others {
			add(column, link.values[s*k:])
		}
		for d, values := range e.e[:len(e.e)-1] {
			add(e.z.size+d, values[level*k:])
		}
		for i, first := range ones {
			for _, a := range first {
				c.Traces[i] += own[a[0]*k+a[1]]
				for r, column := range columns {
					row, left := t[i].RawRowView(column), u[r*k+a[0]]
					for s, other := range columns {
						row[other] += left * u[s*k+a[1]]
					}
				}
				for l, second := range ones[:i+1] {
					for _, b := range second {
						back := b[1]*k + a[0]
						c.Information.SetSym(i, l, c.Information.At(i, l)+own[a[1]*k+b[0]]*(own[back]-2*lost[back]))
					}
				}
			}
		}
	}
	return t
}
