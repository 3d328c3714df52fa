package lmm

import (
	"encoding/json"
	"errors"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
)

// paged is any type that holds a described table.
type paged interface{ shown() render.Page }

func init() { expose.Register(paged.shown) }

var errNoTable = errors.New("there is no table; check the error from the step that made it")

// described is a table about one or more fits, as it was when it was made. It
// gives the types that hold it their displays and exports.
type described struct {
	page    render.Page
	columns []frame.Column
	notes   []note.Note
	// heading holds the JSON fields that stand before the rows, which are named by key.
	heading heading
	key     string
}

type heading struct {
	Formula string  `json:"formula,omitempty"`
	Method  string  `json:"method,omitempty"`
	Type    int     `json:"type,omitempty"`
	Level   float64 `json:"level,omitempty"`
	Label   string  `json:"label,omitempty"`
	Nobs    int     `json:"nobs"`
}

// describe starts a table about a model.
func describe(m *linear.Model, title, key string, notes []note.Note) described {
	return described{
		page: render.Page{Title: title, Label: m.Label(), Lines: []string{"Formula: " + m.Formula()}, Notes: note.Strings(notes)},
		key:  key, notes: notes, heading: heading{Formula: m.Formula(), Label: m.Label(), Nobs: m.Len()},
	}
}

// addTexts adds a column, by its name in exports and on the page.
func (d *described) addTexts(name, shown string, texts []string) {
	d.add(frame.Texts(name, texts), render.Column{Name: shown, Left: true}, texts)
}

// addNumbers is like addTexts. A missing number is left blank on the page.
func (d *described) addNumbers(name, shown string, numbers []float64, format func(float64) string) {
	column, cells := frame.Numbers(name, numbers), make([]string, len(numbers))
	for i, x := range numbers {
		if !column.Missing(i) {
			cells[i] = format(x)
		}
	}
	d.add(column, render.Column{Name: shown}, cells)
}

func (d *described) add(column frame.Column, head render.Column, cells []string) {
	if d.columns = append(d.columns, column); d.page.Tables == nil {
		d.page.Tables = []render.Table{{Rows: make([][]string, len(cells))}}
	}
	table := &d.page.Tables[0]
	table.Columns = append(table.Columns, head)
	for i, cell := range cells {
		table.Rows[i] = append(table.Rows[i], cell)
	}
}

// pluck returns one field of each row.
func pluck[Row, T any](rows []Row, field func(Row) T) []T {
	values := make([]T, len(rows))
	for i, row := range rows {
		values[i] = field(row)
	}
	return values
}

func (d described) shown() render.Page {
	if d.columns == nil {
		return render.Page{Title: "No table"}
	}
	return d.page
}

// String lays the table out for a terminal.
func (d described) String() string { return d.shown().Text() }

// HTML lays the table out for a notebook.
func (d described) HTML() string { return d.shown().HTML() }

// Notes says what to know about the table and the fits behind it.
func (d described) Notes() []string { return note.Strings(d.notes) }

// Warnings returns the Notes with their kinds.
func (d described) Warnings() []frame.Warning { return slices.Clone(d.notes) }

// Frame returns the table with every digit.
func (d described) Frame() (*frame.Frame, error) {
	if d.columns == nil {
		return nil, errNoTable
	}
	table, err := frame.New(d.columns...)
	if err != nil {
		return nil, err
	}
	return table.WithLabel(d.heading.Label), nil
}

// Export returns the table as "csv", "json", "markdown", "latex" or "text".
func (d described) Export(format string) (string, error) { return d.exporter().Export(format) }

// Save writes the table to a file, in the format that its name ends in.
func (d described) Save(path string) error { return d.exporter().Save(path) }

func (d described) exporter() render.Exporter {
	if d.columns == nil {
		return render.Exporter{Err: errNoTable}
	}
	return render.Exporter{Page: d.shown, CSV: render.CSVOf(d.Frame), JSON: d}
}

// MarshalJSON writes the rows of the Frame as objects, with null for an empty, missing or infinite value.
func (d described) MarshalJSON() ([]byte, error) {
	if d.columns == nil {
		return nil, errNoTable
	}
	rows := make([]map[string]any, len(d.page.Tables[0].Rows))
	for i := range rows {
		rows[i] = map[string]any{}
		for _, c := range d.columns {
			if rows[i][c.Name()] = nil; c.IsNumeric() {
				rows[i][c.Name()] = render.Float(c.Float(i))
			} else if text := c.Text(i); text != "" && !c.Missing(i) {
				rows[i][c.Name()] = text
			}
		}
	}
	head, err := json.Marshal(d.heading)
	if err != nil {
		return nil, err
	}
	rest, err := json.Marshal(map[string]any{d.key: rows, "notes": append([]string{}, d.Notes()...), "warnings": append([]note.Note{}, d.notes...)})
	if err != nil {
		return nil, err
	}
	return slices.Concat(head[:len(head)-1], []byte(","), rest[1:]), nil
}

// withData refuses a fit that has no rows behind it.
func (f *Fit) withData() error {
	if !f.inner().Valid() {
		return errNoFit
	}
	return f.Model().withData()
}

func (m *Model) withData() error {
	switch {
	case !m.inner().Valid():
		return linear.ErrNoModel
	case m.inner().OnlyEstimates():
		return errors.New("estimates from another program have no likelihood and no variances here; ask that program, or fit the data with lmm.New")
	}
	return nil
}
