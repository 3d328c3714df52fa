package glmm

import (
	"context"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/mixed"
)

// Surface fits the model, and returns its criterion in the coordinates of the search.
func (p *Problem) Surface(ctx context.Context) (*mixed.Surface, error) {
	s, err := p.optimum(ctx)
	if err != nil {
		return nil, err
	}
	out := &mixed.Surface{Optimum: slices.Clone(s.here.x), Small: slices.Repeat([]float64{0.3}, len(s.step))}
	for _, guess := range s.guess {
		out.Scale = append(out.Scale, math.Sqrt(guess))
	}
	out.Deviance = func(x, slope []float64) float64 {
		at := point{x: x, slope: slope}
		s.evaluate(&at)
		return at.value
	}
	out.Root = func(x []float64, block int) []float64 {
		theta := make([]float64, len(s.at.theta))
		s.setTheta(theta, x)
		return s.blocks[block].root(s.lambdas(theta)[block])
	}
	return out, nil
}
