package lmm

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/model/compare"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/render"
)

// Comparison is a table of likelihood-ratio tests. It has the methods String,
// HTML, Frame, Export, Save, Notes and Warnings.
type Comparison struct {
	Rows []ComparedModel
	described
}

// ComparedModel is one row of a Comparison.
type ComparedModel struct {
	// Name is the model's formula, or in RandomTests what was removed.
	Name string
	// Parameters counts the fixed coefficients and the variance parameters.
	Parameters int
	// Criterion is −2 × the log-likelihood, or the restricted one.
	Criterion, AIC, BIC float64
	// ChiSquared is the likelihood-ratio statistic on DF degrees of freedom. In a
	// row without a test DF is 0, and ChiSquared and P are NaN.
	ChiSquared float64
	DF         int
	P          float64
}

// String describes the row in one line.
func (c ComparedModel) String() string {
	line := fmt.Sprintf("%s: AIC %.1f", c.Name, c.AIC)
	if c.DF > 0 {
		line += fmt.Sprintf("; χ² = %.3f on %d df, %s", c.ChiSquared, c.DF, render.PStatement(c.P))
	}
	return line
}

// Compare fits models of one response, sorts them by their number of parameters,
// and tests each against the one before it, like lme4's anova. If their fixed terms
// differ, all are fitted by ML. If they lack different rows of one table, all are
// fitted on the rows that they share. A model that does not contain the one before
// it gets no test. The p-values are not valid for models that these data suggested.
func Compare(ctx context.Context, models ...*Model) (*Comparison, error) {
	if len(models) < 2 {
		return nil, errors.New("a comparison needs at least two models; to test one model's terms, use its fit's ANOVA and RandomTests")
	}
	inner := make([]*linear.Model, len(models))
	for i, m := range models {
		if err := m.withData(); err != nil {
			return nil, err
		}
		inner[i] = m.inner().Exact()
	}
	table, err := compare.Models(ctx, inner)
	if err != nil {
		return nil, err
	}
	c := newComparison(table, "Likelihood-ratio tests of each model against the one above it, by %s", "model")
	c.page.Lines, c.heading.Formula = []string{fmt.Sprintf("Number of obs: %d", c.heading.Nobs)}, ""
	return c, nil
}

// RandomTests tests each random term by likelihood ratio, like lmerTest's ranova.
// The first row is the fit itself. Each other row lacks one slope, one term that
// has a single effect, or the serial correlation.
func (f *Fit) RandomTests(ctx context.Context) (*Comparison, error) {
	if err := f.withData(); err != nil {
		return nil, err
	}
	table, err := compare.RandomTerms(ctx, f.inner().Model().Exact())
	if err != nil {
		return nil, err
	}
	return newComparison(table, "Likelihood-ratio tests of the random terms, by %s", "without"), nil
}

func newComparison(table *compare.Table, title, nameColumn string) *Comparison {
	first := (*Fit)(table.Rows[0].Fit)
	c := &Comparison{described: describe(first.inner().Model(), fmt.Sprintf(title, first.method()), "models", table.Notes)}
	c.heading.Method = first.method()
	for _, row := range table.Rows {
		fit := (*Fit)(row.Fit)
		c.Rows = append(c.Rows, ComparedModel{row.Name, row.Fit.Parameters(), fit.Criterion(), fit.AIC(), fit.BIC(), row.ChiSquared, row.DF, row.P})
	}
	c.addTexts(nameColumn, nameColumn, pluck(c.Rows, func(r ComparedModel) string { return r.Name }))
	c.addNumbers("parameters", "npar", pluck(c.Rows, func(r ComparedModel) float64 { return float64(r.Parameters) }), decimals(0))
	c.addNumbers("aic", "AIC", pluck(c.Rows, func(r ComparedModel) float64 { return r.AIC }), decimals(1))
	c.addNumbers("bic", "BIC", pluck(c.Rows, func(r ComparedModel) float64 { return r.BIC }), decimals(1))
	c.addNumbers("criterion", "-2 logLik", pluck(c.Rows, func(r ComparedModel) float64 { return r.Criterion }), decimals(1))
	c.addNumbers("chisq", "Chisq", pluck(c.Rows, func(r ComparedModel) float64 { return r.ChiSquared }), decimals(3))
	c.addNumbers("df", "Df", pluck(c.Rows, func(r ComparedModel) float64 {
		if r.DF == 0 {
			return math.NaN()
		}
		return float64(r.DF)
	}), decimals(0))
	c.addNumbers("p", "Pr(>Chisq)", pluck(c.Rows, func(r ComparedModel) float64 { return r.P }), render.P)
	return c
}

func decimals(count int) func(float64) string {
	return func(x float64) string { return fmt.Sprintf("%.*f", count, x) }
}
