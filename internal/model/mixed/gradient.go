package mixed

import "github.com/postsel-go/postsel/internal/numeric/dense"

// adjoint holds what derivatives need. With Σ the inverse of S's leading block
// (all coefficients for REML, the random ones for ML) and g = (−coefficients, 1),
//
//	d criterion = Σᵢ d log|I + Λ'NᵢΛ| + tr(Ω dS),   Ω = Σ + (ν/rss) gg'.
type adjoint struct {
	g []float64
	// omega is Ω, and scaled is Λ₂ΩΛ₂'.
	omega, scaled dense.Skyline
	work          dense.InverseWork
	// w holds each lead level's Eᵢ scaled Eᵢ'.
	w []float64
}

func (e *evaluator) newAdjoint() adjoint {
	return adjoint{make([]float64, e.m), e.s.Like(), e.s.Like(), dense.NewInverseWork(e.m), make([]float64, len(e.r))}
}

// solve sets g from the factor of S.
func (e *evaluator) solve() {
	for i, l := range e.s.Row(e.m-1, 0) {
		e.g[i] = -l
	}
	e.g[e.m-1] = 1
	e.s.Backward(e.g[:e.m-1])
}

// gradient differentiates the criterion where S was last factored.
func (e *evaluator) gradient(out []float64) {
	e.setOmega(e.inverted(), 1/e.sigma2(e.rss))
	e.traceSlopes(out)
	e.correlationSlope(out)
}

// inverted returns the number of rows of S whose determinant is in the criterion.
func (e *evaluator) inverted() int {
	if e.reml {
		return e.m - 1
	}
	return e.q
}

// setOmega sets Ω to the inverse of S's first n rows plus weight × gg', and all that follows from it.
func (e *evaluator) setOmega(n int, weight float64) {
	e.solve()
	e.s.Inverse(&e.omega, n, &e.work)
	for i, g := range e.g {
		first := e.omega.First(i)
		dense.AddScaled(e.omega.Row(i, first), weight*g, e.g[first:i+1])
	}
	for i := range e.rows {
		ri, first := &e.rows[i], e.a.First(i)
		row, omega := e.scaled.Row(i, first), e.omega.Row(i, first)
		for j := first; j <= i; j++ {
			rj, sum := &e.rows[j], 0.0
			if len(ri.lambda)+len(rj.lambda) == 2 {
				row[j-first] = ri.lambda[0] * omega[j-first] * rj.lambda[0]
				continue
			}
			for r := ri.from; r <= i; r++ {
				for c := rj.from; c <= j; c++ {
					sum += ri.at(i, r) * e.omega.At(r, c) * rj.at(j, c)
				}
			}
			row[j-first] = sum
		}
	}
	e.projectOnLevels()
}

// projectOnLevels sets w. It sums over the lower triangle of scaled, with half
// the diagonal, and adds the transpose at the end.
func (e *evaluator) projectOnLevels() {
	k, size := e.lead.width, e.z.size
	clear(e.w)
	for j, h := range e.f {
		row := e.scaled.Row(size+j, 0)
		clear(h)
		for l := range j {
			dense.AddScaled(h, row[size+l], e.e[l])
		}
		dense.AddScaled(h, row[size+j]/2, e.e[j])
		for level, link := range e.z.links {
			for s, i := range link.others {
				dense.AddScaled(h[level*k:], row[i], link.values[s*k:s*k+k])
			}
		}
		for at := 0; at < len(h); at += k {
			w, hs := e.w[at*k:at*k+k*k], h[at:at+k]
			for a, v := range e.e[j][at : at+k] {
				for b, hb := range hs {
					w[a*k+b] += v * hb
				}
			}
		}
	}
	for level, link := range e.z.links {
		w := e.w[level*k*k:][:k*k]
		for s, i := range link.others {
			origin := e.scaled.Origin(i)
			for b := range k {
				h := e.scaled.Values[origin+i] / 2 * link.values[s*k+b]
				for t, j := range link.others[:s] {
					h += e.scaled.Values[origin+j] * link.values[t*k+b]
				}
				dense.AddScaled(w[b*k:], h, link.values[s*k:s*k+k])
			}
		}
		for a := range k {
			for b := range a + 1 {
				sum := w[a*k+b] + w[b*k+a]
				w[a*k+b], w[b*k+a] = sum, sum
			}
		}
	}
}

// posterior sets out to Rᵢ'Rᵢ, the covariance over σ² of a lead level's effects given everything else.
func (e *evaluator) posterior(out []float64, level int) {
	k := e.lead.width
	clear(out)
	for c := range k {
		r := e.r[(level*k+c)*k:][:k]
		for a, v := range r {
			dense.AddScaled(out[a*k:], v, r)
		}
	}
}

// traceSlopes sets out to the gradient that the current Ω implies.
func (e *evaluator) traceSlopes(out []float64) {
	lead := e.leadSlope()
	e.restSlopes()
	e.smoothSlopes(out)
	for i := range e.blocks {
		b := &e.blocks[i]
		slope, stride := lead[min(b.offset*(b.width+1), len(lead)):], b.width
		if b.factor != e.lead {
			slope, stride = e.row(b).slope, b.k
		}
		at := b.theta
		for r := range b.k {
			at += copy(out[at:], slope[r*stride:r*stride+r+1])
		}
		if b.factor != e.lead {
			clear(slope)
		}
	}
}

// leadSlope returns the derivative in the lead factor's Λ, which is 2GΛ with
// G = Σᵢ Qᵢ(Nᵢ − wᵢQᵢ') and Qᵢ = I − NᵢRᵢ'Rᵢ. A run of levels with the same Nᵢ
// has the same Qᵢ, so its wᵢ are summed first.
func (e *evaluator) leadSlope() []float64 {
	k := e.lead.width
	sum, q, t, u := e.small[:k*k], e.small[k*k:2*k*k], e.small[2*k*k:3*k*k], e.small[3*k*k:]
	clear(sum)
	var end int
	for level := 0; level < e.lead.levels; level = end {
		own := e.z.own[level*k*k:][:k*k]
		e.posterior(t, level)
		dense.Multiply(q, k, own, k, t, k)
		for i := range q {
			q[i] = -q[i]
		}
		for a := range k {
			q[a*k+a]++
		}
		copy(u, e.w[level*k*k:])
		for end = level + 1; end < e.lead.levels && e.z.repeats[end]; end++ {
			dense.AddScaled(u, 1, e.w[end*k*k:][:k*k])
		}
		dense.Multiply(t, k, q, k, u, k)
		for i, n := range own {
			t[i] = float64(end-level)*n - t[i]
		}
		dense.Multiply(u, k, q, k, t, k)
		dense.AddScaled(sum, 1, u)
	}
	clear(u)
	for r := range k {
		for c := range k {
			dense.AddScaled(u[r*k:], 2*sum[r*k+c], e.lambda[c*k:c*k+k])
		}
	}
	return u
}

// restSlopes adds 2AΛ₂Ω, at the places of Λ₂'s blocks, to their slopes.
func (e *evaluator) restSlopes() {
	add := func(r, t int, a float64) {
		rr, rt := &e.rows[r], &e.rows[t]
		for c := rr.from; c <= r; c++ {
			sum := 0.0
			for s := rt.from; s <= t; s++ {
				sum += rt.at(t, s) * e.omega.At(s, c)
			}
			rr.slope[(r-rr.from)*(rr.to-rr.from)+c-rr.from] += 2 * a * sum
		}
	}
	for i := range e.m {
		first, ri := e.a.First(i), &e.rows[i]
		omega := e.omega.Row(i, first)
		for at, a := range e.a.Row(i, first) {
			j := first + at
			if rj := &e.rows[j]; j < i && j < e.q && len(ri.lambda)+len(rj.lambda) == 2 {
				if rj.slope[0] += 2 * a * omega[at] * ri.lambda[0]; i < e.q {
					ri.slope[0] += 2 * a * omega[at] * rj.lambda[0]
				}
				continue
			}
			if a != 0 && i < e.q {
				add(i, j, a)
			}
			if a != 0 && j < i && j < e.q {
				add(j, i, a)
			}
		}
	}
}
