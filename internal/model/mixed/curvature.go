package mixed

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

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

// fit finds a minimum, starting from here.
func (s *search) fit(ctx context.Context) (*Solution, error) {
	if err := s.evaluate(ctx, &s.here); err != nil {
		return nil, err
	}
	s.factored = true
	if len(s.free) == 0 {
		return s.solution(s.theta, s.here.value), nil
	}
	rounds, before := 5+len(s.free), math.Inf(1)
	for round := 1; round <= 50*rounds; round++ {
		sol, c, err := s.settle(ctx)
		if err != nil {
			return nil, err
		}
		if round%rounds == 0 {
			if before-s.here.value < slightGain {
				c.describe(sol, s.free)
				return sol, nil
			}
			before = s.here.value
		}
		moved, err := s.escape(ctx, c)
		if err != nil {
			return nil, err
		}
		if !moved {
			c.describe(sol, s.free)
			return sol, nil
		}
		s.forget()
	}
	return nil, ErrNoOptimum
}

// describe gives sol its directions and slopes.
func (c *curvature) describe(sol *Solution, free []parameter) {
	for a, value := range c.values {
		if value <= flatCurvature {
			continue
		}
		direction, slope := make([]float64, len(sol.Theta)), make([]float64, len(sol.Cov))
		for i, p := range free {
			theta, step := sol.Theta[p.index], c.vectors.At(i, a)/math.Sqrt(value)
			direction[p.index] = step * math.Sqrt(1+theta*theta)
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
	if !s.factored {
		if err := s.evaluate(ctx, &s.here); err != nil {
			return nil, nil, err
		}
	}
	sol := s.solution(s.theta, s.here.value)
	sol.Free = len(s.free)
	for _, p := range s.free {
		sol.Singular = sol.Singular || p.singular && math.Abs(sol.Theta[p.index]) < 1e-4
	}
	c, err := s.measure(ctx, sol)
	return sol, c, err
}
