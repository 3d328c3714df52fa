package lmm

import "github.com/postsel-go/postsel/internal/report/render"

// Export returns the summary as "markdown", "latex" or "text", all its numbers
// as "json", or the fixed coefficients as "csv".
func (f *Fit) Export(format string) (string, error) { return f.exporter().Export(format) }

// Save writes what Export gives to a file that ends in .csv, .json, .md, .tex or
// .txt, or the tables to one that ends in .xlsx, .docx or .html. If writing fails,
// an existing file stays as it was.
func (f *Fit) Save(path string) error { return f.exporter().Save(path) }

func (f *Fit) exporter() render.Exporter {
	if !f.inner().Valid() {
		return render.Exporter{Err: errNoFit}
	}
	return render.Exporter{Page: f.page, CSV: render.CSVOf(f.Frame), JSON: f}
}
