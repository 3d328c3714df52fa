package glmm

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// flatCurvature is the Hessian's error, in units in which a usual curvature is one.
const flatCurvature = 1e-4

// hessian differences the gradient around here, and returns the lower triangle.
func (s *search) hessian(ctx context.Context) ([]float64, error) {
	n := len(s.step)
	hessian := make([]float64, n*n)
	s.evaluate(&s.here) // one more step towards the mode removes its error from the differences
	for i := range n {
		h := 1e-4 * math.Sqrt(s.guess[i])
		clear(s.step)
		s.step[i] = h
		if err := s.try(ctx, 1); err != nil {
			return nil, err
		}
		if math.IsInf(s.trial.value, 1) {
			return nil, ErrNoOptimum
		}
		for j, slope := range s.trial.slope {
			share := (slope - s.here.slope[j]) / h
			if i != j {
				share /= 2
			}
			hessian[max(i, j)*n+min(i, j)] += share
		}
	}
	return hessian, nil
}

// measure sets inverse to the inverse of the Hessian, without the directions in φ
// in which the profiled criterion is flat. At a saddle it sets step to a direction
// that leads down, and reports so.
func (s *search) measure(ctx context.Context) (saddle bool, err error) {
	hessian, err := s.hessian(ctx)
	if err != nil {
		return false, err
	}
	n, p := len(s.step), s.p
	l := dense.NewSkyline(make([]int, n))
	for i := range n {
		copy(l.Row(i, 0), hessian[i*n:])
	}
	if l.Cholesky(p, 0) < p {
		return false, ErrNoOptimum
	}
	clear(s.inverse)
	for j := range p {
		row := s.inverse[j*n:][:p]
		row[j] = 1
		l.Forward(row)
		l.Backward(row)
	}
	if n == p {
		return false, nil
	}
	profiled := mat.NewSymDense(n-p, nil)
	for i := p; i < n; i++ {
		for j := p; j <= i; j++ {
			profiled.SetSym(i-p, j-p, l.At(i, j)*math.Sqrt(s.guess[i]*s.guess[j]))
		}
	}
	values, vectors, err := dense.Eigen(profiled)
	if err != nil {
		return false, ErrNoOptimum
	}
	for a := len(values) - 1; a >= 0; a-- { // step is left along the least
		clear(s.step)
		for i := p; i < n; i++ {
			s.step[i] = vectors.At(i-p, a) * math.Sqrt(s.guess[i])
			dense.AddScaled(s.step, -s.step[i], l.Row(i, 0)[:p])
		}
		l.Backward(s.step[:p])
		for i := 0; i < n && values[a] > flatCurvature; i++ {
			dense.AddScaled(s.inverse[i*n:], s.step[i]/values[a], s.step)
		}
	}
	return values[0] < -flatCurvature, nil
}

// escape moves off a saddle along step, and reports whether it did.
func (s *search) escape(ctx context.Context) (bool, error) {
	floats.Scale(1/largest(s.step[s.p:]), s.step)
	for length := 0.5; math.Abs(length) > 1e-3; length /= -2 {
		if err := s.try(ctx, length); err != nil {
			return false, err
		}
		if s.trial.value < s.here.value-s.noise-enoughDecrease {
			s.accept()
			return true, nil
		}
	}
	return false, nil
}

// minimise finds a minimum and leaves the evaluator there. If checked, the
// Hessian confirms it, and inverse is left as its inverse.
func (s *search) minimise(ctx context.Context, checked bool) error {
	for range 8 + len(s.step) - s.p {
		if err := s.descend(ctx); err != nil {
			return err
		}
		if err := s.snap(ctx); err != nil {
			return err
		}
		settled := !checked
		if checked {
			var err error
			if settled, err = s.check(ctx); err != nil {
				return err
			}
		}
		if settled {
			if !s.current {
				s.evaluate(&s.here)
			}
			return nil
		}
	}
	return ErrNoOptimum
}

// check reports whether here is a minimum, and otherwise prepares another descent.
func (s *search) check(ctx context.Context) (bool, error) {
	saddle, err := s.measure(ctx)
	if err != nil {
		return false, err
	}
	if saddle {
		if moved, err := s.escape(ctx); moved || err != nil {
			s.forget()
			return false, err
		}
	}
	gain := 0.0
	for i, slope := range s.here.slope {
		gain += slope * dense.Dot(s.here.slope, s.inverse[i*len(s.step):])
	}
	return gain < 100*enoughDecrease+s.noise, nil
}

// covariance returns the covariance of β, which is 2R'⁻¹ (the γ block of inverse) R⁻¹.
func (s *search) covariance() []float64 {
	block := make([]float64, s.p*s.p)
	for i := range s.p {
		floats.ScaleTo(block[i*s.p:][:s.p], 2, s.inverse[i*len(s.step):][:s.p])
	}
	return sandwich(s.root, s.p, block)
}
