package glmm

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/postsel-go/postsel/internal/model/family"
)

// MaxQuadrature is the largest number of quadrature points.
const MaxQuadrature = 100

// quadrature integrates over each group's scalar effect at the points û + z/√H.
type quadrature struct {
	// nodes and weights integrate against the standard normal density.
	nodes, weights []float64
	terms          *family.Terms
	eta            []float64
	// score, moment and inAlpha are each row's posterior means of s, of s(u − û),
	// and of the derivative of its log-likelihood in α.
	score, moment, inAlpha []float64
	// The rest have a number for each group. With g the log posterior, first and
	// second are the posterior means of g′(u) and of g′(u)(u − û).
	offset, peak, mass, pull, total, first, second []float64
}

func (e *evaluator) newQuadrature(points int) *quadrature {
	q := &quadrature{nodes: make([]float64, points), weights: make([]float64, points), terms: e.problem.Likelihood.NewTerms()}
	quad.Hermite{}.FixedLocations(q.nodes, q.weights, math.Inf(-1), math.Inf(1))
	floats.Scale(math.Sqrt2, q.nodes)
	floats.Scale(1/math.SqrtPi, q.weights)
	for _, rows := range []*[]float64{&q.terms.Value, &q.eta, &q.score, &q.moment, &q.inAlpha} {
		*rows = make([]float64, e.n)
	}
	for _, groups := range []*[]float64{&q.offset, &q.peak, &q.mass, &q.pull, &q.total, &q.first, &q.second} {
		*groups = make([]float64, e.size)
	}
	return q
}

// visit sets mass to each group's g, and pull to its g′, at û + z/√H.
func (e *evaluator) visit(z, alpha float64) {
	q := e.quadrature
	for group, root := range e.h.values {
		q.offset[group] = z / root
		u := e.u[group] + q.offset[group]
		q.mass[group], q.pull[group] = -u*u/2, -u
	}
	copy(q.eta, e.eta)
	e.addTimes(q.eta, e.a, q.offset)
	e.problem.Likelihood.Evaluate(q.terms, q.eta, alpha)
	for row, group := range e.at[0] {
		q.mass[group] += q.terms.Value[row]
		q.pull[group] += e.a[0][row] * q.terms.Score[row]
	}
}

// integrate returns what quadrature adds to Laplace's log L. The points move with
// û and with H, so for gradient it also starts v at −first, and multiplies the
// weight of each group's log H by 1 + second.
func (e *evaluator) integrate(alpha float64) (sum float64) {
	q, likelihood := e.quadrature, e.problem.Likelihood
	for _, sums := range [][]float64{q.score, q.moment, q.inAlpha, q.total, q.first, q.second} {
		clear(sums)
	}
	e.visit(0, alpha)
	copy(q.peak, q.mass)
	for i, z := range q.nodes {
		e.visit(z, alpha)
		for group, peak := range q.peak {
			mass := q.weights[i] * math.Exp(q.mass[group]-peak+z*z/2)
			if q.mass[group] = mass; mass > 0 {
				q.total[group] += mass
				q.first[group] += mass * q.pull[group]
				q.second[group] += mass * q.pull[group] * q.offset[group]
			}
		}
		for row, group := range e.at[0] {
			if mass := q.mass[group]; mass > 0 {
				q.score[row] += mass * q.terms.Score[row]
				q.moment[row] += mass * q.terms.Score[row] * q.offset[group]
				if likelihood.Family == family.NegativeBinomial {
					value, _, _ := likelihood.InAlpha(row, q.eta[row], alpha)
					q.inAlpha[row] += mass * value
				}
			}
		}
	}
	for group, total := range q.total {
		sum += math.Log(total)
		e.v[group] = -q.first[group] / total
	}
	for row, group := range e.at[0] {
		share := 1 / q.total[group]
		q.score[row] *= share
		q.moment[row] *= share
		q.inAlpha[row] *= share
		e.solved[0][row] *= 1 + share*q.second[group]
	}
	return sum
}
