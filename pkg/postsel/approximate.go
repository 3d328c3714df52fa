package postsel

import (
	"context"
	"errors"
	"fmt"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// infer runs the method. For a binary or count response the method sees the
// Gaussian approximation, and the result is then restated on the rows of the data.
func (a Analysis) infer(ctx context.Context) (*Result, error) {
	if !a.model().Generalised() {
		return a.inferAfterPruning(ctx)
	}
	if !a.Method.traits().splitsRows {
		approximation, err := a.model().Approximate(ctx)
		if err != nil {
			return nil, fmt.Errorf("the model with all the candidates: %w", err)
		}
		a.Model = (*lmm.Model)(approximation)
	}
	r, err := a.Method.infer(ctx, a)
	if err != nil {
		return nil, err
	}
	r.Fit = (*lmm.Fit)((*linear.Fit)(r.Fit).Exact())
	if chosen := *r.Selection; modelOf(&chosen).Approximation() {
		chosen.Model, r.Selection = (*lmm.Model)(modelOf(&chosen).Exact()), &chosen
		if !isOwnChoice(a.Rule) {
			r.note(linear.ChoiceOnApproximation())
		}
	}
	return r, nil
}

// checkExclusions refuses a rule or a target that no method can serve in this kind of model.
func (a Analysis) checkExclusions() error {
	for _, f := range modelFeatures {
		own := f.detect(a.model())
		for _, excluded := range f.excludes {
			if own != "" && excluded.matches != nil && excluded.matches(a.Rule) {
				return fmt.Errorf("%s has no theory for %s; use %s", excluded.name, own,
					note.Words("selection.Best{Criterion: selection.AIC{}}", "--select aic"))
			}
			for _, target := range a.Targets {
				if own != "" && target.feature() == excluded {
					return fmt.Errorf("%s, such as %s, have no theory for %s; use postsel.Coefficient or postsel.Combination", excluded.name, target, own)
				}
			}
		}
	}
	return nil
}

// checkApproximation refuses the options that need the rows of a linear model.
func (c Conditional) checkApproximation(m *linear.Model) error {
	if m.Approximation() && !c.plain() {
		return errors.New("this analysis works on an estimate and its covariance, so it has no other view, test vector or variances; " +
			"use postsel.Conditional{} without View, LeastSquares, Unshrunk, Classical and Variance")
	}
	return nil
}

// approximated reports whether the analysis worked on an estimate and its covariance.
func (r *Result) approximated() bool {
	return r.analysis.model().Generalised() || r.analysis.model().Approximation()
}

// knownCovariance says so if an approximation has no estimated variance to allow for, and is otherwise empty.
func (d *draft) knownCovariance() string {
	m := d.fit.Model()
	return when(m.WaldTests() && len(m.Exact().Design().Random) == 0, "They treat the covariance of the estimates as known.")
}

// plainIntervals names the intervals of a fit that ignore selection.
func (r *Result) plainIntervals(w *prose.Writer, whose string) string {
	switch m := r.analysis.model(); {
	case !r.approximated():
		return fmt.Sprintf("t intervals from %s REML fit, with %s", whose, w.DF(m))
	case m.Generalised() && len(m.Design().Random) > 0:
		return "t intervals, with Satterthwaite's degrees of freedom in the working linear model"
	case m.WaldTests():
		return "Wald intervals"
	}
	return "t intervals"
}

func describeApproximatePivot(w *prose.Writer, r *Result, plugIn bool) {
	m := r.analysis.model()
	if plugIn || m.WaldTests() && len(m.Design().Random) == 0 {
		w.Say("The intervals treat the covariance of the estimates as known.")
	} else {
		w.Say("The intervals allow for the estimated variances by a truncated t distribution%s%s.", w.Cite(prose.Fithian),
			when(m.Generalised(), ", with Satterthwaite's degrees of freedom in the working linear model"))
	}
	w.Say("Adjusted estimates are median-unbiased given the selection.")
}
