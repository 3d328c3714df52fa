package mixed

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/dense"
)

const (
	// enoughDecrease is the predicted gain in the criterion at which a descent
	// stops. It leaves θ within 1e-5 standard errors of the optimum.
	enoughDecrease = 1e-10
	longestStep    = 2.0
	// flatCurvature is the Hessian's rounding error, roughly.
	flatCurvature = 1e-5
	// largestPhi is where the residual variance has vanished beside a random one.
	largestPhi = 14
)

// search minimises the criterion over φ = asinh θ, which is like θ near zero
// and like log θ far from it. The sign of a column of Λ does not matter, so
// there are no bounds: a zero variance is an ordinary minimum, and a false one
// is a saddle that the Hessian reveals.
type search struct {
	*evaluator
	here, trial point
	theta       []float64
	// scale is a guess of the inverse Hessian's diagonal, and diagonal marks Λ's diagonal.
	scale    []float64
	diagonal []bool
	// inverse is BFGS's approximation of the inverse Hessian.
	inverse, step, change, product []float64
}

type point struct {
	phi, slope []float64
	value      float64
}

func (e *evaluator) newSearch() *search {
	n := e.thetas
	vector := func() []float64 { return make([]float64, n) }
	s := &search{
		evaluator: e, here: point{phi: vector(), slope: vector()}, trial: point{phi: vector(), slope: vector()},
		theta: vector(), inverse: make([]float64, n*n), step: vector(), change: vector(), product: vector(),
	}
	for _, b := range e.blocks {
		for r := range b.k {
			for c := range r + 1 {
				if r == c {
					s.here.phi[len(s.scale)] = math.Asinh(2)
				}
				s.scale, s.diagonal = append(s.scale, 0.4/float64(b.levels)), append(s.diagonal, r == c)
			}
		}
	}
	return s
}

func (s *search) evaluate(ctx context.Context, p *point) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	for i, phi := range p.phi {
		s.theta[i] = math.Sinh(phi)
	}
	if p.value, err = s.criterion(s.theta); err != nil {
		return err
	}
	s.gradient(p.slope)
	for i, theta := range s.theta {
		p.slope[i] *= math.Sqrt(1 + theta*theta)
	}
	return nil
}

// try evaluates the point at here + length × step. A point too extreme to
// factor counts as infinitely bad.
func (s *search) try(ctx context.Context, length float64) error {
	copy(s.trial.phi, s.here.phi)
	dense.AddScaled(s.trial.phi, length, s.step)
	err := s.evaluate(ctx, &s.trial)
	if errors.Is(err, ErrCollinear) || errors.Is(err, ErrNoResidual) {
		s.trial.value = math.Inf(1)
		return nil
	}
	return err
}

func (s *search) accept() { s.here, s.trial = s.trial, s.here }

// noise is the rounding error of the criterion.
func (s *search) noise() float64 { return 1e-12 * (float64(s.n) + math.Abs(s.here.value)) }

// descend runs BFGS to a stationary point.
func (s *search) descend(ctx context.Context) error {
	n := len(s.step)
	clear(s.inverse)
	for i, scale := range s.scale {
		s.inverse[i*n+i] = scale
	}
	for range 300 + 50*n {
		longest := 0.0
		for i := range s.step {
			s.step[i] = -dense.Dot(s.here.slope, s.inverse[i*n:])
			longest = max(longest, math.Abs(s.step[i]))
		}
		slope := dense.Dot(s.step, s.here.slope)
		if -slope < enoughDecrease {
			return nil
		}
		length, err := s.alongStep(ctx, min(1, longestStep/longest), slope)
		if err != nil {
			return err
		}
		if length == 0 {
			return s.stalled(-slope)
		}
		s.update(length)
		s.accept()
		if slices.Max(s.here.phi) > largestPhi || slices.Min(s.here.phi) < -largestPhi {
			return ErrNoResidual
		}
	}
	return ErrNoOptimum
}

// stalled judges a descent that rounding error has stopped with some gain still predicted.
func (s *search) stalled(gain float64) error {
	switch {
	case gain < 1e-3:
		return nil
	case slices.Max(s.here.phi) > largestPhi-5:
		return ErrNoResidual
	}
	return ErrNoOptimum
}

// alongStep leaves trial at a better point along step and returns its distance, or 0.
func (s *search) alongStep(ctx context.Context, length, slope float64) (float64, error) {
	shortened := false
	for range 25 {
		if err := s.try(ctx, length); err != nil {
			return 0, err
		}
		rise, after := s.trial.value-s.here.value, dense.Dot(s.step, s.trial.slope)
		// Within rounding error of the optimum, only the slope shows progress.
		if rise > 1e-4*length*slope && (rise > s.noise() || math.Abs(after) > -0.9*slope) {
			length *= min(0.5, max(0.1, -slope*length/(2*(rise-slope*length))))
			shortened = true
			continue
		}
		if shortened || after > 0.9*slope || length*math.Sqrt(dense.Dot(s.step, s.step)) > longestStep/4 {
			return length, nil
		}
		length *= 4
	}
	return 0, nil
}

// update is BFGS's update of the inverse Hessian after the move from here to trial.
func (s *search) update(length float64) {
	n := len(s.step)
	for i := range s.step {
		s.step[i] *= length
		s.change[i] = s.trial.slope[i] - s.here.slope[i]
	}
	curvature := dense.Dot(s.step, s.change)
	if !(curvature > 0) {
		return
	}
	for i := range s.product {
		s.product[i] = dense.Dot(s.change, s.inverse[i*n:]) / curvature
	}
	weight := (1 + dense.Dot(s.change, s.product)) / curvature
	for i, step := range s.step {
		dense.AddScaled(s.inverse[i*n:], weight*step-s.product[i], s.step)
		dense.AddScaled(s.inverse[i*n:], -step, s.product)
	}
}

// snap sets to exactly zero each entry of Λ that the criterion cannot tell from zero.
func (s *search) snap(ctx context.Context) error {
	for i := range s.step {
		if phi := s.here.phi[i]; phi != 0 && math.Abs(phi) < 0.05 && (s.diagonal[i] || math.Abs(phi) < 1e-4) {
			clear(s.step)
			s.step[i] = -phi
			if err := s.try(ctx, 1); err != nil {
				return err
			}
			if s.trial.value <= s.here.value+s.noise() {
				s.accept()
			}
		}
	}
	return nil
}

// curvature is the Hessian at a stationary point, with the derivatives of σ²Cov.
type curvature struct {
	values  []float64
	vectors mat.Dense
	slopes  [][]float64
}

// measure differences the gradient and σ²Cov around here, where sol was taken.
func (s *search) measure(ctx context.Context, sol *Solution) (*curvature, error) {
	const h = 1e-5
	n := len(s.step)
	c, hessian := &curvature{}, mat.NewSymDense(n, nil)
	for i := range n {
		clear(s.step)
		s.step[i] = h
		if err := s.try(ctx, 1); err != nil {
			return nil, err
		}
		for j, slope := range s.trial.slope {
			share := (slope - s.here.slope[j]) / h
			if i != j {
				share /= 2
			}
			hessian.SetSym(i, j, hessian.At(i, j)+share)
		}
		slope, ratio := s.fixedCov(), s.sigma2(s.rss)/sol.Sigma2
		for j, cov := range sol.Cov {
			slope[j] = (ratio*slope[j] - cov) / h
		}
		c.slopes = append(c.slopes, slope)
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(hessian, true) {
		return nil, ErrNoOptimum
	}
	c.values = eigen.Values(nil)
	eigen.VectorsTo(&c.vectors)
	return c, nil
}

// escape moves off a saddle, and reports whether it did.
func (s *search) escape(ctx context.Context, c *curvature) (bool, error) {
	if c.values[0] > -flatCurvature {
		return false, nil
	}
	mat.Col(s.step, 0, &c.vectors)
	for length := 0.5; length > 1e-3; length /= 3 {
		if err := s.try(ctx, length); err != nil {
			return false, err
		}
		if s.trial.value < s.here.value-s.noise() {
			s.accept()
			return true, nil
		}
	}
	return false, nil
}

func (e *evaluator) fit(ctx context.Context) (*Solution, error) {
	s := e.newSearch()
	if err := s.evaluate(ctx, &s.here); err != nil {
		return nil, err
	}
	for range 5 + e.thetas {
		sol, c, err := s.settle(ctx)
		if err != nil {
			return nil, err
		}
		moved, err := s.escape(ctx, c)
		if err != nil {
			return nil, err
		}
		if !moved {
			c.describe(sol)
			return sol, nil
		}
	}
	return nil, ErrNoOptimum
}

// describe gives sol its directions and slopes.
func (c *curvature) describe(sol *Solution) {
	for a, value := range c.values {
		if value <= flatCurvature {
			continue
		}
		direction, slope := make([]float64, len(sol.Theta)), make([]float64, len(sol.Cov))
		for i, theta := range sol.Theta {
			step := c.vectors.At(i, a) / math.Sqrt(value)
			direction[i] = step * math.Sqrt(1+theta*theta)
			dense.AddScaled(slope, step, c.slopes[i])
		}
		sol.directions, sol.slopes = append(sol.directions, direction), append(sol.slopes, slope)
	}
}

// settle descends to a stationary point and describes it.
func (s *search) settle(ctx context.Context) (*Solution, *curvature, error) {
	if err := s.descend(ctx); err != nil {
		return nil, nil, err
	}
	if err := s.snap(ctx); err != nil {
		return nil, nil, err
	}
	if err := s.evaluate(ctx, &s.here); err != nil {
		return nil, nil, err
	}
	sol := s.solution(s.theta, s.here.value)
	for i, theta := range sol.Theta {
		sol.Singular = sol.Singular || s.diagonal[i] && math.Abs(theta) < 1e-4
	}
	c, err := s.measure(ctx, sol)
	return sol, c, err
}
