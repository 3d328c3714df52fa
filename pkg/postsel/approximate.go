package postsel

import (
	"context"
	"fmt"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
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
