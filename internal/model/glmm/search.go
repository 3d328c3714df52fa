package glmm

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

const (
	// enoughDecrease is the predicted gain in the criterion at which a descent
	// stops. It leaves the estimates within about 1e-4 standard errors of the optimum.
	enoughDecrease = 1e-8
	// longestStep bounds a step in φ.
	longestStep = 1.0
	// largestSD is the standard deviation of η at which a variance has run away.
	// At separatingSD, nearly every group of a binary response has only events or none.
	// A search that fails beyond stallingSD was on its way there.
	largestSD, separatingSD, stallingSD = 200, 20, 5
)

// search minimises the criterion over x = (γ, φ), by BFGS. γ = R'β, where RR' is
// the information in β at the start, so a unit of γ is about a standard error.
// As in package mixed, θ = scale × sinh φ has no bounds: a zero variance is an ordinary
// minimum, and a false one is a saddle. The negative binomial adds a last φ, with
// α = unit × sinh² φ.
type search struct {
	*evaluator
	// p is the length of γ, and root is R.
	p    int
	root []float64
	// unit is zero unless α is estimated.
	unit        float64
	at, slope   parameters
	here, trial point
	// current is true if the evaluator is at here.
	current bool
	// inverse approximates the inverse Hessian, and guess is the diagonal that it starts as.
	inverse, guess, step, change, product []float64
	// scales are one on Λ's diagonal. Below it they are about the row's θ, so that
	// φ is like a correlation. Sizes holds the root mean square of each θ's column.
	scales, sizes []float64
}

type point struct {
	x, slope []float64
	value    float64
}

func (s *search) forget() {
	clear(s.inverse)
	for i, guess := range s.guess {
		s.inverse[i*len(s.guess)+i] = guess
	}
}

func (s *search) setTheta(theta, x []float64) {
	for i, scale := range s.scales {
		theta[i] = scale * math.Sinh(x[s.p+i])
	}
}

func (s *search) evaluate(p *point) {
	copy(s.at.beta, p.x)
	dense.Backward(s.root, s.p, s.at.beta)
	phi, last := p.x[s.p:], len(p.x)-1
	s.setTheta(s.at.theta, p.x)
	if s.unit > 0 {
		s.at.alpha = s.unit * math.Pow(math.Sinh(p.x[last]), 2)
	}
	p.value = s.criterion(&s.at, &s.slope)
	dense.Forward(s.root, s.p, s.slope.beta)
	copy(p.slope, s.slope.beta)
	for i, slope := range s.slope.theta {
		p.slope[s.p+i] = slope * s.scales[i] * math.Cosh(phi[i])
	}
	if s.unit > 0 {
		p.slope[last] = s.slope.alpha * s.unit * math.Sinh(2*p.x[last])
	}
	if math.IsNaN(p.value) || floats.HasNaN(p.slope) {
		p.value = math.Inf(1)
	}
}

// try evaluates the point at here + length × step.
func (s *search) try(ctx context.Context, length float64) error {
	s.current = false
	floats.AddScaledTo(s.trial.x, s.here.x, length, s.step)
	s.evaluate(&s.trial)
	return ctx.Err()
}

func (s *search) accept() { s.here, s.trial, s.current = s.trial, s.here, true }

// descend runs BFGS to a stationary point.
func (s *search) descend(ctx context.Context) error {
	n := len(s.step)
	for range 300 + 20*n {
		for i := range s.step {
			s.step[i] = -dense.Dot(s.here.slope, s.inverse[i*n:])
		}
		slope := dense.Dot(s.step, s.here.slope)
		if -slope < enoughDecrease {
			return nil
		}
		length, err := s.alongStep(ctx, slope)
		if err != nil {
			return err
		}
		if length == 0 { // rounding error hides what gain is left, which the Hessian will judge
			if -slope < 1e-3 {
				return nil
			}
			return ErrNoOptimum
		}
		s.update(length)
		s.accept()
		if s.beyond(largestSD) {
			return ErrUnbounded
		}
	}
	return ErrNoOptimum
}

// beyond reports whether some entry of θ adds more than sd to η, in root mean square.
func (s *search) beyond(sd float64) bool {
	for i, theta := range s.at.theta {
		if math.Abs(theta)*s.sizes[i] > sd {
			return true
		}
	}
	return false
}

// alongStep leaves trial at a better point along step and returns its distance, or 0.
func (s *search) alongStep(ctx context.Context, slope float64) (float64, error) {
	limit := longestStep / largest(s.step[s.p:])
	length, shortened := min(1, limit), false
	for range 30 {
		if err := s.try(ctx, length); err != nil {
			return 0, err
		}
		rise, after := s.trial.value-s.here.value, dense.Dot(s.step, s.trial.slope)
		// Within rounding error of the optimum, only the slope shows progress.
		if rise > 1e-4*length*slope && (rise > s.noise || math.Abs(after) > -0.9*slope) {
			length *= min(0.5, max(0.1, -slope*length/(2*(rise-slope*length))))
			shortened = true
			continue
		}
		if shortened || after > 0.9*slope || 4*length > limit {
			return length, nil
		}
		length *= 4
	}
	return 0, nil
}

// update is BFGS's update of the inverse Hessian after the move from here to trial.
func (s *search) update(length float64) {
	floats.Scale(length, s.step)
	floats.SubTo(s.change, s.trial.slope, s.here.slope)
	dense.UpdateBFGS(s.inverse, s.step, s.change, s.product)
}

// snap sets to exactly zero each φ that the criterion cannot tell from zero.
func (s *search) snap(ctx context.Context) error {
	for i := s.p; i < len(s.step); i++ {
		if phi := s.here.x[i]; phi != 0 && math.Abs(phi) < 0.02 {
			clear(s.step)
			s.step[i] = -phi
			if err := s.try(ctx, 1); err != nil {
				return err
			}
			if s.trial.value <= s.here.value+s.noise {
				s.accept()
			}
		}
	}
	return nil
}

// newSearch starts from the fit without random terms, at which the evaluator's terms stand.
func (e *evaluator) newSearch(beta []float64, alpha, unit float64) (*search, error) {
	p, thetas := len(beta), e.thetas()
	s := &search{
		evaluator: e, p: p, unit: unit, guess: slices.Repeat([]float64{0.5}, p),
		at: parameters{beta, make([]float64, thetas), alpha}, slope: parameters{make([]float64, p), make([]float64, thetas), 0},
	}
	x := make([]float64, p)
	// In a balanced linear model, the criterion's curvature in φ is 4 levels θ²/(1 + θ²).
	add := func(start, theta float64, levels int) {
		x, s.guess = append(x, math.Asinh(start)), append(s.guess, (1+theta*theta)/(4*float64(levels)*theta*theta))
	}
	starts, sizes := e.startingThetas()
	e.eachTheta(func(index int, b *block, r, c int) {
		scale := math.Hypot(1, starts[b.column+r])
		if r == c {
			s.at.theta[index], scale = starts[b.column+r], 1
		}
		s.scales = append(s.scales, scale)
		add(s.at.theta[index], starts[b.column+c], b.levels)
		s.sizes = append(s.sizes, sizes[b.column+r])
	})
	if unit > 0 {
		add(math.Sqrt(alpha/unit), math.Sqrt(alpha/unit), e.n)
	}
	e.scale(e.a, s.at.theta)
	if !e.h.factor(e.a, e.terms.Weight) {
		return nil, ErrNoOptimum
	}
	s.root, _ = e.h.absorb(e.problem, e.a, e.terms.Weight, e.problem.information(e.terms.Weight))
	if dense.Cholesky(s.root, p, 0) < p {
		return nil, ErrNoOptimum
	}
	for i, b := range beta {
		dense.AddScaled(x, b, s.root[i*p:][:i+1])
	}
	n := len(x)
	vector := func() []float64 { return make([]float64, n) }
	s.here, s.trial = point{x: x, slope: vector()}, point{x: vector(), slope: vector()}
	s.inverse, s.step, s.change, s.product = make([]float64, n*n), vector(), vector(), vector()
	s.forget()
	if s.evaluate(&s.here); math.IsInf(s.here.value, 1) {
		return nil, ErrNoOptimum
	}
	s.current = true
	return s, nil
}

// startingThetas returns a moment estimate of each column's θ, and the column's
// root mean square. A level with information N has a score of variance N + θ²N².
func (e *evaluator) startingThetas() (starts, sizes []float64) {
	for c, z := range e.z {
		clear(e.pull)
		clear(e.step)
		for row, effect := range e.at[c] {
			e.pull[effect] += z[row] * e.terms.Score[row]
			e.step[effect] += z[row] * z[row] * e.terms.Weight[row]
		}
		excess := (dense.Dot(e.pull, e.pull) - floats.Sum(e.step)) / dense.Dot(e.step, e.step)
		size := math.Sqrt(dense.Dot(z, z) / float64(e.n))
		starts, sizes = append(starts, min(math.Sqrt(max(excess, 0.25)), 1.5/size)), append(sizes, size)
	}
	return starts, sizes
}
