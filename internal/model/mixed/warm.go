package mixed

import (
	"context"
	"math"
)

// warmDecrease leaves θ within 0.001 standard errors of the optimum. A warm fit only
// places an edge of a selection event, which that moves by far less than a search resolves.
const warmDecrease = 1e-6

// Warm carries the optimiser's state between fits of one model to similar responses.
// Such a fit has its estimates and its criterion, but may lack what degrees of
// freedom need. A Warm is for one sequence of fits, and its zero value starts cold.
type Warm struct{ phi, inverse []float64 }

func (w *Warm) fit(ctx context.Context, e *evaluator) (*Solution, error) {
	if w.phi != nil {
		if solution, err := w.resume(ctx, e); err == nil {
			return solution, nil
		}
	}
	s := e.newSearch()
	solution, err := s.fit(ctx)
	if err == nil {
		w.phi, w.inverse = s.here.phi, s.inverse
	}
	return solution, err
}

func (w *Warm) resume(ctx context.Context, e *evaluator) (solution *Solution, err error) {
	s := e.newSearch()
	s.enough = warmDecrease
	copy(s.here.phi, w.phi)
	copy(s.inverse, w.inverse)
	if err := s.evaluate(ctx, &s.here); err != nil {
		return nil, err
	}
	s.factored = true
	if err := s.descend(ctx); err != nil {
		return nil, err
	}
	doubtful := !s.factored
	if !doubtful {
		solution = s.solution(s.thetaAt(s.here.phi), s.here.value)
		solution.Free = len(s.free)
		doubtful, err = s.maybeOnSaddle(ctx)
	}
	if doubtful && err == nil {
		solution, err = s.fit(ctx)
	}
	if err != nil {
		return nil, err
	}
	w.phi, w.inverse = s.here.phi, s.inverse
	return solution, nil
}

// maybeOnSaddle reports whether the end of a descent needs the full check of the Hessian.
// It can be a saddle only near a variance of zero. A block's last entry enters only as its
// square, so there one step along that entry's own axis tells.
func (s *search) maybeOnSaddle(ctx context.Context) (bool, error) {
	const near = 0.05
	for i, p := range s.free {
		if !p.variance || math.Abs(s.here.phi[i]) >= near {
			continue
		}
		if !p.last {
			return true, nil
		}
		clear(s.step)
		s.step[i] = near - s.here.phi[i]
		if err := s.try(ctx, 1); err != nil || s.trial.value < s.here.value || s.trial.slope[i] < 0 {
			return true, err
		}
	}
	return false, nil
}
