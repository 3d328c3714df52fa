package predict

import (
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
)

// Parameter is a predicted mixed parameter k'β + m'u, to which a known part and
// an error of its own may be added, as in the mean of a finite population.
type Parameter struct {
	Name string
	// Fixed and Loadings are k and m.
	Fixed    linear.Contrast
	Loadings []mixed.Loading
	// The error of the Estimate is D'(β̂ − β), plus an independent normal variable with this Variance.
	Estimate float64
	D        linear.Contrast
	Variance float64
}

// Parameters states targets that depend on the selected model's fit. Package
// postsel makes a Target of it, through package expose.
type Parameters func(selected *linear.Fit) ([]Parameter, error)
