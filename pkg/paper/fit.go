package paper

import (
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

func inner(fit *lmm.Fit) *linear.Model { return (*linear.Model)(fit.Model()) }

func responseOf(model *linear.Model) string {
	return readable(model.Design().Formula.Response.String())
}

// fitDocument reports a model that was fixed in advance.
func fitDocument(fit *lmm.Fit) render.Document {
	model, labels := inner(fit), newLabeller(inner(fit).Design())
	summary := pageOf(fit)
	estimates := render.Section{Heading: "Estimates", Blocks: render.Page{Lines: append([]string{summary.Title}, summary.Lines...)}.Blocks()}
	var others []render.Block
	variances := pageOf(fit.VarianceComponents()).Tables[0].Caption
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

// varianceSection gives the random effects and the residual.
func varianceSection(fit *lmm.Fit) render.Section {
	return newLabeller(inner(fit).Design()).section(pageSection("Variance components", fit.VarianceComponents()))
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
	w.Model(model)
	w.Say("It was fitted by %s. Intervals and tests use %s.", method, w.DF(model))
	w.Say("They take the model as fixed in advance, and are not valid if these data helped to choose it.")
	w.Caveats(fit.Warnings())
	w.Close(nil)
	return postsel.Paragraph{Text: w.Text(), References: w.References(), Label: model.Label()}
}
