package study

import "github.com/postsel-go/postsel/internal/report/render"

// Export returns the report as "csv", "json", "markdown", "latex" or "text". CSV
// and JSON keep every digit, and the others are the displayed tables with their notes.
func (r *Report) Export(format string) (string, error) { return r.exporter().Export(format) }

// Save writes what Export gives to a file that ends in .csv, .json, .md, .tex or
// .txt, or the tables to one that ends in .xlsx, .docx or .html. If writing fails,
// an existing file stays as it was.
func (r *Report) Save(path string) error { return r.exporter().Save(path) }

func (r *Report) exporter() render.Exporter {
	if r == nil {
		return render.Exporter{Err: errNoReport}
	}
	return render.Exporter{Page: r.page, CSV: render.CSVOf(r.Frame), JSON: r}
}
