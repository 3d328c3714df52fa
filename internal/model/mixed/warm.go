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
	// Only near a variance of zero can the descent have ended on a saddle.
	nearZero := false
	for i, p := range s.free {
		nearZero = nearZero || p.variance && math.Abs(s.here.phi[i]) < 0.05
	}
	if nearZero || !s.factored {
		if solution, err = s.fit(ctx); err != nil {
			return nil, err
		}
	} else {
		solution = s.solution(s.thetaAt(s.here.phi), s.here.value)
		solution.Free = len(s.free)
	}
	w.phi, w.inverse = s.here.phi, s.inverse
	return solution, nil
}
