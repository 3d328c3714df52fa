package postsel

import (
	"cmp"
	"encoding/json"
	"reflect"
	"strings"

	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// Paragraph describes an analysis for the methods section of a paper.
type Paragraph struct {
	Text string `json:"text"`
	// References gives the authors, year, title and journal of each work that Text cites.
	References []string `json:"references"`
	// Label is the data's, such as "Simulated data". Text repeats it.
	Label string `json:"label,omitempty"`
}

// Paragraph states the size of the data, the model, the rule, the method, the
// level and the seed, with citations.
func (r *Result) Paragraph() Paragraph {
	if r == nil || !r.analysis.model().Valid() {
		return Paragraph{}
	}
	var w prose.Writer
	model := r.analysis.model()
	w.Data(model)
	w.Model(model)
	w.Rule(r.Rule, r.Selection, r.selectedFormula())
	if model.ML() {
		w.Say("The rule used maximum likelihood fits.")
	}
	r.describeTargets(&w)
	r.describeMethod(&w)
	r.describeTests(&w)
	tests := render.Count(len(r.Intervals)+len(r.Tests), "test")
	switch r.Adjust {
	case Holm:
		w.Say("P-values were adjusted for %s to control the family-wise error rate%s.", tests, w.Cite(prose.Holm))
	case BH:
		w.Say("P-values were adjusted for %s to control the false discovery rate%s.", tests, w.Cite(prose.BenjaminiHochberg))
	}
	w.Close(r.seed)
	return Paragraph{Text: w.Text(), References: w.References(), Label: r.Label}
}

func (r *Result) describeMethod(w *prose.Writer) {
	const plugIn = "Estimates come from the selected model's REML fit, and the intervals treat its variances as known."
	report := "We report " + render.Percent(r.Level)
	switch method := reflect.Indirect(reflect.ValueOf(r.analysis.Method)).Interface().(type) {
	case Naive:
		w.Say("%s t intervals from the selected model's REML fit, with Satterthwaite's degrees of freedom%s. They do not allow for any selection.",
			report, w.Cite(prose.Kuznetsova))
	case Conditional:
		w.Say("%s confidence intervals and two-sided p-values that are conditional on this selection%s.", report, w.Cite(prose.Ruegamer))
		if reflect.DeepEqual(method, Conditional{Step: method.Step}) {
			w.Say(plugIn)
		} else {
			w.Say("%s", r.basis)
		}
	case Carve:
		w.Say("The rule was applied to the response plus normal noise with %g times the standard deviation of the data's own errors. "+
			"%s confidence intervals and two-sided p-values by data carving, which uses the original response and conditions on the selection%s. %s",
			cmp.Or(method.Gamma, 0.5), report, w.Cite(prose.Fithian, prose.TianTaylor), plugIn)
	case Split:
		w.Say("The data were split at random to allow for the selection%s. %s %s intervals from the REML fit, with Satterthwaite's degrees of freedom%s.",
			w.Cite(prose.Cox), r.basis, report, w.Cite(prose.Kuznetsova))
	case PostCAIC:
		w.Say("%s post-cAIC intervals%s around the estimates of the selected model's REML fit. %s", report, w.Cite(prose.Claeskens), r.basis)
	case UniformLasso:
		w.Say("%s confidence intervals that are uniformly valid over the coefficients, given the variances of the full model's REML fit%s. %s",
			report, w.Cite(prose.Kramlinger, prose.DAlessandro), r.basis)
	default:
		w.Say("%s intervals by the method %s. %s", report, r.Method, r.basis)
	}
}

// describeTargets names what was estimated, unless that is the selected model's coefficients.
func (r *Result) describeTargets(w *prose.Writer) {
	var names []string
	for _, target := range r.analysis.Targets {
		names = append(names, target.String())
	}
	if names != nil {
		w.Say("Inference was for: %s.", suggest.List(names))
	}
}

func (r *Result) describeTests(w *prose.Writer) {
	if len(r.Tests) == 0 {
		return
	}
	terms := make([]string, len(r.Tests))
	for i, test := range r.Tests {
		terms[i] = test.Term
	}
	kind := "an F test"
	if c, _ := r.analysis.Method.(Conditional); c.knowsVariances() {
		kind = "a chi-squared test"
	}
	if r.Method == (Conditional{}).String() {
		kind += " that is conditional on the selection"
	}
	w.Say("Whole terms (%s) were each tested by %s.", strings.Join(terms, ", "), kind)
}

func (p Paragraph) page() render.Page {
	if p.Text == "" {
		return render.Page{Title: "No result"}
	}
	return render.Page{Label: p.Label, Lines: append([]string{p.Text}, p.References...)}
}

// String returns the paragraph, and then its references.
func (p Paragraph) String() string { return p.page().Text() }

// HTML is String for a notebook.
func (p Paragraph) HTML() string {
	page := p.page()
	if p.Text != "" {
		page.Lines, page.Tables = page.Lines[:1], []render.Table{{Columns: []render.Column{{Name: "References", Left: true}}}}
		for _, reference := range p.References {
			page.Tables[0].Rows = append(page.Tables[0].Rows, []string{reference})
		}
	}
	return page.HTML()
}

// MarshalJSON writes {text, references, label}.
func (p Paragraph) MarshalJSON() ([]byte, error) {
	type fields Paragraph
	return json.Marshal(fields(p))
}

// Export returns the paragraph and its references as "text", "markdown", "latex" or "json".
func (p Paragraph) Export(format string) (string, error) { return p.exporter().Export(format) }

// Save writes what Export gives to a file that ends in .txt, .md, .tex or .json.
// If writing fails, an existing file stays as it was.
func (p Paragraph) Save(path string) error { return p.exporter().Save(path) }

func (p Paragraph) exporter() render.Exporter {
	if p.Text == "" {
		return render.Exporter{Err: errNoResult}
	}
	return render.Exporter{Page: p.page, JSON: p}
}
