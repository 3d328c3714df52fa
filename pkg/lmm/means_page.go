package lmm

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/means"
	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
)

var errNoMeans = errors.New("there are no means; make them with Fit.Means, and check its error")

func init() { expose.Register((*Means).page) }

func (m *Means) valid() bool { return m != nil && m.table != nil }

func (m *Means) page() render.Page {
	if !m.valid() {
		return render.Page{Title: "No means"}
	}
	title := "Marginal means"
	if m.table.Slope != "" {
		title = "Slopes of " + m.table.Slope
	}
	page := render.Page{
		Title: fmt.Sprintf("%s for %s, with %s intervals", title, m.table.Of, render.Percent(m.Level)), Label: m.Label, Lines: m.Basis, Notes: m.Notes,
	}
	if len(m.Means) > 0 {
		page.Tables = append(page.Tables, m.meansTable(title))
	}
	if len(m.Contrasts) > 0 {
		page.Tables = append(page.Tables, m.contrastsTable())
	}
	return page
}

// heading and cells give the columns that the two tables share.
func (m *Means) heading(first string) []render.Column {
	columns := []render.Column{{Name: first, Left: true}}
	if m.table.By != "" {
		columns = append(columns, render.Column{Name: m.table.By, Left: true})
	}
	return append(columns, render.Column{Name: "estimate"}, render.Column{Name: "se"}, render.Column{Name: "df"}, render.Column{Name: "lower"}, render.Column{Name: "upper"})
}

func (m *Means) cells(row Mean) []string {
	cells, show := []string{row.Level}, func(x float64) string { return render.Beside(x, 10*row.SE) }
	if m.table.By != "" {
		cells = append(cells, row.By)
	}
	return append(cells, show(row.Estimate), show(row.SE), render.DF(row.DF), show(row.Lower), show(row.Upper))
}

func (m *Means) meansTable(caption string) render.Table {
	table := render.Table{Caption: caption, Columns: append(m.heading(m.table.Of), m.scale.Columns(false)...)}
	for _, row := range m.Means {
		table.Rows = append(table.Rows, append(m.cells(row), m.scale.Cells(false, row.Estimate, row.Lower, row.Upper)...))
	}
	return table
}

func (m *Means) contrastsTable() render.Table {
	table := render.Table{Caption: "Contrasts", Columns: append(m.heading("contrast"), render.Column{Name: "p"})}
	adjusted := m.table.Levels > 2 // one contrast needs no adjustment
	if adjusted {
		name := map[string]string{"tukey": "Tukey", "dunnett": "Dunnett"}[m.Adjustment]
		table.Caption = "Contrasts, each alone and then adjusted for their number by " + name + "'s method"
		if m.table.By != "" {
			table.Caption += ", within each level of " + m.table.By
		}
		table.Columns = append(table.Columns, render.Column{Name: "lower", Group: name}, render.Column{Name: "upper", Group: name}, render.Column{Name: "p", Group: name})
	}
	table.Columns = append(table.Columns, m.scale.Columns(true)...)
	for _, c := range m.Contrasts {
		cells := append(m.cells(c.asMean()), render.P(c.P))
		if adjusted {
			cells = append(cells, render.Beside(c.LowerAdjusted, 10*c.SE), render.Beside(c.UpperAdjusted, 10*c.SE), render.P(c.PAdjusted))
		}
		table.Rows = append(table.Rows, append(cells, m.scale.Cells(true, c.Estimate, c.Lower, c.Upper)...))
	}
	return table
}

func (c Contrast) asMean() Mean {
	return Mean{c.Contrast, c.By, c.Estimate, c.SE, c.DF, c.Lower, c.Upper}
}

// String lays the means and contrasts out for a terminal.
func (m *Means) String() string { return m.page().Text() }

// HTML lays the means and contrasts out for a notebook.
func (m *Means) HTML() string { return m.page().HTML() }

// String describes the mean in one line.
func (m Mean) String() string {
	name := m.Level
	if m.By != "" {
		name += " | " + m.By
	}
	return fmt.Sprintf("%s: %s (%s, %s)", name, render.Number(m.Estimate), render.Number(m.Lower), render.Number(m.Upper))
}

// HTML describes the mean in a notebook.
func (m Mean) HTML() string { return render.Page{Lines: []string{m.String()}}.HTML() }

// String describes the contrast in one line, without the adjustment.
func (c Contrast) String() string { return c.asMean().String() + ", " + render.PStatement(c.P) }

// HTML describes the contrast in a notebook.
func (c Contrast) HTML() string { return render.Page{Lines: []string{c.String()}}.HTML() }

// MarshalJSON writes the fields that --means adds to the JSON of "postsel fit", and the notes.
func (m *Means) MarshalJSON() ([]byte, error) {
	if !m.valid() {
		return nil, errNoMeans
	}
	encoded := means.Encoded{Means: []means.EncodedRow{}, Contrasts: []means.EncodedRow{}, Basis: m.Basis}
	for _, row := range m.Means {
		encoded.Means = append(encoded.Means, m.scale.Encode(false, row.Level, row.By, row.Estimate, row.SE, row.DF, row.Lower, row.Upper))
	}
	for _, c := range m.Contrasts {
		row := m.scale.Encode(true, c.Contrast, c.By, c.Estimate, c.SE, c.DF, c.Lower, c.Upper)
		row.P, row.PAdjusted, row.LowerAdjusted, row.UpperAdjusted = &c.P, &c.PAdjusted, &c.LowerAdjusted, &c.UpperAdjusted
		encoded.Contrasts = append(encoded.Contrasts, row)
	}
	return json.Marshal(struct {
		means.Encoded
		Adjust   string      `json:"adjust"`
		Level    float64     `json:"level"`
		Label    string      `json:"label,omitempty"`
		Notes    []string    `json:"notes"`
		Warnings []note.Note `json:"warnings"`
	}{encoded, m.Adjustment, m.Level, m.Label, append([]string{}, m.Notes...), m.Warnings()})
}

// Frame returns the means and then the contrasts, which the column "kind" tells apart.
func (m *Means) Frame() (*frame.Frame, error) {
	if !m.valid() {
		return nil, errNoMeans
	}
	var rows []Contrast
	nan := math.NaN()
	for _, row := range m.Means {
		rows = append(rows, Contrast{row.Level, row.By, row.Estimate, row.SE, row.DF, row.Lower, row.Upper, nan, nan, nan, nan})
	}
	names := []string{"estimate", "se", "df", "lower", "upper", "p", "lower_adjusted", "upper_adjusted", "p_adjusted"}
	var terms, by []string
	numbers := make([][]float64, len(names))
	for _, c := range append(rows, m.Contrasts...) {
		terms, by = append(terms, c.Contrast), append(by, c.By)
		for j, x := range []float64{c.Estimate, c.SE, c.DF, c.Lower, c.Upper, c.P, c.LowerAdjusted, c.UpperAdjusted, c.PAdjusted} {
			numbers[j] = append(numbers[j], x)
		}
	}
	kinds := slices.Concat(slices.Repeat([]string{"mean"}, len(m.Means)), slices.Repeat([]string{"contrast"}, len(m.Contrasts)))
	columns := []frame.Column{frame.Texts("kind", kinds), frame.Texts("term", terms)}
	if m.table.By != "" {
		columns = append(columns, frame.Texts("by", by))
	}
	for j, name := range names {
		columns = append(columns, frame.Numbers(name, numbers[j]))
	}
	table, err := frame.New(columns...)
	if err != nil {
		return nil, err
	}
	return table.WithLabel(m.Label), nil
}

// Export returns the tables in a format that Fit.Export takes.
func (m *Means) Export(format string) (string, error) { return m.exporter().Export(format) }

// Save writes what Export gives to a file, in the format that its name ends in.
// If writing fails, an existing file stays as it was.
func (m *Means) Save(path string) error { return m.exporter().Save(path) }

func (m *Means) exporter() render.Exporter {
	if !m.valid() {
		return render.Exporter{Err: errNoMeans}
	}
	return render.Exporter{Page: m.page, CSV: render.CSVOf(m.Frame), JSON: m}
}
