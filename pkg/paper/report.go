package paper

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/sys/atomicfile"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Document is a report. It displays in a notebook, and never changes.
type Document struct {
	content render.Document
	// sheets hold the parts' numbers with every digit.
	sheets []render.Sheet
	err    error
}

// Report writes up a result of Analysis.Run or of sae, a comparison of methods, or a fit.
//
// Further parts follow its own tables and figures, before the methods: any figure
// of package viz, any table of this module such as fit.Tests(), or a frame. Any
// other value appears as its String gives it.
//
// After bad input the document shows the error in words, and Err and Save return it.
func Report(analysis fmt.Stringer, more ...fmt.Stringer) *Document {
	d := &Document{}
	if d.content, d.err = writeUp(analysis); d.err != nil {
		return d
	}
	var further []render.Block
	for i, part := range more {
		blocks, err := blocksOf(part)
		if err != nil {
			return &Document{err: fmt.Errorf("part %d of the report: %w", i+2, err)}
		}
		// A frame's headings are the user's own.
		if _, isData := part.(*frame.Frame); !isData {
			blocks = labelsFor(analysis).section(render.Section{Blocks: blocks}).Blocks
		}
		further = append(further, blocks...)
	}
	if further != nil {
		at := slices.IndexFunc(d.content.Sections, func(s render.Section) bool { return s.Heading == methodsHeading })
		if at < 0 {
			at = len(d.content.Sections)
		}
		d.content.Sections = slices.Insert(d.content.Sections, at, render.Section{Heading: "Further results", Blocks: further})
	}
	d.content.Sections = slices.DeleteFunc(d.content.Sections, func(s render.Section) bool { return len(s.Blocks) == 0 })
	for _, part := range append([]fmt.Stringer{analysis}, more...) {
		if sheet, ok := expose.As[render.Sheet](part); ok {
			d.sheets = append(d.sheets, sheet)
		}
	}
	return d
}

// Err returns the reason why the report could not be made, or nil.
func (d *Document) Err() error {
	if d == nil || d.err == nil && len(d.content.Sections) == 0 {
		return errors.New("the report is empty; make one with paper.Report")
	}
	return d.err
}

// WithTitle returns a copy of the report with another title.
func (d *Document) WithTitle(title string) *Document {
	if d.Err() != nil {
		return d
	}
	other := *d
	other.content.Title = title
	return &other
}

// Save writes the report as Word (.docx), as a web page that needs no other file
// (.html), or as a workbook of its tables (.xlsx). A failed write leaves the old
// file whole.
func (d *Document) Save(path string) error {
	if err := d.Err(); err != nil {
		return err
	}
	switch strings.ToLower(filepath.Ext(path)) {
	case ".docx":
		return atomicfile.Write(path, forReading(d.content).WriteWord)
	case ".html", ".htm":
		return atomicfile.Write(path, forReading(d.content).WriteHTML)
	case ".xlsx":
		return atomicfile.Write(path, func(w io.Writer) error { return d.content.WriteWorkbook(w, d.sheets...) })
	}
	return fmt.Errorf("cannot tell a report's format from the name %q; end it in .docx, .html or .xlsx", path)
}

func (d *Document) shown() render.Document {
	if err := d.Err(); err != nil {
		return render.Page{Title: "No report", Lines: []string{err.Error()}}.Document()
	}
	return forReading(d.content)
}

// String lays the report out for a terminal, with a line in place of each figure.
func (d *Document) String() string { return d.shown().Text() }

// HTML lays the report out for a notebook.
func (d *Document) HTML() string { return d.shown().HTML() }
