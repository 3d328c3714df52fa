package paper

import (
	"fmt"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/viz"
)

// fitLevel is that of a fit's intervals.
const fitLevel = 0.95

// inner returns a fit's model on the rows of the data, also if the fit is of its Gaussian approximation.
func inner(fit *lmm.Fit) *linear.Model { return (*linear.Model)(fit.Model()).Exact() }

func responseOf(model *linear.Model) string {
	if model.OnlyEstimates() {
		return "the given estimates"
	}
	return readable(model.Design().Formula.Response.String())
}

// fitDocument reports a model that was fixed in advance.
func fitDocument(fit *lmm.Fit) render.Document {
	model, labels := inner(fit), newLabeller(inner(fit).Design())
	summary := pageOf(fit)
	estimates := render.Section{Heading: "Estimates", Blocks: render.Page{Lines: append([]string{summary.Title}, summary.Lines...)}.Blocks()}
	var others []render.Block
	variances := pageOf(lmm.VarianceComponents{}).Tables[0].Caption
	for _, t := range slices.Concat(summary.Tables, pageOf(fit.Tests()).Tables) {
		switch {
		case t.Caption == pageOf(fit.Coefficients()).Tables[0].Caption:
			estimates.Blocks = append(estimates.Blocks, labels.table(withLimits(t, fit)))
			estimates.Blocks = slices.Concat(estimates.Blocks, labels.footnotes(), caveatBlocks(fit.Warnings()))
		case t.Caption != variances && !strings.HasSuffix(t.Caption, "residuals") && len(t.Rows) > 0:
			others = append(others, labels.table(t))
		}
	}
	estimates.Blocks = append(estimates.Blocks, others...)
	return render.Document{Title: "Model of " + responseOf(model), Label: model.Label(), Sections: []render.Section{
		dataSection(model), estimates, varianceSection(fit),
		figureSection(append(smoothFigures(fit), viz.Diagnostics(fit))...), methodsSection(fitParagraph(fit), fit.Warnings()),
	}}
}

// withLimits adds each coefficient's interval after its standard error.
func withLimits(t render.Table, fit *lmm.Fit) render.Table {
	const after = 3
	t.Caption += ", with " + render.Percent(fitLevel) + " confidence intervals"
	t.Columns = slices.Insert(t.Columns, after, render.Column{Name: "lower"}, render.Column{Name: "upper"})
	for i, c := range fit.Coefficients() {
		lower, upper := linear.Wald{Estimate: c.Estimate, SE: c.SE, DF: c.DF}.Limits(fitLevel)
		t.Rows[i] = slices.Insert(t.Rows[i], after, render.Beside(lower, c.SE), render.Beside(upper, c.SE))
	}
	return t
}

// varianceSection gives the random effects, the residual, and their shares of the variance.
func varianceSection(fit *lmm.Fit) render.Section {
	model, components := inner(fit), fit.VarianceComponents()
	if model.OnlyEstimates() || len(components) == 0 {
		return render.Section{}
	}
	section := newLabeller(model.Design()).section(pageSection("Variance components", components))
	if (*linear.Fit)(fit).Exact().Restated() {
		section.Blocks = append(section.Blocks, render.Footnote("These are the variances of the model with all the candidates."))
	}
	if series := model.Design().Series; series != nil {
		section.Blocks = append(section.Blocks, render.Footnote(fmt.Sprintf("Within a level of %s, two errors that are one unit of %s apart have the correlation %s.",
			series.Factor, series.Time, render.Number(fit.Correlation()))))
	}
	// Some models have no one residual variance, and so no shares.
	if shares, err := fit.VarianceShares(); err == nil && len(model.Design().Random) > 0 {
		page := pageOf(shares)
		table := page.Tables[0]
		table.Caption = page.Title + ": the intra-class correlation (ICC), and R² without and with the random effects"
		section.Blocks = append(section.Blocks, table)
		for _, line := range page.Lines[1:] { // after the formula
			section.Blocks = append(section.Blocks, render.Footnote(line))
		}
	}
	return section
}

// smoothFigures draws each smooth term, with the results' intervals where they have some.
func smoothFigures(fit *lmm.Fit, results ...*postsel.Result) (figures []*viz.Figure) {
	for _, smooth := range fit.Smooths() {
		for _, figure := range []*viz.Figure{
			viz.PartialEffect(fit, smooth.Term, results...), viz.PartialEffect(fit, smooth.Term), viz.Surface(fit, smooth.Term),
		} {
			if figure.Err() == nil {
				figures = append(figures, figure)
				break
			}
		}
	}
	return figures
}

func fitParagraph(fit *lmm.Fit) postsel.Paragraph {
	var w prose.Writer
	model, method := inner(fit), "REML"
	if model.ML() {
		method = "maximum likelihood"
	}
	w.Data(model)
	if w.FixedModel(model); model.Generalised() || model.OnlyEstimates() {
		w.Say("Intervals and tests are Wald's.")
	} else {
		w.Say("It was fitted by %s. Intervals and tests use %s.", method, w.DF(model))
	}
	w.Say("They take the model as fixed in advance, and are not valid if these data helped to choose it.")
	w.Caveats(fit.Warnings())
	w.Close(nil)
	return postsel.Paragraph{Text: w.Text(), References: w.References(), Label: model.Label()}
}
