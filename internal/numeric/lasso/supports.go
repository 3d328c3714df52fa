package lasso

import (
	"context"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

const (
	// Spacing is the ratio of neighbouring penalties on a grid, which crosses
	// three powers of ten in 50 values.
	Spacing = 0.8685113737513527
	// Depth is the smallest useful share of the largest penalty. Below it the
	// rounding error of the cross-products decides what enters.
	Depth = 1e-8
	// halvings bounds the search for a support between two points of a grid.
	halvings = 8
)

// Support is a set of groups that the path holds at some penalty.
type Support struct {
	// Groups is in no order, and is valid only during the visit.
	Groups []int
	// Penalty is one at which the lasso has this support.
	Penalty float64
	// RSS is that of least squares on the support, or +Inf if it is collinear.
	RSS float64
}

// Supports visits the supports along the path, from the empty one, until visit
// returns false or the path ends. Every group must be penalised.
//
// With groups of several columns it walks a grid, and halves each step in which
// more than one group changes, so it hardly depends on where the grid falls.
func (p *Problem) Supports(ctx context.Context, visit func(Support) bool) error {
	s := NewSolver(*p)
	largest := p.largest(p.XY)
	if !visit(Support{Penalty: largest / Spacing, RSS: p.YY}) {
		return nil
	}
	if s.exact == nil {
		return s.gridSupports(ctx, largest, visit)
	}
	for h := s.exact; h.penalty > Depth*largest; {
		from := h.penalty
		if err := h.advance(ctx, Depth*largest); err != nil {
			return err
		}
		inside := max(math.Sqrt(from*h.penalty), from/2)
		if h.penalty < from && len(h.active) > 0 && !visit(Support{h.active, inside, p.YY - dense.Dot(h.explained, h.explained)}) {
			break
		}
	}
	return nil
}

func (s *Solver) gridSupports(ctx context.Context, largest float64, visit func(Support) bool) error {
	var last []int
	var reach func(from, to float64, depth int) (more bool, err error)
	reach = func(from, to float64, depth int) (bool, error) {
		if err := s.Solve(ctx, to); err != nil {
			return false, err
		}
		active := s.Active()
		switch changed := differences(last, active); {
		case changed == 0:
			return true, nil
		case changed > 1 && depth < halvings:
			middle := math.Sqrt(from * to)
			if more, err := reach(from, middle, depth+1); !more {
				return false, err
			}
			return reach(middle, to, depth+1)
		}
		rss, ok := s.Refit(active)
		if last = active; !ok {
			rss = math.Inf(1)
		}
		return visit(Support{active, to, rss}), nil
	}
	for penalty := largest; penalty > Depth*largest && len(last) < len(s.Groups); penalty *= Spacing {
		if more, err := reach(penalty, penalty*Spacing, 0); !more {
			return err
		}
	}
	return nil
}

// differences counts the members of just one of two ascending lists.
func differences(a, b []int) int {
	count := len(a) + len(b)
	for _, g := range a {
		if _, found := slices.BinarySearch(b, g); found {
			count -= 2
		}
	}
	return count
}
