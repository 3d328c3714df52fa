package lasso

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/dense"
)

const (
	// tolerance bounds the change in the fitted values by one step of the last
	// sweep, relative to the most that one column explains.
	tolerance = 1e-10
	maxSweeps = 200_000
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
	step      []float64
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
	var active []int
	everything := true
	for range maxSweeps {
		if err := ctx.Err(); err != nil {
			return err
		}
		change := 0.0
		if everything {
			for g := range s.Groups {
				change = max(change, s.update(g, penalty))
			}
			if change <= s.negligible {
				return nil
			}
			active = s.Active()
		} else {
			for _, g := range active {
				change = max(change, s.update(g, penalty))
			}
		}
		everything = change <= s.negligible
	}
	return ErrNoConvergence
}

// update takes one proximal step in a group, and returns its squared size. The
// step is the exact minimum if the group's columns are orthonormal, or just one.
func (s *Solver) update(g int, penalty float64) (change float64) {
	group, curvature := s.Groups[g], s.curvature[g]
	if !(curvature > 0) {
		return 0
	}
	for _, j := range group.Columns {
		s.step[j] = curvature*s.B[j] + s.gradient[j]
	}
	shrink := 0.0
	if length, bar := group.Length(s.step), penalty*group.Weight; length > bar {
		shrink = (1 - bar/length) / curvature
	}
	for _, j := range group.Columns {
		next := shrink * s.step[j]
		if move := next - s.B[j]; move != 0 {
			s.B[j] = next
			dense.AddScaled(s.gradient, -move, s.row(j))
			change += curvature * move * move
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
