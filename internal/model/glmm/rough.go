package glmm

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

const (
	// fewTrials is the mean number of trials in a level from which Laplace's approximation is not checked.
	fewTrials = 20
	// checkPoints is the number of quadrature points of the check.
	checkPoints = 5
)

// Roughness estimates how far Laplace's approximation is off in a binomial
// model with small groups, where it makes the variance and the estimates too small.
type Roughness struct {
	// Block is the random term that was checked, which is the one with the most levels.
	Block int
	// Shift is the change in Beta after one Newton step towards the fit by quadrature.
	// Where it is large, the whole change is larger still.
	Shift []float64
}

// roughness returns nil where there is nothing to check. The other random terms
// are held at their modes, which leaves a model that quadrature can integrate.
func (s *search) roughness() *Roughness {
	p := s.problem
	if !p.Likelihood.Binomial() || p.Quadrature > 1 || s.width != 1 || floats.Sum(p.Likelihood.Weights) >= fewTrials*float64(s.levels) {
		return nil
	}
	lead := slices.IndexFunc(s.blocks, func(b block) bool { return b.levels == s.levels && b.k == 1 })
	b, index := &s.blocks[lead], 0
	s.eachTheta(func(i int, other *block, _, _ int) {
		if other == b {
			index = i
		}
	})
	if s.at.theta[index] == 0 {
		return nil
	}
	change, ok := s.quadratureSlope(lead, s.at.theta[index])
	if !ok {
		return nil
	}
	n := len(s.step)
	slope, out := make([]float64, n), &Roughness{Block: lead, Shift: make([]float64, s.p)}
	copy(slope, change.beta)
	dense.Forward(s.root, s.p, slope[:s.p])
	slope[s.p+index] = change.theta[0] * s.scales[index] * math.Cosh(s.here.x[s.p+index])
	for i := range out.Shift {
		out.Shift[i] = -dense.Dot(slope, s.inverse[i*n:])
	}
	dense.Backward(s.root, s.p, out.Shift)
	return out
}

// quadratureSlope returns what quadrature over one scalar block adds to the criterion's gradient, in β and in that block's θ.
func (s *search) quadratureSlope(lead int, theta float64) (change parameters, ok bool) {
	b, alone := &s.blocks[lead], *s.problem
	alone.Blocks, alone.Offset = alone.Blocks[lead:lead+1], slices.Clone(s.eta)
	floats.Sub(alone.Offset, s.fixed)
	if s.problem.Offset != nil {
		floats.Add(alone.Offset, s.problem.Offset)
	}
	for row, effect := range s.layout.at[b.column] {
		alone.Offset[row] -= s.a[b.column][row] * s.u[effect]
	}
	l, err := newLayout(s.terms.Weight, alone.Blocks)
	if err != nil {
		return change, false
	}
	e, unit := newEvaluator(&alone, l, alone.Likelihood.NewTerms()), b.transform[0]/l.blocks[0].transform[0]
	for level, effect := range b.first {
		e.u[l.blocks[0].first[level]] = s.u[effect+b.offset]
	}
	at := parameters{beta: s.at.beta, theta: []float64{theta * unit}}
	laplace := parameters{beta: make([]float64, s.p), theta: make([]float64, 1)}
	change = parameters{beta: make([]float64, s.p), theta: make([]float64, 1)}
	value := e.criterion(&at, &laplace)
	e.quadrature = e.newQuadrature(checkPoints)
	value += e.criterion(&at, &change)
	floats.Sub(change.beta, laplace.beta)
	change.theta[0] = (change.theta[0] - laplace.theta[0]) * unit
	return change, value < math.Inf(1)
}
