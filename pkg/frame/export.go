package frame

import (
	"encoding/json"
	"errors"
	"math"

	"github.com/postsel-go/postsel/internal/report/render"
)

// Export returns the whole frame as "csv", "json", "markdown", "latex" or "text".
// CSV and JSON keep every digit, and the others round as the display does. A
// label such as "Simulated data" stays in each: in CSV, as the column data_label.
func (f *Frame) Export(format string) (string, error) { return f.exporter().Export(format) }

// Save writes what Export gives to a file that ends in .csv, .json, .md, .tex or
// .txt. If writing fails, an existing file stays as it was.
func (f *Frame) Save(path string) error { return f.exporter().Save(path) }

func (f *Frame) exporter() render.Exporter {
	switch {
	case f == nil:
		return render.Exporter{Err: errNoFrame}
	case len(f.columns) == 0:
		return render.Exporter{Err: errors.New("the frame has no columns")}
	}
	return render.Exporter{Page: f.wholePage, CSV: f.WriteCSV, JSON: f}
}

// wholePage cuts no row, column or text short, as the display does.
func (f *Frame) wholePage() render.Page {
	table := render.Table{Rows: make([][]string, f.Len())}
	for _, c := range f.columns {
		text := c.kind() != "number"
		table.Columns = append(table.Columns, render.Column{Name: c.name, Left: text})
		for i, cell := range c.cells(f.described) {
			if text {
				cell = c.Text(i)
			}
			table.Rows[i] = append(table.Rows[i], cell)
		}
	}
	return render.Page{Label: f.label, Tables: []render.Table{table}, Notes: f.Notes()}
}

// MarshalJSON writes {label, columns, rows, notes, warnings}, where each row maps the
// columns' names to their values. A missing or infinite value is null.
func (f *Frame) MarshalJSON() ([]byte, error) {
	rows := f.Maps()
	for _, row := range rows {
		for name, value := range row {
			if x, ok := value.(float64); ok && math.IsInf(x, 0) {
				row[name] = nil
			}
		}
	}
	return json.Marshal(struct {
		Label    string           `json:"label,omitempty"`
		Columns  []string         `json:"columns"`
		Rows     []map[string]any `json:"rows"`
		Notes    []string         `json:"notes"`
		Warnings []Warning        `json:"warnings"`
	}{f.Label(), f.Names(), rows, append([]string{}, f.Notes()...), f.Warnings()})
}
