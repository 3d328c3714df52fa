package postsel

import (
	"context"
	"errors"
	"fmt"
	"strings"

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
	of(ctx context.Context, fit *linear.Fit, given bool) (linear.Variances, error)
}

// InterceptVariance takes the variances of the model with the selected random
// terms and no others. It counts all the fixed effects as noise, so it is conservative.
type InterceptVariance struct{}

func (InterceptVariance) String() string { return "the intercept model's variances" }

func (InterceptVariance) of(ctx context.Context, fit *linear.Fit, given bool) (linear.Variances, error) {
	return fit.InterceptVariances(ctx, !given)
}

// ResponseVariance takes var(y) for the residual variance, and scales the others
// with it. It is the most conservative.
type ResponseVariance struct{}

func (ResponseVariance) String() string { return "var(y) as the residual variance" }

func (ResponseVariance) of(ctx context.Context, fit *linear.Fit, _ bool) (linear.Variances, error) {
	return fit.ResponseVariances(), ctx.Err()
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

func (k KnownVariance) of(_ context.Context, fit *linear.Fit, given bool) (linear.Variances, error) {
	return fit.KnownVariances(k.Sigma, k.Effects, !given)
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
	}
	return nil
}

// plain reports whether a combination of fixed coefficients keeps the fit's own estimate and standard error.
func (c Conditional) plain() bool {
	return c.View != GivenEffects && !c.LeastSquares && !c.Unshrunk && !c.Classical && c.Variance == nil
}

// describe says what the intervals assume.
func (c Conditional) describe() string {
	if c.plain() {
		return "They treat the estimated variances as known."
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
	return "They use " + strings.Join(parts, ", ") + "."
}

// lens returns the maker of statistics in one of the two views.
func (d *draft) lens(ctx context.Context, given bool) (_ *linear.Lens, err error) {
	if d.lenses[given] != nil {
		return d.lenses[given], nil
	}
	c, variances := d.options, d.fit.Variances()
	if c.Variance != nil {
		if variances, err = c.Variance.of(ctx, d.fit, given); err != nil {
			return nil, fmt.Errorf("with %s: %w", c.Variance, err)
		}
	}
	d.lenses[given] = d.fit.Lens(linear.View{Given: given, LeastSquares: c.LeastSquares, Unshrunk: c.Unshrunk, Classical: c.Classical}, variances)
	return d.lenses[given], nil
}

// df returns the degrees of freedom of a naive test, given those that it has when the variances are estimated.
func (d *draft) df(estimated float64) float64 {
	if d.options.knowsVariances() {
		return normalDF
	}
	return estimated
}

func (c Conditional) knowsVariances() bool {
	switch c.Variance.(type) {
	case KnownVariance, *KnownVariance:
		return true
	}
	return false
}

// measure estimates a target as if the model had been fixed in advance. If the
// options or the target call for a test vector of its own, it sets the target's step.
func (d *draft) measure(ctx context.Context, s *scalar) (linear.Wald, error) {
	c := d.options
	given := c.View == GivenEffects || s.point != nil && c.View == "" && !c.LeastSquares
	switch {
	case s.prediction != nil && !given && (!c.plain() || c.Sampler.Draws > 0):
		return linear.Wald{}, fmt.Errorf("in the marginal view a mixed parameter such as %s takes no option but Step; set View to postsel.GivenEffects", s.name)
	case s.point == nil && c.plain():
		return s.wald(d.fit), nil
	case s.prediction != nil && s.prediction.target.Unsampled:
		return linear.Wald{}, fmt.Errorf("%s has no rows, so nothing can be said given its effects; use the view postsel.Marginal", s.name)
	}
	lens, err := d.lens(ctx, given)
	if err != nil {
		return linear.Wald{}, err
	}
	k, df := d.fit.Functional(s.k), max(1, float64(d.fit.Model().Len())-d.fit.HatTrace())
	switch {
	case s.point != nil:
		if lens, err = d.curveLens(ctx, lens, s.point.term); err != nil {
			return linear.Wald{}, err
		}
		k = s.point.functional
	case s.prediction != nil:
		k = d.fit.EffectsFunctional(s.prediction.fixed, s.prediction.loadings)
	case !given || !c.Classical && !c.Unshrunk:
		df = d.fit.Wald(s.k).DF
	}
	statistic := lens.Scalar(k)
	if !(statistic.SE > 0) {
		return linear.Wald{}, fmt.Errorf("the estimate of %s does not depend on the response in the selected model, so it has no interval; leave it out", s.name)
	}
	s.step = statistic.Step
	return linear.Wald{Estimate: statistic.Value, SE: statistic.SE, DF: d.df(df)}, ctx.Err()
}

// noteGiven warns of what an interval given the random effects leaves out.
func (d *draft) noteGiven() {
	if c := d.options; d.lenses[true] != nil && len(d.targets) > 0 && (c.Classical || c.Unshrunk) && len(d.fit.Model().Design().Random) > 0 {
		d.note("These intervals are for the groups in the data, with the effects that they happen to have. For a covariate that differs between groups " +
			"they are too short for its effect in the population; for that, use the view postsel.Marginal.")
	}
}
