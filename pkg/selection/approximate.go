package selection

import (
	"context"
	"fmt"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// isGeneralised reports whether a model has a binary or count response, on which no rule works directly.
func isGeneralised(model *lmm.Model) bool {
	m := (*linear.Model)(model)
	return m.Valid() && m.Generalised()
}

// onApproximation runs a rule on a generalised model's Gaussian approximation, as
// inference does, and returns the generalised model with the chosen terms.
func onApproximation(ctx context.Context, rule Rule, model *lmm.Model) (*Selection, error) {
	approximation, err := (*linear.Model)(model).Approximate(ctx)
	if err != nil {
		return nil, err
	}
	chosen, err := rule.Select(ctx, (*lmm.Model)(approximation))
	if err != nil {
		return nil, err
	}
	chosen.Model = (*lmm.Model)((*linear.Model)(chosen.Model).Exact())
	chosen.note(linear.ChoiceOnApproximation())
	return chosen, nil
}

// needNormalRows refuses a criterion that is defined by the rows of a linear mixed model.
func needNormalRows(criterion string, m *linear.Model) error {
	if m.Generalised() || m.Approximation() {
		return refusal{fmt.Errorf("%s needs the rows of a model with a normal response; use %s", criterion,
			note.Words("selection.AIC or selection.BIC", "--select aic or bic"))}
	}
	return nil
}

// needObservations refuses what depends on the number of rows, if that is not known.
func needObservations(what string, m *linear.Model) error {
	if m.Observations() > 0 {
		return nil
	}
	return refusal{fmt.Errorf("%s needs the number of observations, which estimates alone do not give; set %s, or use %s", what,
		note.Words("ResidualDF", "--residual-df"), note.Words("selection.AIC or selection.Backward", "--select aic or backward"))}
}

// checkApproximation refuses the tunings that an estimate and its covariance cannot serve.
func (r *lassoRun) checkApproximation() error {
	switch {
	case r.Tune == ByCV && r.full.Approximation():
		return fmt.Errorf("cross-validation holds out rows, but this choice is made on an estimate and its covariance; leave out %s, or tune it by BIC",
			note.Words("Tune", "--tune"))
	case r.Tune == ByBIC || r.Tune == ByEBIC || r.Penalty != 0:
		return needObservations(r.String(), r.full)
	}
	return nil
}
