package selection

import (
	"context"
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// elimination is backward elimination as inference sees it.
//
// Moving the response within the selected terms' columns changes no test of
// another term, in any model that holds them all. So the order in which the others
// go is the same all along a line, and the choice is the same just where no selected
// term is ever the weakest. Each such condition excludes one interval of the line.
type elimination struct {
	stepwise
	rule Backward
}

// survival is the condition that a selected term outlasts one step: the squared
// estimates of the contrasts, in that step's fit, sum to at least the bound.
type survival struct {
	fit       *linear.Fit
	contrasts []linear.Contrast
	bound     float64
}

// survivals holds the conditions for one residual. Possible is false if an
// unselected term stays whatever the selected ones do.
type survivals struct {
	all      []survival
	possible bool
}

func (e elimination) Set(ctx context.Context, at rerun.Point) (truncnorm.Set, bool, error) {
	if !at.Line.Absorbed() || len(at.Model.Smooths()) > 0 {
		return nil, false, nil
	}
	conditions, err := linear.Memo(at.Model, fmt.Sprint(e.rule), func(base *linear.Model) (survivals, error) {
		return e.survivals(ctx, base, at.Selected)
	})
	if err != nil || !conditions.possible {
		return nil, true, err
	}
	var excluded []truncnorm.Piece
	for _, s := range conditions.all {
		var aa, ab, bb float64
		for _, k := range s.contrasts {
			a, b := at.Line.Trace(s.fit, k)
			aa, ab, bb = aa+a*a, ab+a*b, bb+b*b
		}
		// Below this slope a term is orthogonal to the line but for rounding error.
		if bb < 1e-20 {
			if aa < s.bound {
				return nil, true, nil
			}
		} else if room := ab*ab - bb*(aa-s.bound); room > 0 {
			excluded = append(excluded, truncnorm.Piece{From: (-ab - math.Sqrt(room)) / bb, To: (-ab + math.Sqrt(room)) / bb})
		}
	}
	return truncnorm.Without(excluded), true, nil
}

func (e elimination) survivals(ctx context.Context, full, selected *linear.Model) (out survivals, err error) {
	w, err := newWalk((*lmm.Model)(full), e.rule, e.rule.Alpha, e.rule.Keep, selected)
	if err != nil {
		return out, err
	}
	for terms := full.Terms(); terms != w.keep; {
		fit, err := w.fit(ctx, terms)
		if err != nil {
			return out, err
		}
		var own, others []int
		for _, term := range w.droppable(nil, fit) {
			if selected.Terms().Has(term) {
				own = append(own, term)
			} else {
				others = append(others, term)
			}
		}
		weakest := candidate{Test: linear.Test{P: w.alpha}}
		if others != nil {
			if weakest.term, weakest.Test = fit.Weakest(others); weakest.Err != nil || weakest.P <= w.alpha {
				return out, weakest.Err
			}
		}
		for _, term := range own {
			s := survival{fit: fit}
			if s.contrasts, s.bound, err = fit.Rejection(term, weakest.P); err != nil {
				return out, err
			}
			out.all = append(out.all, s)
		}
		if others == nil {
			break
		}
		terms = terms.Without(weakest.term)
	}
	out.possible = true
	return out, nil
}
