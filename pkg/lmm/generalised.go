package lmm

import (
	"encoding/json"
	"fmt"

	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/render"
)

// Size returns the negative binomial's size, which R calls theta: a count with
// the mean μ has the variance μ + μ²/size. It is infinite for Poisson counts, and zero for any other response.
func (f *Fit) Size() float64 {
	return read(f, func(f *linear.Fit) float64 {
		if f = f.Exact(); f.Generalised() == nil || f.Model().Design().Family.Binomial() {
			return 0
		}
		return 1 / f.Generalised().Alpha
	})
}

// generalisedPage is the summary of a binary or count response's fit, or of an estimate's.
func (f *Fit) generalisedPage() render.Page {
	f = (*Fit)(f.inner().Exact())
	m := f.inner().Model()
	page := render.Page{Title: "Estimates, given that the other coefficients are zero", Label: m.Label(), Notes: f.Notes()}
	page.Lines = []string{"Formula: " + m.Formula(), size(m)}
	if m.Generalised() {
		d := m.Design()
		page.Title = f.generalisedTitle()
		line := fmt.Sprintf("Family: %s (%s)", d.Family.Name(), d.Family.Link())
		if d.Family == family.NegativeBinomial {
			line += "; size (theta): " + render.Number(f.Size())
		}
		page.Lines = append(append([]string{line}, page.Lines...),
			fmt.Sprintf("logLik: %.1f; -2 logLik: %.1f; AIC: %.1f; BIC: %.1f", -f.Criterion()/2, f.Criterion(), f.AIC(), f.BIC()))
		if page.Tables = append(page.Tables, f.residualTable()); len(d.Random) > 0 {
			page.Tables = append(page.Tables, f.VarianceComponents().page().Tables...)
		}
	}
	coefficients := f.Coefficients()
	page.Tables = append(page.Tables, coefficients.page().Tables...)
	if ratios := coefficients.ratios(m.Ratio()); m.Ratio() != "" && len(ratios.Rows) > 0 {
		page.Tables = append(page.Tables, ratios)
	}
	return page
}

func (f *Fit) generalisedTitle() string {
	d := f.inner().Model().Design()
	kind, how := "Generalised linear mixed model", " (Laplace approximation)"
	if len(d.Random) == 0 {
		kind, how = "Generalised linear model", ""
	} else if d.Options.Quadrature > 1 {
		how = fmt.Sprintf(" (adaptive Gauss-Hermite quadrature, %d points)", d.Options.Quadrature)
	}
	if f.inner().Restated() {
		return kind + ", on the Gaussian approximation to the full model's fit, whose random effects it keeps."
	}
	return kind + " fit by maximum likelihood" + how + "."
}

func (c Coefficients) zPage() render.Page {
	table := render.Table{Caption: "Fixed effects", Columns: []render.Column{
		{Left: true}, {Name: "Estimate"}, {Name: "Std. Error"}, {Name: "z value"}, {Name: "Pr(>|z|)"},
	}}
	for _, row := range c {
		table.Rows = append(table.Rows, []string{
			row.Term, render.Beside(row.Estimate, row.SE), render.Number(row.SE), fmt.Sprintf("%.3f", row.Estimate/row.SE), render.P(row.P),
		})
	}
	return render.Page{Label: c[0].label, Tables: []render.Table{table}}
}

// ratios shows the exponentials of all but the intercept.
func (c Coefficients) ratios(name string) render.Table {
	table := render.Table{Caption: "As " + name + "s, with 95% Wald intervals", Columns: []render.Column{
		{Left: true}, {Name: name}, {Name: "lower"}, {Name: "upper"},
	}}
	for _, row := range c {
		if lower, upper := (linear.Wald{Estimate: row.Estimate, SE: row.SE, DF: row.DF}).Limits(0.95); row.Term != "(Intercept)" {
			table.Rows = append(table.Rows, []string{row.Term, render.Ratio(row.Estimate, row.SE), render.Ratio(lower, row.SE), render.Ratio(upper, row.SE)})
		}
	}
	return table
}

func (t Tests) waldPage() render.Page {
	table := render.Table{Caption: "Wald tests", Columns: []render.Column{{Left: true}, {Name: "Df"}, {Name: "Chisq"}, {Name: "Pr(>Chisq)"}}}
	for _, row := range t {
		table.Rows = append(table.Rows, []string{row.Term, fmt.Sprintf("%.0f", row.DF1), render.Number(row.F * row.DF1), render.P(row.P)})
	}
	return render.Page{Label: t[0].label, Tables: []render.Table{table}}
}

// MarshalJSON writes term, estimate, se, df and p. Infinite degrees of freedom are null.
func (c Coefficient) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Term     string       `json:"term"`
		Estimate float64      `json:"estimate"`
		SE       float64      `json:"se"`
		DF       render.Float `json:"df"`
		P        float64      `json:"p"`
	}{c.Term, c.Estimate, c.SE, render.Float(c.DF), c.P})
}

// MarshalJSON writes term, f, df1, df2 and p. Infinite degrees of freedom are null.
func (t Test) MarshalJSON() ([]byte, error) {
	type f = render.Float
	return json.Marshal(struct {
		Term string `json:"term"`
		F    f      `json:"f"`
		DF1  f      `json:"df1"`
		DF2  f      `json:"df2"`
		P    f      `json:"p"`
	}{t.Term, f(t.F), f(t.DF1), f(t.DF2), f(t.P)})
}

// familyJSON holds the fields that only a binary or count response has.
type familyJSON struct {
	Family     string       `json:"family"`
	Link       string       `json:"link"`
	Quadrature int          `json:"quadrature"`
	Size       render.Float `json:"size,omitempty"`
}

func (f *Fit) familyJSON() *familyJSON {
	d := f.inner().Model().Exact().Design()
	if !d.Generalised() {
		return nil
	}
	out := &familyJSON{Family: d.Family.Name(), Link: d.Family.Link(), Quadrature: max(1, d.Options.Quadrature)}
	if d.Family == family.NegativeBinomial {
		out.Size = render.Float(f.Size())
	}
	return out
}
