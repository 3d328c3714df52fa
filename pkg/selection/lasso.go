package selection

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/penalised"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/numeric/lasso"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Lasso selects the terms that the lasso leaves nonzero. It minimises
//
//	(y − Xβ)'V⁻¹(y − Xβ) / 2n + Penalty × Σ √(columns of a term) × |β of the term|
//
// where σ²V is the covariance of the response, and each term's columns are
// standardised. A factor enters as a whole, and an interaction brings the terms
// under it. There may be more candidates than rows.
//
// V comes from the REML fit with all the terms, if that leaves half of the rows
// free. Otherwise it comes from the fit of what a first, scaled lasso selects.
type Lasso struct {
	// Penalty fixes the penalty, which is in the units of the response. Zero
	// means that it is tuned.
	Penalty float64
	// Tune says how. The zero value is ByNoise.
	Tune Tuning
	// Folds is the number of folds for ByCV. Zero means 10, or one for each
	// cluster if they are fewer.
	Folds int
	// Seed deals the clusters to the folds.
	Seed int
	// Keep names terms that are not penalised, and always stay. Every smooth must be among them.
	Keep []string
}

// Tuning is a way to choose the lasso's penalty.
type Tuning string

const (
	// ByNoise sets the penalty to a multiple of the standard deviation of the
	// lasso's own residuals: Sun and Zhang, "Scaled sparse linear regression". It
	// lets some false terms in to miss fewer true ones, which suits inference
	// afterwards: a missing term biases the others, and a false one does not.
	ByNoise Tuning = "noise"
	// ByBIC takes the penalty whose own, shrunken fit has the smallest BIC, as
	// glmmLasso's users do. It lets false terms in to shrink the true ones less.
	ByBIC Tuning = "bic"
	// ByEBIC refits each model on the path without a penalty, and takes the smallest
	// BIC. With over √n candidates it adds a charge for the number of models of each
	// size (Chen and Chen, "Extended Bayesian information criteria for model
	// selection with large model spaces"). It gives the shortest models.
	ByEBIC Tuning = "ebic"
	// ByCV takes the penalty that best predicts whole clusters that were held out.
	ByCV Tuning = "cv"
)

// String returns the name that the output uses.
func (t Tuning) String() string {
	switch t {
	case ByEBIC:
		return "extended BIC"
	case "", ByNoise:
		return "the noise level"
	case ByBIC:
		return "BIC"
	case ByCV:
		return "cross-validation"
	}
	return string(t)
}

func (r Lasso) String() string {
	how := "tuned by " + r.Tune.String()
	switch {
	case r.Penalty != 0:
		how = fmt.Sprintf("with penalty %g", r.Penalty)
	case r.Tune == ByCV && r.Folds != 0:
		how = fmt.Sprintf("tuned by %d-fold cross-validation (seed %d)", r.Folds, r.Seed)
	case r.Tune == ByCV:
		how += fmt.Sprintf(" (seed %d)", r.Seed)
	}
	return "the lasso " + how + keeping(r.Keep)
}

func (r Lasso) check() error {
	switch {
	case !(r.Penalty >= 0) || math.IsInf(r.Penalty, 1):
		return fmt.Errorf("the lasso's Penalty is %g; it must be positive and finite, or zero to tune it", r.Penalty)
	case !slices.Contains([]Tuning{"", ByNoise, ByEBIC, ByBIC, ByCV}, r.Tune):
		return fmt.Errorf(`the lasso's Tune is %q; use "noise", "ebic", "bic" or "cv"`, string(r.Tune))
	case r.Penalty > 0 && r.Tune != "":
		return errors.New("the lasso has both a Penalty and a way to Tune it; give only one")
	case r.Folds != 0 && r.Tune != ByCV:
		return errors.New("the lasso's Folds are for cross-validation; add Tune: selection.ByCV, or leave Folds out")
	case r.Folds < 0 || r.Folds == 1:
		return fmt.Errorf("the lasso's Folds is %d; cross-validation needs at least 2, such as 10", r.Folds)
	}
	return nil
}

// lassoRun is one run of the rule.
type lassoRun struct {
	Lasso
	full *linear.Model
	keep linear.TermSet
	// rerun is true if only the choice is wanted.
	rerun bool
	folds [][]int
}

// lassoChoice is the lasso's answer at one V.
type lassoChoice struct {
	terms   linear.TermSet
	problem *lasso.Standard
	// penalty and the scores' penalties are the solver's, √n times the user's.
	penalty float64
	scores  []lassoScore
}

// lassoScore is the tuning criterion at a penalty.
type lassoScore struct {
	penalty, value float64
	terms          linear.TermSet
}

// Select runs the lasso, with its tuning.
func (r Lasso) Select(ctx context.Context, model *lmm.Model) (*Selection, error) {
	if isGeneralised(model) {
		return onApproximation(ctx, r, model)
	}
	run := &lassoRun{Lasso: r, full: (*linear.Model)(model)}
	choice, err := run.run(ctx)
	if err != nil {
		return nil, err
	}
	chosen, err := run.full.Sub(choice.terms)
	if err != nil {
		return nil, err
	}
	out := &Selection{Model: (*lmm.Model)(chosen), rule: r.String()}
	out.note(run.notes(choice)...)
	if out.detail, err = run.path(ctx, choice); err != nil {
		return nil, err
	}
	return out, nil
}

func init() {
	rerun.Register(func(r Lasso) rerun.Rule {
		if r.Penalty != 0 { // which is in the response's units
			return rerun.Func(r.chooses)
		}
		return rerun.ScaleFreeFunc{Func: r.chooses}
	})
}

func (r Lasso) chooses(ctx context.Context, at rerun.Point) (bool, error) {
	choice, err := (&lassoRun{Lasso: r, full: at.Model, rerun: true}).run(ctx)
	return err == nil && choice.terms == at.Selected.Terms(), err
}

func (r *lassoRun) run(ctx context.Context) (_ *lassoChoice, err error) {
	if err := r.check(); err != nil {
		return nil, err
	}
	if r.keep, err = kept((*lmm.Model)(r.full), r.Keep); err != nil {
		return nil, err
	}
	if err := cmp.Or(r.checkSmooths(), r.checkApproximation()); err != nil {
		return nil, err
	}
	if r.Tune == ByCV {
		if r.folds, err = dealFolds(r.full, r.Folds, r.Seed); err != nil {
			return nil, err
		}
	}
	ratios, err := r.estimateRatios(ctx)
	if err != nil {
		return nil, err
	}
	return r.choose(ctx, ratios)
}

// checkSmooths refuses what the lasso cannot do with smooths. Their penalised
// columns are random effects to it, which are a part of V.
func (r *lassoRun) checkSmooths() error {
	for _, term := range r.full.Smooths() {
		switch name := r.full.Name(term); {
		case !r.keep.Has(term):
			return fmt.Errorf("the lasso cannot select the smooth %s, since it would judge it by its straight part alone; "+
				"name it in Keep (--keep), or use selection.Backward or selection.Best (--select backward or caic)", name)
		case r.Tune == ByCV:
			return fmt.Errorf("cross-validation holds out independent clusters, but the smooth %s links all the rows; tune the lasso by BIC, or leave Tune out", name)
		}
	}
	return nil
}

// estimateRatios returns V. Without room for all the terms it screens them by
// the scaled lasso, whatever the tuning, so that one V serves every penalty.
func (r *lassoRun) estimateRatios(ctx context.Context) (penalised.Ratios, error) {
	if r.full.HasSpareRows() {
		if ratios, err := r.ratios(ctx, r.full.Terms()); err == nil {
			return ratios, nil
		}
	}
	ratios, err := r.ratios(ctx, r.keep)
	if err != nil {
		return nil, fmt.Errorf("the lasso's starting model: %w", err)
	}
	if len(ratios) == 0 {
		return ratios, nil
	}
	screen := &lassoChoice{problem: penalised.Lasso(r.full, r.keep, coarsen(ratios))}
	if err := r.matchNoise(ctx, screen); err != nil {
		return nil, err
	}
	// A choice that cannot be fitted says nothing about V.
	if better, err := r.ratios(ctx, screen.terms); err == nil {
		ratios = better
	}
	return coarsen(ratios), ctx.Err()
}

func (r *lassoRun) ratios(ctx context.Context, terms linear.TermSet) (penalised.Ratios, error) {
	model, err := r.full.WithML(false).Sub(terms)
	if err != nil {
		return nil, err
	}
	fit, err := model.Fit(ctx)
	if err != nil {
		return nil, err
	}
	return fit.Solution().Theta, nil
}

// coarsen rounds ratios of standard deviations to steps of about a quarter. The
// lasso hardly feels that, and reruns can then share their whitened columns.
func coarsen(ratios penalised.Ratios) penalised.Ratios {
	out := make(penalised.Ratios, len(ratios))
	for i, ratio := range ratios {
		out[i] = math.Sinh(math.Round(4*math.Asinh(ratio)) / 4)
	}
	return out
}

// choose tunes the penalty at one V, and selects.
func (r *lassoRun) choose(ctx context.Context, ratios penalised.Ratios) (c *lassoChoice, err error) {
	c = &lassoChoice{problem: penalised.Lasso(r.full, r.keep, ratios), penalty: r.Penalty * r.rootN()}
	switch {
	case r.Tune == ByCV:
		err = r.crossValidate(ctx, c, ratios)
	case r.Tune == ByBIC:
		return c, r.minimiseBIC(ctx, c)
	case r.Tune == ByEBIC:
		return c, r.minimiseEBIC(ctx, c)
	case r.Penalty == 0:
		return c, r.matchNoise(ctx, c)
	}
	if err != nil {
		return nil, err
	}
	solver := lasso.NewSolver(c.problem.Problem)
	if err := solver.Descend(ctx, c.penalty); err != nil {
		return nil, err
	}
	c.terms = r.termsOf(c.problem, solver.Active())
	return c, nil
}

func (r *lassoRun) rootN() float64 { return math.Sqrt(float64(max(1, r.full.Observations()))) }

// termsOf returns the model that a set of the lasso's groups stands for.
func (r *lassoRun) termsOf(problem *lasso.Standard, groups []int) linear.TermSet {
	terms := r.keep
	for _, g := range groups {
		terms = terms.With(problem.Terms[g])
	}
	return r.full.WithMargins(terms)
}
