package frame

import (
	"math"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/report/render"
)

// How much of a frame is shown.
const (
	mostRows    = 30 // a longer frame shows only its ends
	endRows     = 5
	mostAsked   = 500 // the bound when Head or Describe has chosen the rows
	mostColumns = 40
	mostRunes   = 60
	ellipsis    = "…"
)

// String shows the frame as a table. Of a long frame it shows the first and
// last rows; Head shows as many as you ask for, up to 500.
func (f *Frame) String() string { return f.page().Text() }

// HTML is String for a notebook.
func (f *Frame) HTML() string { return f.page().HTML() }

// String shows the column as a table.
func (c Column) String() string { return c.frame().String() }

// HTML is String for a notebook.
func (c Column) HTML() string { return c.frame().HTML() }

func (c Column) frame() *Frame { return &Frame{columns: []Column{c}} }

// String shows the row as a table.
func (r Row) String() string { return r.frame().String() }

// HTML is String for a notebook.
func (r Row) HTML() string { return r.frame().HTML() }

func (r Row) frame() *Frame {
	if r.walk == nil {
		return nil
	}
	return r.walk.frame.take([]int{r.index})
}

func (f *Frame) page() render.Page {
	n, columns := f.Len(), f.value().columns
	size := render.Count(n, "row") + " × " + render.Count(len(columns), "column")
	if len(columns) > mostColumns {
		size += ", of which the first " + strconv.Itoa(mostColumns) + " are shown"
		columns = columns[:mostColumns]
	}
	page := render.Page{Label: f.Label(), Lines: []string{size}, Notes: f.Notes()}
	if len(columns) == 0 {
		return page
	}
	var rows []int // -1 stands for those left out
	if n <= mostRows || f.whole && n <= mostAsked {
		rows = sequence(n)
	} else {
		rows = append(sequence(endRows), -1)
		for i := n - endRows; i < n; i++ {
			rows = append(rows, i)
		}
	}
	table := render.Table{Rows: make([][]string, len(rows))}
	for _, c := range columns {
		table.Columns = append(table.Columns, render.Column{Name: shorten(c.name), Left: c.kind() != "number"})
		for k, text := range c.take(rows).cells(f.described) {
			if rows[k] < 0 {
				text = ellipsis
			}
			table.Rows[k] = append(table.Rows[k], text)
		}
	}
	page.Tables = []render.Table{table}
	return page
}

// cells formats a column with the same decimals in every row. If the rows are
// on unrelated scales, each gets its own, and a missing value is left blank.
func (c Column) cells(unrelated bool) []string {
	cells, decimals := make([]string, c.Len()), 0
	for i, x := range c.numbers {
		cells[i] = brief(x)
		if _, fraction, ok := strings.Cut(cells[i], "."); ok && !strings.Contains(fraction, "e") {
			decimals = max(decimals, len(fraction))
		}
	}
	for i := range cells {
		switch {
		case c.Missing(i) && unrelated:
			cells[i] = ""
		case c.Missing(i) && c.IsNumeric():
			cells[i] = "NA"
		case c.Missing(i):
			cells[i] = "<NA>"
		case c.kind() != "number":
			cells[i] = shorten(c.Text(i))
		case !unrelated && !strings.ContainsAny(cells[i], "eI"):
			cells[i] = strconv.FormatFloat(c.numbers[i], 'f', decimals, 64)
		}
	}
	return cells
}

// brief shows a number as it was typed if that is short, and else to four digits.
func brief(x float64) string {
	exact := strconv.FormatFloat(x, 'f', -1, 64)
	if x == math.Floor(x) && math.Abs(x) < 1<<53 || len(strings.TrimLeft(exact, "-0")) <= 7 && math.Abs(x) > 1e-4 {
		return exact
	}
	return render.Number(x)
}

func shorten(text string) string {
	if runes := []rune(text); len(runes) > mostRunes {
		return string(runes[:mostRunes-1]) + ellipsis
	}
	return text
}
