package lasso

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

const (
	// tolerance bounds the change in the fitted values by one step of the last
	// sweep, relative to the most that one column explains.
	tolerance = 1e-10
	maxSweeps = 1_000_000
	maxRounds = 1000
)

// ErrNoConvergence means that the solver gave up.
var ErrNoConvergence = errors.New("the lasso did not converge; use a larger penalty, or remove covariates that are nearly collinear")

// Solver holds one solution of a Problem, and starts the next from it.
type Solver struct {
	Problem
	// B is the solution at the last penalty, and zero at first.
	B []float64
	// gradient is X'(y − Xb).
	gradient []float64
	// curvature bounds the eigenvalues of each group's block of X'X.
	curvature []float64
	// step and memory are scratch.
	step, memory []float64
	// negligible is the squared change in the fitted values that ends a descent.
	negligible float64
	// exact is set while the solution is on the piecewise linear path.
	exact *homotopy
}

// NewSolver starts at zero.
func NewSolver(p Problem) *Solver {
	s := &Solver{Problem: p, B: make([]float64, len(p.XY)), gradient: slices.Clone(p.XY)}
	if !slices.ContainsFunc(p.Groups, func(g Group) bool { return len(g.Columns) != 1 || g.Weight == 0 }) {
		s.exact = newHomotopy(s)
	}
	return s
}

func (s *Solver) prepare() {
	s.curvature, s.step = make([]float64, len(s.Groups)), make([]float64, len(s.B))
	for g, group := range s.Groups {
		for _, i := range group.Columns {
			row, sum := s.row(i), 0.0
			for _, j := range group.Columns {
				sum += math.Abs(row[j])
			}
			s.curvature[g] = max(s.curvature[g], sum) // Gershgorin's bound
			if row[i] > 0 {
				s.negligible = max(s.negligible, tolerance*tolerance*s.XY[i]*s.XY[i]/row[i])
			}
		}
	}
}

// Largest returns the smallest penalty at which every penalised group is zero.
func (p *Problem) Largest(ctx context.Context) (float64, error) {
	gradient := p.XY
	if slices.ContainsFunc(p.Groups, func(g Group) bool { return g.Weight == 0 }) {
		s := NewSolver(*p)
		if err := s.Solve(ctx, math.MaxFloat64); err != nil {
			return 0, err
		}
		gradient = s.gradient
	}
	return p.largest(gradient), nil
}

func (p *Problem) largest(gradient []float64) float64 {
	largest := 0.0
	for _, g := range p.Groups {
		if g.Weight > 0 {
			largest = max(largest, g.Length(gradient)/g.Weight)
		}
	}
	return largest
}

// Solve sets B to the solution at any penalty, by coordinate descent from the
// last one. It sweeps the groups that are in until they settle, and then all.
func (s *Solver) Solve(ctx context.Context, penalty float64) error {
	if s.exact = nil; s.curvature == nil {
		s.prepare()
	}
	for range maxRounds {
		if s.sweep(penalty) <= s.negligible {
			return ctx.Err()
		}
		if err := s.settle(ctx, penalty); err != nil {
			return err
		}
	}
	return ErrNoConvergence
}

// settle solves the problem on the groups that are in. It copies their block of
// X'X, so that a step costs their number and not that of all the columns.
func (s *Solver) settle(ctx context.Context, penalty float64) error {
	active, k := s.Active(), 0
	for _, g := range active {
		k += len(s.Groups[g].Columns)
	}
	s.memory = slices.Grow(s.memory[:0], k*k+3*k)[:k*k+3*k]
	part := Solver{
		Problem: Problem{XX: s.memory[3*k:], Stride: k, XY: s.memory[:k], Groups: make([]Group, len(active))},
		B:       s.memory[k : 2*k], gradient: s.memory[2*k : 3*k], curvature: make([]float64, len(active)), step: s.step,
	}
	columns, places := make([]int, 0, k), make([]int, k)
	for i, g := range active {
		from := len(columns)
		columns = append(columns, s.Groups[g].Columns...)
		part.Groups[i], part.curvature[i] = Group{places[from:len(columns)], s.Groups[g].Weight}, s.curvature[g]
	}
	for r, i := range columns {
		places[r], part.B[r], part.gradient[r] = r, s.B[i], s.gradient[i]
		from, to := s.row(i), part.row(r)
		for c, j := range columns {
			to[c] = from[j]
		}
	}
	for sweeps := 0; part.sweep(penalty) > s.negligible; sweeps++ {
		if sweeps == maxSweeps {
			return ErrNoConvergence
		}
		if sweeps%64 == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
	}
	for r, j := range columns {
		s.set(j, part.B[r])
	}
	return nil
}

func (s *Solver) set(j int, value float64) {
	dense.AddScaled(s.gradient, s.B[j]-value, s.row(j))
	s.B[j] = value
}

// sweep takes one proximal step in each group, and returns the largest squared
// size. A step is the exact minimum if the group's columns are orthonormal, or just one.
func (s *Solver) sweep(penalty float64) (change float64) {
	for g, group := range s.Groups {
		curvature := s.curvature[g]
		for _, j := range group.Columns {
			s.step[j] = curvature*s.B[j] + s.gradient[j]
		}
		shrink := 0.0
		if length, bar := group.Length(s.step), penalty*group.Weight; length > bar && curvature > 0 {
			shrink = (1 - bar/length) / curvature
		}
		for _, j := range group.Columns {
			if move := shrink*s.step[j] - s.B[j]; move != 0 {
				s.set(j, shrink*s.step[j])
				change = max(change, curvature*move*move)
			}
		}
	}
	return change
}

// Descend is Solve for a penalty no larger than the last. It follows the exact
// path where there is one, which is faster and has no tolerance.
func (s *Solver) Descend(ctx context.Context, penalty float64) error {
	if s.exact == nil {
		return s.Solve(ctx, penalty)
	}
	for s.exact.penalty > penalty {
		if err := s.exact.advance(ctx, penalty); err != nil {
			return err
		}
	}
	return nil
}

// Residual returns |y − Xb|² for the solution.
func (s *Solver) Residual() float64 {
	return max(0, s.YY-dense.Dot(s.B, s.XY)-dense.Dot(s.B, s.gradient))
}

// Active returns the groups that are not zero, ascending.
func (s *Solver) Active() []int {
	var active []int
	for g, group := range s.Groups {
		if group.Length(s.B) > 0 {
			active = append(active, g)
		}
	}
	return active
}
