package mixed

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Vector has a number for each column of C = [Z smooths X].
type Vector struct {
	// Random holds each block's numbers level by level, for the block's own columns.
	Random [][]float64
	// Smooth holds each smooth's numbers, or nil for one that is not in the model.
	Smooth [][]float64
	Fixed  []float64
}

// Dot returns a'b.
func (a Vector) Dot(b Vector) float64 {
	sum := dense.Dot(a.Fixed, b.Fixed)
	for i, part := range a.Random {
		sum += dense.Dot(part, b.Random[i])
	}
	for i, part := range a.Smooth {
		sum += dense.Dot(part, b.Smooth[i])
	}
	return sum
}

// System is Henderson's mixed-model equations K γ = C'Wy at one θ, where
// K = C'WC plus the inverse of the random effects' relative covariance. σ²K⁻¹
// is the Bayesian covariance of all the coefficients. It is safe for concurrent use.
type System struct {
	e    *evaluator
	gram *Gram
	spec Spec
}

// System factors the equations of a model that can be fitted.
func (g *Gram) System(spec *Spec, theta []float64) *System {
	e := g.newEvaluator(spec)
	e.assemble(theta)
	e.factorCoefficients()
	return &System{e, g, *spec}
}

// factorCoefficients factors S but for y's own pivot. A fit has shown that X allows it.
func (e *evaluator) factorCoefficients() { e.s.Cholesky(e.m-1, math.Inf(-1)) }

// Errors returns the errors' covariance at the system's θ.
func (s *System) Errors() Errors { return s.gram.Errors(s.e.at) }

// Zero returns a Vector of zeros.
func (s *System) Zero() Vector {
	v := Vector{Smooth: make([][]float64, len(s.e.smooths)), Fixed: make([]float64, len(s.spec.Columns))}
	for _, b := range s.e.blocks {
		v.Random = append(v.Random, make([]float64, b.levels*b.k))
	}
	for _, index := range s.e.active {
		v.Smooth[index] = make([]float64, s.e.smooths[index].to-s.e.smooths[index].from)
	}
	return v
}

// Estimates returns the predicted random effects and the estimated coefficients.
func (s *System) Estimates() Vector {
	last := len(s.e.e) - 1
	return s.solve(s.e.e[last], s.e.cross.Row(s.e.m-1, 0)[:s.e.m-1])
}

// Solve returns K⁻¹k. The estimate of k'γ is then (C K⁻¹k)'Wy.
func (s *System) Solve(k Vector) Vector {
	e := s.e
	byEffect := make([]float64, e.effects)
	for i := range e.blocks {
		b := &e.blocks[i]
		for at, value := range k.Random[i] {
			dense.AddScaled(byEffect[b.effect(at/b.k):], value, b.transform[at%b.k*b.k:][:b.k])
		}
	}
	leadSize := e.effects - e.z.size
	return s.solve(byEffect[:leadSize], slices.Concat(byEffect[leadSize:], slices.Concat(k.Smooth...), k.Fixed))
}

// solve takes the right-hand side for the lead factor and for the other columns, all standardised.
func (s *System) solve(lead, others []float64) Vector {
	e := s.e
	x, effects := slices.Clone(others), make([]float64, e.effects)
	e.timesPosterior(effects, lead)
	e.eachLink(func(column, effect int, values []float64) { x[column] -= dense.Dot(values, effects[effect:]) })
	for i := range x { // Λ₂'x
		x[i] *= e.rows[i].at(i, i)
		for r := i + 1; r < e.rows[i].to; r++ {
			x[i] += e.rows[i].at(r, i) * x[r]
		}
	}
	e.s.Forward(x)
	e.s.Backward(x)
	for i := len(x) - 1; i >= 0; i-- { // Λ₂x
		x[i] *= e.rows[i].at(i, i)
		for c := e.rows[i].from; c < i; c++ {
			x[i] += e.rows[i].at(i, c) * x[c]
		}
	}
	rest := slices.Clone(lead)
	e.eachLink(func(column, effect int, values []float64) { dense.AddScaled(rest[effect:], -x[column], values) })
	e.timesPosterior(effects, rest)
	x = x[copy(effects[len(lead):], x):]

	v := s.Zero()
	for i := range e.blocks {
		b := &e.blocks[i]
		for at := range v.Random[i] {
			v.Random[i][at] = dense.Dot(b.transform[at%b.k*b.k:][:b.k], effects[b.effect(at/b.k):])
		}
	}
	for _, part := range v.Smooth {
		x = x[copy(part, x):]
	}
	copy(v.Fixed, x)
	return v
}

// eachLink calls visit for the products of each column of C but y with a run of the lead factor's effects.
func (e *evaluator) eachLink(visit func(column, effect int, values []float64)) {
	k := e.lead.width
	for level, link := range e.z.links {
		for s, column := range link.others {
			visit(column, level*k, link.values[s*k:][:k])
		}
	}
	for j, values := range e.e[:len(e.e)-1] {
		visit(e.z.size+j, 0, values)
	}
}

// timesPosterior multiplies each lead level's part of x by Rᵢ'Rᵢ.
func (e *evaluator) timesPosterior(out, x []float64) {
	k, half := e.lead.width, make([]float64, len(x))
	e.timesR(half, x)
	clear(out[:len(x)])
	for i, h := range half {
		dense.AddScaled(out[i-i%k:], h, e.r[i*k:i*k+k])
	}
}

// Rows returns Cv, with a number for each row.
func (s *System) Rows(v Vector) []float64 {
	out := make([]float64, s.e.n)
	for i, effects := range v.Random {
		s.gram.AddEffects(out, i, effects)
	}
	for index, coefficients := range v.Smooth {
		for j, c := range coefficients {
			dense.AddScaled(out, c, s.e.penalised[s.e.smooths[index].from+j].values)
		}
	}
	for i, c := range v.Fixed {
		dense.AddScaled(out, c, s.gram.Column(s.spec.Columns[i]))
	}
	return out
}

// Wiggle returns the effective degrees of freedom of a smooth's penalised columns.
func (s *System) Wiggle(index int) float64 {
	sum, k := 0.0, s.Zero()
	for j := range k.Smooth[index] {
		if lambda := s.e.smooths[index].lambda(j, s.e.at); lambda > 0 {
			k.Smooth[index][j] = 1
			sum += 1 - s.Solve(k).Smooth[index][j]/(lambda*lambda)
			k.Smooth[index][j] = 0
		}
	}
	return max(sum, 0)
}
