package sae

import (
	"math"

	"github.com/postsel-go/postsel/internal/report/render"
)

// Export returns all the areas as "csv", "json", "markdown", "latex" or "text".
// CSV and JSON keep every digit, and the others are the displayed table with its notes.
func (r *Result) Export(format string) (string, error) { return r.exporter().Export(format) }

// Save writes what Export gives to a file that ends in .csv, .json, .md, .tex or
// .txt, or the table to an .xlsx, .docx or .html file. If writing fails, an existing file stays as it was.
func (r *Result) Save(path string) error { return r.exporter().Save(path) }

func (r *Result) exporter() render.Exporter {
	if r == nil || len(r.Areas) == 0 {
		return render.Exporter{Err: errNoResult}
	}
	return render.Exporter{Page: func() render.Page { return r.page(math.MaxInt) }, CSV: render.CSVOf(r.Frame), JSON: r}
}
