package lmm

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/model/predict"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/report/render"
)

// QuantileResiduals returns each row's rank, between 0 and 1, among 250 responses
// simulated with new random effects, as R's DHARMa does. If the model is right they
// are uniform whatever the covariates, for a binary response too. The seed fixes
// the simulations, and breaks the ties.
func (f *Fit) QuantileResiduals(seed int) []float64 {
	return read(f, func(f *linear.Fit) []float64 {
		if f.Model().OnlyEstimates() {
			return nil
		}
		return predict.QuantileResiduals(f.Exact(), seeded.New(seed, "quantile residuals"))
	})
}

// Overdispersion says whether counts or proportions vary more than their family allows.
type Overdispersion struct {
	// Ratio is the sum of the squared Pearson residuals over the residual degrees
	// of freedom. If the family is right it is near 1, or a little less for small counts.
	Ratio float64 `json:"ratio"`
	// ChiSquared is the likelihood-ratio statistic against the negative binomial for
	// counts, and against a random intercept for each row for proportions.
	ChiSquared float64 `json:"chi_squared"`
	// P is half the chi-squared p-value, since no extra variance lies on the boundary.
	P float64 `json:"p"`

	against, advice, label string
}

// Overdispersion checks a Poisson fit, or a binomial one with several trials in a row.
func (f *Fit) Overdispersion(ctx context.Context) (Overdispersion, error) {
	if !f.inner().Valid() {
		return Overdispersion{}, errNoFit
	}
	m := f.inner().Model()
	if !m.CanOverdisperse() {
		return Overdispersion{}, errors.New("only Poisson counts and proportions of several trials can be overdispersed; for this fit, look at viz.Diagnostics")
	}
	out, problem := Overdispersion{against: "the negative binomial", label: m.Label()}, m.Problem()
	problem.EstimatesOnly = true
	wider := *problem
	if l := problem.Likelihood; l.Binomial() {
		rows := mixed.Block{Factor: -1, Levels: m.Len(), Z: [][]float64{slices.Repeat([]float64{1}, m.Len())}}
		for row := range m.Len() {
			rows.Codes = append(rows.Codes, row)
		}
		out.against, wider.Blocks = "a random intercept for each row", append(slices.Clip(wider.Blocks), rows)
		problem.Quadrature, wider.Quadrature = 1, 1
	} else {
		wider.Likelihood = family.NewLikelihood(family.NegativeBinomial, l.Y, l.Weights)
	}
	null, err := problem.Fit(ctx)
	if err != nil {
		return Overdispersion{}, err
	}
	other, err := wider.Fit(ctx)
	if err != nil {
		return Overdispersion{}, fmt.Errorf("fitting the model with %s: %w", out.against, err)
	}
	chiSquared, df := f.inner().Pearson()
	if out.Ratio, out.P = chiSquared/max(df, 1), 1; null.Criterion-other.Criterion > 1e-5 {
		out.ChiSquared = null.Criterion - other.Criterion
		out.P = linear.FTail(out.ChiSquared, 1, math.Inf(1)) / 2
	}
	if out.advice = "There is no clear sign of overdispersion."; out.P < 0.05 {
		out.advice = "The response is overdispersed, so this fit's intervals are too short. " + m.OverdispersionRemedy().String()
	}
	return out, nil
}

func (o Overdispersion) page() render.Page {
	return render.Page{Title: "Check for overdispersion", Label: o.label, Lines: []string{
		fmt.Sprintf("Pearson's statistic over its degrees of freedom: %.2f", o.Ratio),
		fmt.Sprintf("Likelihood ratio against %s: %.1f, %s", o.against, o.ChiSquared, render.PStatement(o.P)), o.advice,
	}}
}

// String shows the check in a terminal.
func (o Overdispersion) String() string { return o.page().Text() }

// HTML shows the check in a notebook.
func (o Overdispersion) HTML() string { return o.page().HTML() }
