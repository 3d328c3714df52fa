package postsel

import (
	"encoding/json"
	"slices"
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
// level, the seed and every note that bears on validity, with citations.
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
	r.describeMarginals(&w)
	r.analysis.Method.describe(&w, r)
	r.describeTests(&w)
	tests := render.Count(len(slices.DeleteFunc(r.rows(), r.marginals.isMean)), "test")
	switch r.Adjust {
	case Holm:
		w.Say("P-values were adjusted for %s to control the family-wise error rate%s.", tests, w.Cite(prose.Holm))
	case BH:
		w.Say("P-values were adjusted for %s to control the false discovery rate%s.", tests, w.Cite(prose.BenjaminiHochberg))
	}
	w.Caveats(r.Warnings())
	w.Close(r.seed)
	return Paragraph{Text: w.Text(), References: w.References(), Label: r.Label}
}

func (r *Result) weReport() string { return "We report " + render.Percent(r.Level) }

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
	if r.traits.options.knowsVariances() {
		kind = "a chi-squared test"
	}
	if r.traits.conditionalTests {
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
