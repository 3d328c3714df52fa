package sae

import (
	"math"
	"strings"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// Export returns all the areas as "csv", "json", "markdown", "latex" or "text".
// CSV and JSON keep every digit, and the others are the displayed table with its notes.
func (r *Result) Export(format string) (string, error) { return r.exporter().Export(format) }

// Save writes what Export gives to a file that ends in .csv, .json, .md, .tex or
// .txt. If writing fails, an existing file stays as it was.
func (r *Result) Save(path string) error { return r.exporter().Save(path) }

func (r *Result) exporter() render.Exporter {
	if r == nil || len(r.Areas) == 0 {
		return render.Exporter{Err: errNoResult}
	}
	return render.Exporter{Page: func() render.Page { return r.page(math.MaxInt) }, CSV: render.CSVOf(r.Frame), JSON: r}
}

// Paragraph describes the analysis for the methods section of a paper.
func (r *Result) Paragraph() postsel.Paragraph {
	if r == nil || !(*linear.Fit)(r.Fit).Valid() {
		return postsel.Paragraph{}
	}
	var w prose.Writer
	model := (*linear.Model)(r.Fit.Model())
	w.Data(model)
	kind, source, target := "nested-error", prose.BatteseHarterFuller, "mean"
	if model.Design().Known {
		kind, source = "area-level", prose.FayHerriot
	}
	if r.Synthetic {
		target = "regression part of the mean"
	}
	w.Say("We estimated the %s of %s in %s with the %s model%s %s.",
		target, r.Response, render.Count(len(r.Areas), "area"), kind, w.Cite(source), r.Formula)
	if r.Rule != "" {
		w.Rule(r.Rule, r.Selection, model.Formula())
	}
	r.describeMethod(&w)
	if r.Original != nil {
		w.Say("Estimates and intervals were also transformed to the scale of %s.", r.Original.Response)
	}
	w.Close(r.seed)
	return postsel.Paragraph{Text: w.Text(), References: w.References(), Label: r.Label}
}

func (r *Result) describeMethod(w *prose.Writer) {
	const eblup = "Estimates are empirical best linear unbiased predictors from the REML fit, with %s "
	level := render.Percent(r.Level)
	switch r.Method {
	case Naive{}.String():
		w.Say(eblup+"normal intervals from the second-order mean squared error%s.", level, w.Cite(prose.PrasadRao, prose.DattaLahiri))
	case Naive{FirstOrder: true}.String():
		w.Say(eblup+"normal intervals from the first-order mean squared error, which treats the variances as known.", level)
	case Bootstrap{}.String():
		w.Say(eblup+"normal intervals from a parametric bootstrap of the mean squared error%s.", level, w.Cite(prose.GonzalezManteiga))
	case Conditional{}.String():
		w.Say(eblup+"intervals that condition on the selected model%s.", level, w.Cite(prose.Ruegamer))
	case PostCAIC{}.String():
		w.Say(eblup+"post-cAIC intervals%s, which allow for the selection in large samples.", level, w.Cite(prose.Claeskens))
	case PostOBSP{}.String():
		w.Say("Estimates are observed best predictors, with %s normal intervals from a parametric bootstrap of the mean squared error%s.",
			level, w.Cite(prose.Sugasawa))
	default:
		w.Say("The %s intervals are by the method %s. %s", level, r.Method, r.basis)
	}
	switch {
	case r.Rule == "":
	case strings.HasPrefix(r.Method, Naive{}.String()):
		w.Say("They do not allow for the selection.")
	case r.Method == Bootstrap{}.String(), r.Method == PostOBSP{}.String():
		w.Say("Each bootstrap sample repeated the selection.")
	}
}
