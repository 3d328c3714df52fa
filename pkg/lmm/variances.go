package lmm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/profile"
	"github.com/postsel-go/postsel/internal/report/render"
)

// VarianceIntervals is a table of profile intervals. It has the methods String,
// HTML, Frame, Export, Save, Notes and Warnings.
type VarianceIntervals struct {
	Rows []VarianceInterval
	described
}

// VarianceInterval is a standard deviation or a correlation with its limits.
type VarianceInterval struct {
	// Group, Term and With are as in a VarianceComponent. A serial correlation has
	// the Group "Residual", and a Term such as "ar1(week | id)".
	Group, Term, With      string
	Estimate, Lower, Upper float64
}

func (v VarianceInterval) parameter() string {
	switch {
	case v.With != "":
		return fmt.Sprintf("correlation of %s and %s", v.Term, v.With)
	case v.Term == "":
		return "sd"
	case v.Group == "Residual":
		return "correlation " + v.Term
	}
	return "sd of " + v.Term
}

// String describes the interval in one line.
func (v VarianceInterval) String() string {
	return fmt.Sprintf("%s: %s %s [%s, %s]", v.Group, v.parameter(), render.Number(v.Estimate), render.Number(v.Lower), render.Number(v.Upper))
}

// VarianceIntervals returns profile-likelihood intervals for the standard deviations
// and correlations, like lme4's confint. A level of zero means 0.95. As in lme4, the
// limits come from the likelihood, also beside the estimates of a REML fit.
func (f *Fit) VarianceIntervals(ctx context.Context, level float64) (*VarianceIntervals, error) {
	if err := f.withData(); err != nil {
		return nil, err
	}
	if level = cmp.Or(level, 0.95); !(level > 0 && level < 1) {
		return nil, fmt.Errorf("the level is %g; it must lie between 0 and 1, such as 0.95", level)
	}
	m := f.inner().Model().Exact()
	if f.inner().Restated() || m != f.inner().Model() { // its variances are those of the full model
		own, err := m.Fit(ctx)
		if err != nil {
			return nil, err
		}
		f = (*Fit)(own)
	}
	limits, err := profile.Intervals(ctx, m, level)
	if err != nil {
		return nil, err
	}
	if len(limits) == 0 {
		return nil, errors.New("the model has no variance to estimate; add a random term such as (1 | group)")
	}
	v := &VarianceIntervals{described: describe(m, render.Percent(level)+" profile-likelihood intervals for the variance parameters", "intervals", f.inner().Notes())}
	v.heading.Level, v.heading.Method = level, f.method()
	if f.method() == "REML" {
		v.page.Lines = append(v.page.Lines, "The estimates are by REML, and the limits by ML.")
	}
	components := f.VarianceComponents()
	if m.Known() {
		components = components[:len(components)-1]
	}
	if s := m.Design().Series; s != nil {
		components = append(components, VarianceComponent{Group: "Residual", Term: s.String(), Value: f.Correlation()})
	}
	for i, limit := range limits {
		c := components[i]
		v.Rows = append(v.Rows, VarianceInterval{c.Group, c.Term, c.With, c.Value, limit[0], limit[1]})
	}
	v.addTexts("group", "Groups", pluck(v.Rows, func(r VarianceInterval) string { return r.Group }))
	v.addTexts("parameter", "Parameter", pluck(v.Rows, VarianceInterval.parameter))
	v.addNumbers("estimate", "Estimate", pluck(v.Rows, func(r VarianceInterval) float64 { return r.Estimate }), render.Number)
	v.addNumbers("lower", "lower", pluck(v.Rows, func(r VarianceInterval) float64 { return r.Lower }), render.Number)
	v.addNumbers("upper", "upper", pluck(v.Rows, func(r VarianceInterval) float64 { return r.Upper }), render.Number)
	return v, nil
}

// VarianceShares says how a fit divides the variance of the response. It has the
// methods String, HTML, Frame, Export, Save, Notes and Warnings.
type VarianceShares struct {
	// ICC is the intra-class correlation: the random terms' share of the variance
	// that the fixed terms leave. ByGroup divides it among the grouping factors.
	ICC     float64
	ByGroup map[string]float64
	// MarginalR2 is the fixed terms' share of all the variance. ConditionalR2 adds the random terms'.
	MarginalR2, ConditionalR2 float64
	described
}

// VarianceShares returns the intra-class correlation, and the marginal and conditional R²
// of Nakagawa, Johnson and Schielzeth. With random slopes or unequal weights, the variances
// are averages over the rows. For a binary or count response they are on the link's scale.
func (f *Fit) VarianceShares() (*VarianceShares, error) {
	if err := f.withData(); err != nil {
		return nil, err
	}
	fit := f.inner().Exact()
	parts, err := fit.VarianceParts()
	if err != nil {
		return nil, err
	}
	m, random := fit.Model(), floats.Sum(parts.Random)
	left := random + parts.Residual
	v := &VarianceShares{
		ICC: random / left, ByGroup: map[string]float64{}, MarginalR2: parts.Fixed / (parts.Fixed + left), ConditionalR2: (parts.Fixed + random) / (parts.Fixed + left),
		described: describe(m, "Shares of the variance", "shares", fit.Notes()),
	}
	groups := []string{""}
	for i, r := range m.Design().Random {
		if v.ByGroup[r.Factor] += parts.Random[i] / left; !slices.Contains(groups, r.Factor) {
			groups = append(groups, r.Factor)
		}
	}
	names, values := []string{"ICC"}, []float64{v.ICC}
	if len(groups) > 2 {
		for _, group := range groups[1:] {
			names, values = append(names, "ICC of "+group), append(values, v.ByGroup[group])
		}
	}
	if m.Generalised() {
		v.page.Lines = append(v.page.Lines, "The variances are on the link's scale, where the residual one is "+render.Number(parts.Residual)+".")
	}
	if m.Design().Series != nil {
		v.page.Lines = append(v.page.Lines, "The ICC leaves out the serial correlation, so it is the correlation of rows that are far apart in time.")
	}
	v.addTexts("measure", "Measure", append(names, "marginal R²", "conditional R²"))
	v.addNumbers("value", "Value", append(values, v.MarginalR2, v.ConditionalR2), decimals(3))
	return v, nil
}
