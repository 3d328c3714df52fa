package postsel

import (
	"context"
	"fmt"

	"github.com/postsel-go/postsel/internal/infer/statistic"
	"github.com/postsel-go/postsel/internal/model/linear"
)

// builder returns the maker of statistics in one of the two views.
func (d *draft) builder(ctx context.Context, given bool) (_ *statistic.Builder, err error) {
	if d.builders[given] != nil {
		return d.builders[given], nil
	}
	c, variances := d.traits.options, statistic.FittedVariances(d.fit)
	if c.Variance != nil {
		if variances, err = c.Variance.of(ctx, d.fit, given); err != nil {
			return nil, fmt.Errorf("with %s: %w", c.Variance, err)
		}
	}
	d.builders[given] = statistic.NewBuilder(d.fit, statistic.View{Given: given, LeastSquares: c.LeastSquares, Unshrunk: c.Unshrunk, Classical: c.Classical}, variances)
	return d.builders[given], nil
}

// df returns the degrees of freedom of a naive test, given those that it has when the variances are estimated.
func (d *draft) df(estimated float64) float64 {
	if d.traits.options.knowsVariances() {
		return normalDF
	}
	return estimated
}

// testedFit returns the fit whose tests give the degrees of freedom. Kenward and Roger's belong
// to the fit's own estimates and variances, so an option that replaces those takes Satterthwaite's.
func (d *draft) testedFit() *linear.Fit {
	if d.traits.options.plain() {
		return d.fit
	}
	return d.fit.Unadjusted()
}

// measure estimates a target as if the model had been fixed in advance. If the
// options or the target call for a test vector of its own, it sets the target's step.
func (d *draft) measure(ctx context.Context, s *scalar) (linear.Wald, error) {
	c := d.traits.options
	given := c.View == GivenEffects || s.point != nil && c.View == "" && !c.LeastSquares
	switch {
	case s.prediction != nil && !given && (!c.plain() || c.Sampler.Draws > 0):
		return linear.Wald{}, fmt.Errorf("in the marginal view a mixed parameter such as %s takes no option but Step; set View to postsel.GivenEffects", s.name)
	case s.point == nil && c.plain():
		return s.wald(d.fit), nil
	case s.prediction != nil && s.prediction.target.Unsampled:
		return linear.Wald{}, fmt.Errorf("%s has no rows, so nothing can be said given its effects; use the view postsel.Marginal", s.name)
	}
	builder, err := d.builder(ctx, given)
	if err != nil {
		return linear.Wald{}, err
	}
	k, df := d.fit.Functional(s.k), max(1, float64(d.fit.Model().Len())-d.fit.HatTrace())
	switch {
	case s.point != nil:
		if builder, err = d.curveBuilder(ctx, builder, s.point.term); err != nil {
			return linear.Wald{}, err
		}
		k = s.point.functional
	case s.prediction != nil:
		k = d.fit.EffectsFunctional(s.prediction.fixed, s.prediction.loadings)
	case !given || !c.Classical && !c.Unshrunk:
		df = d.testedFit().Wald(s.k).DF
	}
	made := builder.Scalar(k)
	if !(made.SE > 0) {
		return linear.Wald{}, fmt.Errorf("the estimate of %s does not depend on the response in the selected model, so it has no interval; leave it out", s.name)
	}
	s.estimator = estimator{made.Vector, made.Step, given}
	return linear.Wald{Estimate: made.Value, SE: made.SE, DF: d.df(df)}, ctx.Err()
}

// noteGiven warns of what an interval given the random effects leaves out.
func (d *draft) noteGiven() {
	if c := d.traits.options; d.builders[true] != nil && len(d.targets) > 0 && (c.Classical || c.Unshrunk) && len(d.fit.Model().Design().Random) > 0 {
		d.note(givenEffects.New("These intervals are for the groups in the data, with the effects that they happen to have. For a covariate that differs between groups " +
			"they are too short for its effect in the population.").Suggest("For that, use the view postsel.Marginal."))
	}
}
