package postsel

import "github.com/postsel-go/postsel/internal/report/render"

// Export returns the result as "csv", "json", "markdown", "latex" or "text". CSV
// and JSON keep every digit, and the others are the displayed table with its notes.
func (r *Result) Export(format string) (string, error) { return r.exporter().Export(format) }

// Save writes what Export gives to a file that ends in .csv, .json, .md, .tex or
// .txt, or the tables to one that ends in .xlsx, .docx or .html. If writing fails,
// an existing file stays as it was.
func (r *Result) Save(path string) error { return r.exporter().Save(path) }

func (r *Result) exporter() render.Exporter {
	if r == nil || r.Fit == nil {
		return render.Exporter{Err: errNoResult}
	}
	return render.Exporter{Page: r.page, CSV: render.CSVOf(r.Frame), JSON: r}
}

// Export is like Result.Export.
func (c *Comparison) Export(format string) (string, error) { return c.exporter().Export(format) }

// Save is like Result.Save.
func (c *Comparison) Save(path string) error { return c.exporter().Save(path) }

func (c *Comparison) exporter() render.Exporter {
	_, err := c.Frame()
	return render.Exporter{Err: err, Page: c.page, CSV: render.CSVOf(c.Frame), JSON: c}
}
