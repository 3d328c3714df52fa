package lmm

import (
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/frame"
)

// EstimateOptions describe another program's estimates. The zero value takes
// their covariance as known, and each estimate as a term of its own.
type EstimateOptions struct {
	// ResidualDF is the degrees of freedom of the residual variance that scales
	// the covariance, as in lm. Tests are then t and F tests. Zero means none.
	ResidualDF int
	// Terms names the terms that have several columns, such as a factor, which is
	// selected as a whole. An empty list stands for every column whose name starts
	// with the term's, as R names a factor's columns: {"stage": nil}.
	Terms map[string][]string
	// Ratio says what the exponential of a coefficient is, such as "hazard
	// ratio". Results then show it.
	Ratio string
}

// FromEstimates builds a model from any program's estimates, for selection and
// inference. The table's columns are the names, the estimates, and their
// covariance matrix, as R writes them by
//
//	write.csv(cbind(estimate = coef(m), vcov(m)), file)
//
// The estimates must be nearly normal, and come from the model with all the
// candidates. (Intercept) always stays, and so do the terms under an interaction
// such as a:b. A submodel's fit is the estimate given that the other coefficients
// are zero. The model has no rows, and so no response and no predictions.
func FromEstimates(table *frame.Frame, options EstimateOptions) (*Model, error) {
	m, err := linear.FromEstimates(table, options.Terms, options.ResidualDF, options.Ratio)
	return (*Model)(m), err
}
