package sae

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/model/predict"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// Naive takes the model as given. It reports the EBLUP, with a normal interval
// from the second-order MSE g1 + g2 + 2·g3 of Prasad and Rao (1990) and Datta
// and Lahiri (2000). After a rule, it ignores the selection.
//
// Where no formula gives the MSE, as for a poverty rate, it comes from a bootstrap
// that takes the screening, the transform and the selected model as given.
type Naive struct {
	// FirstOrder leaves out g3, the cost of estimating the variances.
	FirstOrder bool
	// Draws and Seed are for that bootstrap, as in Bootstrap.
	Draws, Seed int
}

const firstOrder = ", first order"

func (n Naive) String() string {
	if n.FirstOrder {
		return "naive" + firstOrder
	}
	return "naive"
}

func (n Naive) estimate(ctx context.Context, s *survey) (*Result, error) {
	if s.Rule != nil || s.findsScale() || s.Strongest > 0 {
		s.note(selectionIgnored.New("Naive intervals treat the selected model as if it had been fixed in advance."))
	}
	if s.wholeRecipe() && !n.FirstOrder {
		return s.bestPredictors(ctx, &Bootstrap{Draws: n.Draws, Seed: n.Seed}, true)
	}
	if err := s.onlyBootstrap(); err != nil {
		return nil, err
	}
	d, err := s.start(ctx)
	if err != nil {
		return nil, err
	}
	d.basis = "EBLUP, with the second-order MSE."
	if n.FirstOrder {
		d.basis = "EBLUP, with the first-order MSE."
		for i, g := range d.parts {
			d.setNormal(i, g.firstOrder())
		}
	}
	return d.finish()
}

func (n Naive) describe(w *prose.Writer, r *Result) {
	switch {
	case r.draws > 0:
		r.describeDraws(w, "took the model as given")
	case n.FirstOrder:
		w.Say("%s normal intervals from the first-order mean squared error, which treats the variances as known.", r.eblupWith())
	default:
		w.Say("%s normal intervals from the second-order mean squared error%s.", r.eblupWith(), w.Cite(prose.PrasadRao, prose.DattaLahiri))
	}
	if r.Rule != "" {
		w.Say("They do not allow for the selection.")
	}
}

// EstimatesOnly gives the best predictors on the response's own scale, without
// their errors: each MSE and limit is NaN. It is for a first look at a large census.
type EstimatesOnly struct{}

func (EstimatesOnly) String() string { return "none" }

func (EstimatesOnly) estimate(ctx context.Context, s *survey) (*Result, error) {
	if s.Simultaneous || s.Synthetic {
		return nil, fmt.Errorf("simultaneous and synthetic intervals need a method that gives intervals; use %s", note.Words("sae.Bootstrap{}", "--method bootstrap"))
	}
	return s.bestPredictors(ctx, nil, true)
}

func (EstimatesOnly) describe(w *prose.Writer, r *Result) {
	r.describePredictor(w)
	w.Say("Their errors were not estimated.")
}

// Conditional reports the EBLUP, with the intervals of postsel.Conditional. It
// works after any rule. The MSE is the selected model's second-order one, and the
// intervals are not made from it.
type Conditional struct {
	// These are as in postsel.Conditional.
	Step   float64
	PlugIn bool
}

func (Conditional) String() string { return "conditional" }

func (c Conditional) estimate(ctx context.Context, s *survey) (*Result, error) {
	if s.Rule == nil {
		return nil, errors.New("conditional intervals allow for a selection, and there is none; select by a criterion, or use the naive method")
	}
	d, err := s.givenChoice(ctx, postsel.Conditional{Step: c.Step, PlugIn: c.PlugIn}, false, c.PlugIn)
	if err != nil {
		return nil, err
	}
	d.basis = "EBLUP, with intervals that hold given that the rule makes this choice."
	return d.finish()
}

func (c Conditional) describe(w *prose.Writer, r *Result) {
	pivot := "t"
	if c.PlugIn {
		pivot = "normal"
	}
	w.Say("%s intervals that condition on the selected model%s, through a truncated %s distribution for the coefficients' part of the error.",
		r.eblupWith(), w.Cite(prose.Ruegamer), pivot)
}

// PostCAIC reports the EBLUP of the model that cAIC selects, with the intervals
// of postsel.PostCAIC. The MSE is the selected model's second-order one, and the
// intervals are not made from it.
type PostCAIC struct {
	// These are as in postsel.PostCAIC.
	Framework   postsel.Framework
	True        []string
	Draws, Seed int
	// FirstOrder treats the variances as known, as Claeskens, Reluga and Sperlich
	// do. By default the intervals include 2·g3, the cost of estimating them.
	FirstOrder bool
}

func (p PostCAIC) String() string {
	if p.FirstOrder {
		return "post-caic" + firstOrder
	}
	return "post-caic"
}

func (p PostCAIC) estimate(ctx context.Context, s *survey) (*Result, error) {
	if _, ok := methodAfter(s.Rule).(PostCAIC); !ok {
		return nil, errors.New("post-cAIC intervals hold after selection by cAIC only; select by cAIC, or use the bootstrap, which works after any rule")
	}
	d, err := s.givenChoice(ctx, postsel.PostCAIC{Framework: p.Framework, True: p.True, Draws: p.Draws, Seed: p.Seed}, p.FirstOrder, true)
	if err != nil {
		return nil, err
	}
	d.basis, d.seed = "EBLUP, with intervals that hold in large samples given that cAIC makes this choice.", &p.Seed
	return d.finish()
}

func (PostCAIC) describe(w *prose.Writer, r *Result) {
	w.Say("%s post-cAIC intervals%s, which allow for the selection in large samples.", r.eblupWith(), w.Cite(prose.Claeskens))
}

// givenChoice gives each area the limits of one of postsel's methods. An area's
// error is d'(β̂ − β), plus a normal part that the selection leaves alone. If the
// variance between areas is zero, a normal pivot adds that part afterwards, as if both were normal.
func (s *survey) givenChoice(ctx context.Context, method postsel.Method, withoutG3, normalPivot bool) (*draft, error) {
	if err := s.onlyBootstrap(); err != nil {
		return nil, err
	}
	if s.ML {
		return nil, fmt.Errorf("the method %s rests on a REML fit; leave out %s, or use the bootstrap", s.Method, note.Words("ML", "--ml"))
	}
	var open []int
	var afterwards []float64
	d, intervals, err := s.infer(ctx, method, func(d *draft) (targets []predict.Parameter) {
		for i, g := range d.parts[:s.covered] {
			if g.g2 == 0 {
				continue
			}
			if g.parameter.Variance = g.g1 + g.means; !withoutG3 {
				g.parameter.Variance += 2 * g.g3
			}
			if d.predictor.between == 0 && normalPivot {
				afterwards, g.parameter.Variance = append(afterwards, d.z*math.Sqrt(g.parameter.Variance)), 0
			}
			open, targets = append(open, i), append(targets, g.parameter)
		}
		return targets
	})
	for k, interval := range intervals {
		row := &d.Areas[open[k]]
		if row.Lower, row.Upper, row.MonteCarloSE = interval.Lower, interval.Upper, interval.MonteCarloSE; afterwards != nil {
			row.Lower = row.Estimate - math.Hypot(max(0, row.Estimate-row.Lower), afterwards[k])
			row.Upper = row.Estimate + math.Hypot(max(0, row.Upper-row.Estimate), afterwards[k])
		}
	}
	return d, err
}
