package glmm

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// modeTolerance is the Newton step in u at which the search for the mode ends.
// The criterion is corrected for that step, so its error is about the square.
const modeTolerance = 1e-6

// parameters are those of the likelihood, or its derivatives in them.
type parameters struct {
	beta, theta []float64
	alpha       float64
}

// evaluator evaluates −2 log L and its gradient. Each search for the mode starts from the last.
type evaluator struct {
	*layout
	problem *Problem
	terms   *family.Terms
	// noise is the rounding error of the log-likelihood.
	noise float64
	// a holds the columns of A, and solved those of H⁻¹a for each row a of A.
	a, solved [][]float64
	// fixed is offset + Xβ. The others are as in gradient.
	fixed, eta, r, shift, leverage []float64
	// u is the mode, and pull the gradient of the log posterior there.
	u, pull, step, trial, v []float64
	// observed has the log posterior's own curvature. It is h unless the family is Expected.
	h, observed *precision
	inverse     *covariance
	// quadrature is nil for Laplace's approximation.
	quadrature *quadrature
}

func newEvaluator(p *Problem, l *layout, terms *family.Terms) *evaluator {
	rows, effects := func() []float64 { return make([]float64, l.n) }, func() []float64 { return make([]float64, l.size) }
	e := &evaluator{
		layout: l, problem: p, terms: terms, noise: p.noise(), a: l.newColumns(), solved: l.newColumns(),
		fixed: rows(), eta: rows(), r: rows(), shift: rows(), leverage: rows(),
		u: effects(), pull: effects(), step: effects(), trial: effects(), v: effects(),
		h: l.newPrecision(), inverse: l.newCovariance(),
	}
	if e.observed = e.h; p.Likelihood.Expected() {
		e.observed = l.newPrecision()
	}
	if p.Quadrature > 1 {
		e.quadrature = e.newQuadrature(p.Quadrature)
	}
	return e
}

// posterior evaluates the rows at u, and returns the log posterior without its constants.
func (e *evaluator) posterior(u []float64, alpha float64) float64 {
	copy(e.eta, e.fixed)
	e.addTimes(e.eta, e.a, u)
	return e.problem.Likelihood.Evaluate(e.terms, e.eta, alpha) - dense.Dot(u, u)/2
}

// findMode runs Newton's method on the log posterior, which is concave. It takes
// at least one step, so that the mode follows the smallest change of the parameters.
func (e *evaluator) findMode(alpha float64) (value float64, ok bool) {
	value = e.posterior(e.u, alpha)
	for iteration := range 200 {
		floats.ScaleTo(e.pull, -1, e.u)
		e.addTransposed(e.pull, e.a, e.terms.Score)
		if !(value > math.Inf(-1)) || !e.observed.factor(e.a, e.terms.Curvature) {
			return 0, false
		}
		copy(e.step, e.pull)
		e.observed.solve(e.step)
		if e.size == 0 || iteration > 0 && largest(e.step) < modeTolerance && dense.Dot(e.step, e.pull) < 1e-10+e.noise {
			return value, e.h == e.observed || e.h.factor(e.a, e.terms.Weight)
		}
		for length := 1.0; ; length /= 2 {
			floats.AddScaledTo(e.trial, e.u, length, e.step)
			if next := e.posterior(e.trial, alpha); next >= value-e.noise {
				e.u, e.trial, value = e.trial, e.u, next
				break
			}
			if length < 1e-12 {
				return 0, false
			}
		}
	}
	return 0, false
}

// criterion returns −2 log L and sets slope to its gradient. Parameters that are
// too extreme for floating point give +Inf.
func (e *evaluator) criterion(at, slope *parameters) float64 {
	e.problem.predict(e.fixed, at.beta)
	e.scale(e.a, at.theta)
	value, ok := e.findMode(at.alpha)
	if !ok {
		clear(e.u)
		if value, ok = e.findMode(at.alpha); !ok {
			clear(e.u)
			return math.Inf(1)
		}
	}
	constant, constantSlope := e.problem.Likelihood.Constant(at.alpha)
	value += constant - e.h.logDet/2
	e.h.invert(e.inverse)
	e.timesRows(e.solved, e.inverse, e.a)
	clear(e.v)
	if e.quadrature != nil {
		value += e.integrate(at.alpha)
	} else {
		e.finishStep()
	}
	e.gradient(at, slope)
	slope.alpha -= 2 * constantSlope
	return -2 * (value - dense.Dot(e.v, e.pull))
}

// finishStep takes the last step towards the mode, to first order. With large
// counts the scores change by much over a step that is too small to change the weights.
func (e *evaluator) finishStep() {
	clear(e.shift)
	e.addTimes(e.shift, e.a, e.step)
	for row, shift := range e.shift {
		e.terms.Score[row] -= e.terms.Curvature[row] * shift
	}
	floats.Add(e.u, e.step)
}

// gradient differentiates −2 log L through the mode. Write s for the scores, V
// for the curvatures, and tᵢ = ½ wᵢ′ aᵢ'H⁻¹aᵢ for the derivative of ½ log|H| in ηᵢ. With
//
//	v = (I + A'VA)⁻¹A't   and   r = t − s − VAv,
//
// the derivative of −log L is X'r in β, and rᵢu + sᵢv + wᵢH⁻¹aᵢ in row i of A.
func (e *evaluator) gradient(at, slope *parameters) {
	t, q := e.terms, e.quadrature
	clear(e.leverage)
	for c, solved := range e.solved {
		for row, a := range e.a[c] {
			e.leverage[row] += a * solved[row]
		}
	}
	for row, leverage := range e.leverage {
		e.r[row] = t.Slope[row] * leverage / 2
	}
	e.addTransposed(e.v, e.a, e.r)
	e.observed.solve(e.v)
	clear(e.shift)
	e.addTimes(e.shift, e.a, e.v)
	score := t.Score
	if q != nil {
		score = q.score
	}
	for row, shift := range e.shift {
		e.r[row] -= score[row] + t.Curvature[row]*shift
	}
	for j, x := range e.problem.X {
		slope.beta[j] = 2 * dense.Dot(e.r, x)
	}
	for c, solved := range e.solved {
		for row, effect := range e.at[c] {
			solved[row] = e.r[row]*e.u[effect] + t.Score[row]*e.v[effect] + t.Weight[row]*solved[row]
		}
	}
	if q != nil {
		floats.Sub(e.solved[0], q.moment)
	}
	e.eachTheta(func(index int, b *block, r, c int) {
		slope.theta[index] = 2 * dense.Dot(e.z[b.column+r], e.solved[b.column+c])
	})
	if slope.alpha = 0; e.problem.Likelihood.Family != family.NegativeBinomial {
		return
	}
	for row, eta := range e.eta {
		value, score, weight := e.problem.Likelihood.InAlpha(row, eta, at.alpha)
		if q != nil {
			value = q.inAlpha[row]
		}
		slope.alpha += 2*(score*e.shift[row]-value) + weight*e.leverage[row]
	}
}
