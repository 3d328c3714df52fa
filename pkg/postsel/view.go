package postsel

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/postsel-go/postsel/internal/infer/statistic"
	"github.com/postsel-go/postsel/internal/model/linear"
)

// View says what Conditional takes as random in the response. The zero value is
// GivenEffects for a Curve, and Marginal for any other target.
type View string

const (
	// Marginal counts the random effects as noise, so it needs the right random terms.
	Marginal View = "marginal"
	// GivenEffects is the conditional view of Rügamer, Baumann and Greven. It holds
	// the random effects fixed, so that only the residuals are noise.
	GivenEffects View = "given the effects"
)

// Variance is what Conditional takes for the variances that it treats as known:
// an InterceptVariance, a ResponseVariance or a KnownVariance.
type Variance interface {
	// String says in a phrase where the variances come from.
	String() string
	of(ctx context.Context, fit *linear.Fit, given bool) (statistic.Variances, error)
}

// InterceptVariance takes the variances of the model with the selected random
// terms and no others. It counts all the fixed effects as noise, so it is conservative.
type InterceptVariance struct{}

func (InterceptVariance) String() string { return "the intercept model's variances" }

func (InterceptVariance) of(ctx context.Context, fit *linear.Fit, given bool) (statistic.Variances, error) {
	return statistic.InterceptVariances(ctx, fit, !given)
}

// ResponseVariance takes var(y) for the residual variance, and scales the others
// with it. It is the most conservative.
type ResponseVariance struct{}

func (ResponseVariance) String() string { return "var(y) as the residual variance" }

func (ResponseVariance) of(ctx context.Context, fit *linear.Fit, _ bool) (statistic.Variances, error) {
	return statistic.ResponseVariances(fit), ctx.Err()
}

// KnownVariance gives the variances, as a simulation can. The smoothness of curves is still estimated.
type KnownVariance struct {
	// Sigma is the residual standard deviation of a row with weight one.
	Sigma float64
	// Effects maps the name of each random term, such as "id", to the covariance
	// matrix of one group's effects. Only the marginal view needs them.
	Effects map[string][][]float64
}

func (KnownVariance) String() string { return "the given variances" }

func (k KnownVariance) of(_ context.Context, fit *linear.Fit, given bool) (statistic.Variances, error) {
	return statistic.KnownVariances(fit, k.Sigma, k.Effects, !given)
}

// checkView refuses options that contradict each other or the model.
func (c Conditional) checkView(model *linear.Model) error {
	switch {
	case c.View != "" && c.View != Marginal && c.View != GivenEffects:
		return fmt.Errorf("there is no view %q; use postsel.Marginal or postsel.GivenEffects", c.View)
	case c.LeastSquares && c.View == GivenEffects:
		return errors.New("the LeastSquares test vector belongs to the marginal view; given the effects, the one without shrinkage is Unshrunk")
	case c.Variance != nil && (model.Known() || model.Design().Strata != nil):
		return errors.New("a model with KnownVariances or VarianceBy has no single residual variance to replace; leave Variance out")
	case c.Variance != nil && model.Design().Series != nil:
		return errors.New("a model with a Correlation estimates it together with the variances, so they cannot be replaced; leave Variance out")
	}
	return nil
}

// plain reports whether a combination of fixed coefficients keeps the fit's own estimate and standard error.
func (c Conditional) plain() bool {
	return c.View != GivenEffects && !c.LeastSquares && !c.Unshrunk && !c.Classical && c.Variance == nil
}

// assumptions says what the intervals assume.
func (c Conditional) assumptions() string {
	if c.plain() {
		return pivotPhrase(c.PlugIn)
	}
	parts := []string{"the selected model's variances"}
	if c.Variance != nil {
		parts[0] = c.Variance.String()
	}
	for _, option := range []struct {
		set  bool
		text string
	}{
		{c.View == GivenEffects, "the view given the random effects"}, {c.LeastSquares, "least-squares test vectors"},
		{c.Unshrunk, "no shrinkage"}, {c.Classical, "the classical covariance"},
	} {
		if option.set {
			parts = append(parts, option.text)
		}
	}
	return "They use " + strings.Join(parts, ", ") + "." + when(c.Variance == nil, " "+pivotPhrase(c.PlugIn))
}

func (c Conditional) knowsVariances() bool {
	_, known := c.Variance.(KnownVariance)
	return known
}
