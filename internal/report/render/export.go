package render

import (
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/sys/atomicfile"
)

// Exporter writes one value in the formats in which it can leave a notebook.
type Exporter struct {
	// Err is set if there is no value to export.
	Err error
	// Page gives the rounded tables of Markdown, LaTeX, Word and HTML.
	Page func() Page
	// CSV and JSON keep every digit. CSV is nil for a value that is not a table.
	// If the value behind JSON has a method Frame, CSV must write that frame.
	CSV  func(io.Writer) error
	JSON json.Marshaler
}

// CSVWithCaveats writes a value's frame with one more column, of the notes that
// bear on validity. It is nil for a value that has none.
type CSVWithCaveats func(io.Writer) error

// Export returns the value in the named format, which may also be a file's extension.
func (e Exporter) Export(format string) (string, error) {
	if e.Err != nil {
		return "", e.Err
	}
	write := e.writer(format)
	if write == nil {
		return "", fmt.Errorf("cannot export as %q; choose from %s", format, e.offered("csv, ", "json, markdown, latex, text"))
	}
	var b strings.Builder
	if err := write(&b); err != nil {
		return "", err
	}
	return b.String(), nil
}

// Save writes the value in the format that the path's extension names.
func (e Exporter) Save(path string) error {
	if e.Err != nil {
		return e.Err
	}
	write := e.writer(filepath.Ext(path))
	if write == nil {
		write = e.fileWriter(filepath.Ext(path))
	}
	if write == nil {
		return fmt.Errorf("cannot save as %q; end the name in %s", path, e.offered(".csv, .xlsx, ", ".docx, .html, .json, .md, .tex or .txt"))
	}
	return atomicfile.Write(path, write)
}

func (e Exporter) offered(csv, others string) string {
	if e.CSV == nil {
		return others
	}
	return csv + others
}

// writer returns nil for a format that is not on offer.
func (e Exporter) writer(format string) func(io.Writer) error {
	laidOut := func(layout func(Page) string) func(io.Writer) error {
		return func(w io.Writer) error {
			_, err := fmt.Fprintln(w, layout(e.Page()))
			return err
		}
	}
	switch strings.ToLower(strings.TrimPrefix(format, ".")) {
	case "csv":
		if write, _ := expose.As[CSVWithCaveats](e.JSON); write != nil && e.CSV != nil {
			return write
		}
		return e.CSV
	case "json":
		return func(w io.Writer) error { return WriteJSON(w, e.JSON) }
	case "markdown", "md":
		return laidOut(Page.Markdown)
	case "latex", "tex":
		return laidOut(Page.LaTeX)
	case "text", "txt":
		return laidOut(Page.Text)
	}
	return nil
}

// fileWriter is writer for the formats that make sense only as a file.
func (e Exporter) fileWriter(extension string) func(io.Writer) error {
	switch extension = strings.ToLower(extension); {
	case extension == ".docx":
		return e.Page().Document().WriteWord
	case extension == ".html":
		return e.Page().Document().WriteHTML
	case extension == ".xlsx" && e.CSV != nil:
		return e.writeWorkbook
	}
	return nil
}

// writeWorkbook puts the numbers with every digit first, where other programs
// look for them, and then the displayed tables and the notes.
func (e Exporter) writeWorkbook(w io.Writer) error {
	sheet, ok := expose.As[Sheet](e.JSON)
	switch {
	case !ok:
		return e.Page().Document().WriteWorkbook(w)
	case sheet.Whole:
		return Page{Notes: sheet.Notes}.Document().WriteWorkbook(w, sheet)
	}
	return e.Page().Document().WriteWorkbook(w, sheet)
}

// WriteJSON writes a value, indented.
func WriteJSON(w io.Writer, value json.Marshaler) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(value)
}

// CSVOf returns Exporter.CSV for a value that can make a frame.
func CSVOf[F interface{ Export(string) (string, error) }](frame func() (F, error)) func(io.Writer) error {
	return func(w io.Writer) error {
		table, err := frame()
		if err != nil {
			return err
		}
		text, err := table.Export("csv")
		if err == nil {
			_, err = io.WriteString(w, text)
		}
		return err
	}
}
