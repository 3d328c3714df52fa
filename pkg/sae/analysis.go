package sae

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/sys/parallel"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// Analysis estimates the mean of every area. Only Model is required.
//
// The covariates' means in each area come from Population, from Census or from
// Weights. With none of them they are the sample's own, which is right for a
// Fay–Herriot model.
type Analysis struct {
	// Model holds all the candidate terms, and (1 | area). If its response is
	// log(y) or log(y + c), the result is also given on the scale of y.
	Model *lmm.Model
	// Population has a row for each area, sampled or not, with the area and the
	// covariates' means under the sample's column names. A column of the model
	// whose mean does not follow from those, such as sexM or log(x), needs a
	// column with that name.
	Population *frame.Frame
	// Size names the column of Population that counts each area's units. The
	// target is then the mean of those units, of which the sampled ones are
	// known. Without it the target is the model's mean, x̄'β + u.
	Size string
	// Census has a row for each unit of the population, the sampled ones too,
	// with its area and covariates. It takes the place of Population and Size.
	Census *frame.Frame
	// Weights names the sample's column of survey weights. They weight the
	// direct estimates, and not the fit. Without Population or Census they also
	// estimate the covariates' means, and the MSE includes that error.
	Weights string
	// ExactMeans leaves that error out, as Claeskens, Reluga and Sperlich do.
	// The intervals are then too short for the areas' true means.
	ExactMeans bool
	// Synthetic makes the regression part x̄'β the target, without the area's own effect.
	Synthetic bool
	// Rule chooses among the terms. Nil keeps them all. A selection.CScAIC
	// without Predict is aimed at the means of the areas' unsampled units.
	Rule selection.Rule
	// Method makes the intervals. Nil means Naive{} without a rule, PostCAIC{}
	// after cAIC, PostOBSP{} after OBSP, and Bootstrap{} after any other rule.
	Method Method
	// Level is that of the intervals. Zero means 0.95.
	Level float64
	// Workers limits the goroutines that run at once. Zero means one for each
	// core. The result does not depend on it.
	Workers int
}

// Method is a way of making intervals: Naive, Bootstrap, Conditional, PostCAIC or PostOBSP.
type Method interface {
	// String names the method.
	String() string
	// estimate runs an analysis whose defaults are filled in.
	estimate(ctx context.Context, s *survey) (*draft, error)
}

// Run selects a model if there is a rule, and estimates the areas.
func (a Analysis) Run(ctx context.Context) (*Result, error) {
	if ctx == nil {
		return nil, errNoContext
	}
	if !(*linear.Model)(a.Model).Valid() {
		return nil, linear.ErrNoModel
	}
	if a.Level = cmp.Or(a.Level, 0.95); !(a.Level > 0 && a.Level < 1) {
		return nil, fmt.Errorf("the level is %g; it must lie between 0 and 1, such as 0.95", a.Level)
	}
	if a.Rule = byValue(a.Rule); a.Method == nil {
		a.Method = methodAfter(a.Rule)
	}
	s, err := newSurvey(a)
	if err != nil {
		return nil, err
	}
	if err := s.aimRule(); err != nil {
		return nil, err
	}
	d, err := a.Method.estimate(ctx, s)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	return d.finish(), nil
}

var errNoContext = errors.New("the context is nil; pass nb.Context() or context.Background()")

// choose runs the rule, if there is one, and returns the chosen terms as a
// model to be fitted by REML.
func (a Analysis) choose(ctx context.Context, model *linear.Model) (selected *linear.Model, chosen *selection.Selection, err error) {
	if a.Rule == nil {
		return model.WithML(false), nil, nil
	}
	err = parallel.Protect(func() (err error) {
		chosen, err = a.Rule.Select(ctx, (*lmm.Model)(model))
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	if chosen == nil || !model.SameOrigin((*linear.Model)(chosen.Model)) || (*linear.Model)(chosen.Model).Design() != model.Design() {
		return nil, nil, errors.New("the rule must choose among the model's fixed terms, and keep (1 | area) as its only random term")
	}
	selected, err = model.WithML(false).Sub((*linear.Model)(chosen.Model).Terms())
	return selected, chosen, err
}

// start selects, fits, and drafts a result with the naive intervals.
func (s *survey) start(ctx context.Context) (*draft, error) {
	selected, chosen, err := s.choose(ctx, s.model)
	if err != nil {
		return nil, err
	}
	fit, err := selected.Fit(ctx)
	if err != nil {
		return nil, err
	}
	return s.newDraft(fit, chosen), nil
}

// Naive takes the model as given. It reports the EBLUP, with a normal interval
// from the second-order MSE g1 + g2 + 2·g3 of Prasad and Rao (1990) and Datta
// and Lahiri (2000). After a rule, it ignores the selection.
type Naive struct {
	// FirstOrder leaves out g3, the cost of estimating the variances.
	FirstOrder bool
}

const firstOrder = ", first order"

func (n Naive) String() string {
	if n.FirstOrder {
		return "naive" + firstOrder
	}
	return "naive"
}

func (n Naive) estimate(ctx context.Context, s *survey) (*draft, error) {
	d, err := s.start(ctx)
	if err != nil {
		return nil, err
	}
	d.basis = "EBLUP, with the second-order MSE."
	if n.FirstOrder {
		d.basis = "EBLUP, with the first-order MSE."
		for i, g := range d.parts {
			d.setNormal(i, g.g1+g.g2+g.means)
		}
	}
	if s.Rule != nil {
		d.note("Naive intervals treat the selected model as if it had been fixed in advance.")
	}
	return d, nil
}
