package mixed

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

const (
	// enoughDecrease is the predicted gain in the criterion at which a descent
	// stops. It leaves θ within 1e-5 standard errors of the optimum.
	enoughDecrease = 1e-10
	longestStep    = 2.0
	// Where an intercept's variance is nearly zero, its correlations hardly matter, and a
	// search crawls along a curved valley. It stops once a long stretch gains less than slightGain.
	slightGain = 1e-6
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
	// factored is true if the evaluator is at here.
	factored bool
	free     []parameter
	// enough is the predicted gain at which a descent stops.
	enough float64
	// theta and full hold θ and its gradient, with the entries that are not free.
	theta, full []float64
	// inverse is BFGS's approximation of the inverse Hessian.
	inverse, step, change, product []float64
}

// parameter is an entry of θ that the search may move.
type parameter struct {
	index int
	// start is its first value, and scale a guess of the inverse curvature in φ.
	start, scale float64
	// variance is true if zero removes a variance, and singular if that makes the fit singular.
	variance, singular bool
	// last is true for the last diagonal entry of a block.
	last bool
}

type point struct {
	phi, slope []float64
	value      float64
}

func (e *evaluator) parameters() (free []parameter) {
	for _, b := range e.blocks {
		for r := range b.k {
			for c := range r + 1 {
				p := parameter{index: len(free), scale: 0.4 / float64(b.levels)}
				if r == c {
					p.start, p.variance, p.singular, p.last = 2, true, true, r == b.k-1
				}
				free = append(free, p)
			}
		}
	}
	for _, index := range e.active {
		for a := range e.smooths[index].penalties {
			free = append(free, parameter{index: e.smooths[index].theta + a, start: 8, scale: 0.2, variance: true})
		}
	}
	if e.serial != nil {
		free = append(free, parameter{index: e.thetas - 1, start: e.serial.start, scale: 2 / float64(e.n), variance: true})
	}
	return free
}

func (e *evaluator) newSearch() *search {
	free := e.parameters()
	n := len(free)
	vector := func() []float64 { return make([]float64, n) }
	s := &search{
		evaluator: e, free: free, enough: enoughDecrease, here: point{phi: vector(), slope: vector()}, trial: point{phi: vector(), slope: vector()},
		theta: make([]float64, e.thetas), full: make([]float64, e.thetas),
		inverse: make([]float64, n*n), step: vector(), change: vector(), product: vector(),
	}
	for i, p := range free {
		s.here.phi[i] = math.Asinh(p.start)
	}
	s.forget()
	return s
}

// forget returns the inverse Hessian to its first guess.
func (s *search) forget() {
	clear(s.inverse)
	for i, p := range s.free {
		s.inverse[i*len(s.free)+i] = p.scale
	}
}

// thetaAt returns θ in a slice that the next call overwrites.
func (s *search) thetaAt(phi []float64) []float64 {
	for i, p := range s.free {
		s.theta[p.index] = math.Sinh(phi[i])
	}
	return s.theta
}

func (s *search) evaluate(ctx context.Context, p *point) (err error) {
	if err := ctx.Err(); err != nil {
		return err
	}
	if p.value, err = s.criterion(s.thetaAt(p.phi)); err != nil {
		return err
	}
	s.gradient(s.full)
	for i, free := range s.free {
		theta := s.theta[free.index]
		p.slope[i] = s.full[free.index] * math.Sqrt(1+theta*theta)
	}
	return nil
}

// try evaluates the point at here + length × step. A point too extreme to
// factor counts as infinitely bad.
func (s *search) try(ctx context.Context, length float64) error {
	s.factored = false
	copy(s.trial.phi, s.here.phi)
	dense.AddScaled(s.trial.phi, length, s.step)
	err := s.evaluate(ctx, &s.trial)
	if errors.Is(err, ErrCollinear) || errors.Is(err, ErrNoResidual) {
		s.trial.value = math.Inf(1)
		return nil
	}
	return err
}

func (s *search) accept() { s.here, s.trial, s.factored = s.trial, s.here, true }

// noise is the rounding error of the criterion.
func (s *search) noise() float64 { return 1e-12 * (float64(s.n) + math.Abs(s.here.value)) }

// descend runs BFGS to a stationary point.
func (s *search) descend(ctx context.Context) error {
	n, before := len(s.step), math.Inf(1)
	for steps := 1; steps <= 10*(300+50*n); steps++ {
		if steps%(300+50*n) == 0 {
			if before-s.here.value < slightGain {
				return nil
			}
			before = s.here.value
		}
		longest := 0.0
		for i := range s.step {
			s.step[i] = -dense.Dot(s.here.slope, s.inverse[i*n:])
			longest = max(longest, math.Abs(s.step[i]))
		}
		slope := dense.Dot(s.step, s.here.slope)
		if -slope < s.enough {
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
	for i := range s.step {
		s.step[i] *= length
		s.change[i] = s.trial.slope[i] - s.here.slope[i]
	}
	dense.UpdateBFGS(s.inverse, s.step, s.change, s.product)
}

// snap sets to exactly zero each entry of Λ that the criterion cannot tell from zero.
func (s *search) snap(ctx context.Context) error {
	for i := range s.step {
		if phi := s.here.phi[i]; phi != 0 && math.Abs(phi) < 0.05 && (s.free[i].variance || math.Abs(phi) < 1e-4) {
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
