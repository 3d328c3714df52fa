package profile

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/postsel-go/postsel/internal/model/mixed"
)

const (
	// offZero is how far a start is kept from zero, where a coordinate's slope vanishes by symmetry.
	offZero = 0.05
	// farthest is the distance on a parameter's scale beyond which a limit counts as its bound.
	farthest = 12
)

var errNoMinimum = errors.New("the profile of the likelihood did not converge; simplify the random terms")

// parameter is a function of the surface's coordinates, on a scale like that of a logarithm.
type parameter struct {
	at func(x []float64) float64
	// value takes it back to the scale that users see.
	value func(g float64) float64
	// bounds holds the least and the greatest g, and the two values there.
	bounds, values [2]float64
	// count is about the number of independent observations behind it.
	count int
}

// search finds the limits on one surface.
type search struct {
	*mixed.Surface
	minimum float64
	// reach is the square root of the rise in the deviance at a limit.
	reach float64
}

// limits returns the parameter's interval. If several coordinates are at zero,
// the likelihood may be higher for either sign of a correlation, so both are tried.
func (s *search) limits(ctx context.Context, p parameter) (limits [2]float64, err error) {
	starts := [][]float64{s.Optimum}
	if zeros := slices.DeleteFunc(slices.Clone(s.Optimum), func(x float64) bool { return math.Abs(x) >= offZero }); len(zeros) > 1 {
		mirrored := slices.Clone(s.Optimum)
		for i := 1; i < len(mirrored); i += 2 {
			if math.Abs(mirrored[i]) < offZero {
				mirrored[i] = math.Copysign(offZero, -mirrored[i])
			}
		}
		starts = append(starts, mirrored)
	}
	limits = [2]float64{math.Inf(1), math.Inf(-1)}
	for _, start := range starts {
		for side := range limits {
			limit, err := s.limit(ctx, p, side, slices.Clone(start))
			if err != nil {
				return limits, err
			}
			limits = [2]float64{min(limits[0], limit), max(limits[1], limit)}
		}
	}
	return limits, nil
}

// limit returns the lower limit for side 0, and the upper one for side 1. It
// doubles the distance of c until the limit is passed, and then closes in by
// false position, in the variant that halves the end that stays.
func (s *search) limit(ctx context.Context, p parameter, side int, x []float64) (float64, error) {
	type probe struct{ distance, excess, g float64 }
	sign, centre := float64(2*side-1), p.at(s.Optimum)
	inside, outside, lastInside := probe{0, -s.reach, centre}, probe{}, false
	for range 100 {
		next := probe{distance: max(2*inside.distance, s.reach/math.Sqrt(float64(2*p.count)))}
		bracketed := outside.distance > 0
		if bracketed {
			next.distance = inside.distance + (outside.distance-inside.distance)*inside.excess/(inside.excess-outside.excess)
		} else if sign*(p.bounds[side]-inside.g) < 1e-5 || sign*(inside.g-centre) > farthest {
			return p.values[side], nil
		}
		deviance, err := s.pull(ctx, p, centre+sign*next.distance, x)
		if err != nil {
			return 0, err
		}
		next.excess, next.g = math.Sqrt(max(deviance-s.minimum, 0))-s.reach, p.at(x)
		if math.Abs(next.excess) < 1e-4 {
			return p.value(next.g), nil
		}
		stayed, moved := &outside, &inside
		if next.excess > 0 {
			stayed, moved = moved, stayed
		}
		if *moved = next; bracketed && lastInside == (next.excess < 0) {
			stayed.excess /= 2
		}
		if lastInside = next.excess < 0; bracketed && outside.distance-inside.distance < 1e-7 {
			return p.value(outside.g), nil // the profile jumps here, between two local minima
		}
	}
	return 0, errNoMinimum
}

// pull moves x to the minimum of deviance + K(g − c)², and returns the deviance there.
func (s *search) pull(ctx context.Context, p parameter, c float64, x []float64) (float64, error) {
	start, slope := make([]float64, len(x)), make([]float64, len(x))
	for i, value := range x {
		start[i] = math.Copysign(max(math.Abs(value), offZero), value) / s.Scale[i]
	}
	var last []float64
	var deviance, penalty float64
	evaluate := func(scaled []float64) {
		if slices.Equal(scaled, last) {
			return
		}
		last = append(last[:0], scaled...)
		floats.MulTo(x, scaled, s.Scale)
		stiffness, miss := 10*float64(p.count), p.at(x)-c
		deviance, penalty = s.Deviance(x, slope), stiffness*miss*miss
		if math.IsNaN(deviance + penalty) {
			deviance, penalty = math.Inf(1), 0
		}
		for i, at := range x {
			const h = 1e-6
			x[i] = at + h
			rise := p.at(x)
			x[i] = at - h
			rise -= p.at(x)
			x[i], slope[i] = at, (slope[i]+stiffness*miss*rise/h)*s.Scale[i]
		}
	}
	problem := optimize.Problem{
		Func:   func(at []float64) float64 { evaluate(at); return deviance - s.minimum + penalty },
		Grad:   func(out, at []float64) { evaluate(at); copy(out, slope) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	for range 5 {
		// Rounding error can end a line search at the minimum, so the gradient is the judge, not the error.
		result, _ := optimize.Minimize(problem, start, &optimize.Settings{GradientThreshold: 1e-5, MajorIterations: 2000}, &optimize.BFGS{})
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		if result == nil {
			break
		}
		if evaluate(result.X); floats.Norm(slope, 2) < 1e-2 && !math.IsInf(deviance, 0) {
			return deviance, nil
		}
		start = result.X
	}
	return 0, errNoMinimum
}
