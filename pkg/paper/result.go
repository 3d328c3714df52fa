package paper

import (
	"errors"
	"regexp"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
	"github.com/postsel-go/postsel/pkg/viz"
)

var errNotRun = errors.New("a report needs a result as Analysis.Run returned it")

// candidatesOf returns the model with all the candidates, on all the rows.
func candidatesOf(r *postsel.Result) (*linear.Model, error) {
	model, _ := expose.As[*linear.Model](r)
	if !model.Valid() || r.Fit == nil {
		return nil, errNotRun
	}
	return model, nil
}

func resultDocument(r *postsel.Result) (render.Document, error) {
	model, err := candidatesOf(r)
	if err != nil {
		return render.Document{}, err
	}
	figures := slices.Concat([]*viz.Figure{forest(r), viz.LassoPath(r.Selection)}, smoothFigures(r.Fit, r), []*viz.Figure{viz.Diagnostics(r.Fit)})
	return render.Document{Title: "Analysis of " + responseOf(model), Label: r.Label, Sections: []render.Section{
		dataSection(model, r.Selected...), ruleSection(r.Selection), estimatesSection(pageOf(r), r, r.Warnings()), varianceSection(r.Fit),
		figureSection(figures...), methodsSection(r.Paragraph(), r.Warnings()),
	}}, nil
}

// comparisonDocument sets the methods side by side. Each has its own paragraph,
// since each may have selected another model.
func comparisonDocument(c *postsel.Comparison) (render.Document, error) {
	if len(c.Results) == 0 {
		return render.Document{}, errNotRun
	}
	first, methods := c.Results[0], render.Section{Heading: methodsHeading}
	var notes []note.Note
	var selected []string
	var references []render.Block
	for _, r := range c.Results {
		if isMissing(r) {
			return render.Document{}, errNotRun
		}
		for _, block := range methodsSection(r.Paragraph(), r.Warnings()).Blocks {
			if _, ok := block.(render.Reference); !ok {
				methods.Blocks = append(methods.Blocks, block)
			} else if !slices.Contains(references, block) {
				references = append(references, block)
			}
		}
		notes, selected = append(notes, note.Prefixed(capitalised(r.Method)+": ", r.Warnings())...), append(selected, r.Selected...)
	}
	for _, failure := range c.Failures {
		methods.Blocks = append(methods.Blocks, render.Footnote("Note: "+failure.Error()+"."))
	}
	methods.Blocks = append(methods.Blocks, references...)
	model, err := candidatesOf(first)
	if err != nil {
		return render.Document{}, err
	}
	return render.Document{Title: "Analysis of " + responseOf(model) + " by several methods", Label: first.Label, Sections: []render.Section{
		dataSection(model, selected...), estimatesSection(pageOf(c), first, notes), figureSection(forest(c.Results...)), methods,
	}}, nil
}

// ruleSection gives the rule, its path and its choice.
func ruleSection(chosen *selection.Selection) render.Section {
	if chosen == nil || !(*linear.Model)(chosen.Model).Valid() {
		return render.Section{}
	}
	return newLabeller((*linear.Model)(chosen.Model).Design()).section(pageSection("Model selection", chosen))
}

// aboutLastColumn matches a clause that explains a column which a report leaves out.
var aboutLastColumn = regexp.MustCompile(`, and the last column [^.]*`)

// estimatesSection gives the tables of a result's page, without the columns that
// serve only to check the computation.
func estimatesSection(page render.Page, r *postsel.Result, notes []note.Note) render.Section {
	labels := newLabeller(inner(r.Fit).Design())
	section := render.Section{Heading: "Estimates"}
	for _, t := range page.Tables {
		if t.Caption == "" {
			t.Caption = page.Title
		}
		section.Blocks = append(section.Blocks, labels.table(withoutColumns(t, func(j int) bool {
			return t.Columns[j].Name == "same choice for" || t.Columns[j].Name == "effective draws"
		})))
	}
	section.Blocks = append(section.Blocks, labels.footnotes()...)
	if len(page.Tables) > 0 && slices.ContainsFunc(page.Tables[0].Columns, func(c render.Column) bool { return c.Name == "adjusted" }) {
		section.Blocks = append(section.Blocks, render.Footnote("The estimate and its SE are the selected model's, and ignore the selection. "+
			"The adjusted estimate allows for it: it is as likely to lie above the true value as below."))
	}
	for _, line := range page.Lines {
		section.Blocks = append(section.Blocks, render.Footnote(aboutLastColumn.ReplaceAllString(line, "")))
	}
	section.Blocks = append(section.Blocks, caveatBlocks(notes)...)
	return section
}

// forest draws the intervals under the labels that the tables have.
func forest(results ...*postsel.Result) *viz.Figure {
	copies, drawn := make([]*postsel.Result, len(results)), false
	for i, r := range results {
		labelled, labels := *r, newLabeller(inner(r.Fit).Design())
		// The points of a curve have a figure of their own.
		labelled.Intervals = slices.DeleteFunc(slices.Clone(r.Intervals), func(row postsel.Interval) bool { return row.Smooth != "" })
		for k, row := range labelled.Intervals {
			labelled.Intervals[k].Term, drawn = labels.label(row.Term), true
		}
		copies[i] = &labelled
	}
	if !drawn {
		return nil
	}
	return viz.Forest(copies...)
}
