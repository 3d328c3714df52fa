package paper

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/sae"
	"github.com/postsel-go/postsel/pkg/viz"
)

const methodsHeading = "Methods"

var errMissing = errors.New("it is missing; check the error of the step that made it")

func isMissing(part fmt.Stringer) bool {
	value := reflect.ValueOf(part)
	return !value.IsValid() || value.Kind() == reflect.Pointer && (value.IsNil() || value.Elem().IsZero())
}

// writeUp has a case for each kind of analysis.
func writeUp(analysis fmt.Stringer) (render.Document, error) {
	if isMissing(analysis) {
		return render.Document{}, fmt.Errorf("the analysis to report: %w", errMissing)
	}
	switch a := analysis.(type) {
	case *postsel.Result:
		return resultDocument(a)
	case *postsel.Comparison:
		return comparisonDocument(a)
	case *sae.Result:
		return areasDocument(a)
	case *lmm.Fit:
		return fitDocument(a), nil
	}
	return render.Document{}, fmt.Errorf("a report starts with a result, a comparison or a fit, and this is a %T; give it as a further part", analysis)
}

// pageOf returns what a value of this module displays.
func pageOf(value fmt.Stringer) render.Page {
	page, _ := expose.As[render.Page](value)
	return page
}

// blocksOf lays out a further part of a report.
func blocksOf(part fmt.Stringer) ([]render.Block, error) {
	if isMissing(part) {
		return nil, errMissing
	}
	if figure, ok := part.(*viz.Figure); ok {
		return figureSection(figure).Blocks, figure.Err()
	}
	page, ok := expose.As[render.Page](part)
	if !ok {
		return []render.Block{render.Verbatim(part.String())}, nil
	}
	// The part may be about other data than the report, so it keeps its own label.
	if page.Label != "" {
		page.Lines = append([]string{"[" + page.Label + "]"}, page.Lines...)
	}
	if len(page.Tables) > 0 && page.Tables[0].Caption == "" {
		page.Tables = slices.Clone(page.Tables)
		page.Tables[0].Caption, page.Title = page.Title, ""
	}
	page.Lines = append([]string{page.Title}, page.Lines...)
	return page.Blocks(), nil
}

// pageSection gives a value's lines and tables. Its notes belong in methodsSection.
func pageSection(heading string, value fmt.Stringer) render.Section {
	page := pageOf(value)
	page.Notes, page.Tables = nil, slices.Clone(page.Tables)
	for i, t := range page.Tables {
		page.Tables[i].Caption = cmp.Or(t.Caption, page.Title)
	}
	return render.Section{Heading: heading, Blocks: page.Blocks()}
}

// figureSection leaves out the figures that the analysis does not have, such as
// a lasso path after another rule.
func figureSection(figures ...*viz.Figure) render.Section {
	section := render.Section{Heading: "Figures"}
	for _, figure := range figures {
		if figure.Err() == nil {
			picture, _ := expose.As[render.Picture](figure)
			section.Blocks = append(section.Blocks, picture)
		}
	}
	return section
}

// methodsSection gives the paragraph, each note that it does not hold, and the references.
func methodsSection(paragraph postsel.Paragraph, notes []note.Note) render.Section {
	blocks := []render.Block{render.Text(paragraph.Text)}
	for _, n := range notes {
		if !strings.Contains(paragraph.Text, n.Text) {
			blocks = append(blocks, noteBlock(n))
		}
	}
	for _, reference := range paragraph.References {
		blocks = append(blocks, render.Reference(reference))
	}
	return render.Section{Heading: methodsHeading, Blocks: blocks}
}

// noteBlock leaves out the advice, which is for the analyst and not for the paper's reader.
func noteBlock(n note.Note) render.Block {
	if n.Validity {
		return render.Caveat("Caveat: " + n.Text)
	}
	return render.Footnote("Note: " + n.Text)
}

// caveatBlocks stand under a table of estimates, so that it is not copied out without them.
func caveatBlocks(notes []note.Note) (blocks []render.Block) {
	for _, n := range note.Caveats(notes) {
		blocks = append(blocks, noteBlock(n))
	}
	return blocks
}
