package frame

import (
	"errors"
	"io"

	"github.com/postsel-go/postsel/internal/table/tabular"
)

// ReadOptions settles what a file leaves open. The zero value works it all out
// from the file, and says so where it cannot.
type ReadOptions struct {
	// Sheet is the name of a workbook's sheet, or its number counted from 1.
	// The default is the first visible sheet that has a table.
	Sheet string
	// Separator stands between fields: one character, "tab", or "space" for aligned columns.
	Separator string
	// Decimal is the decimal mark, "." or ",". The other may then separate thousands.
	Decimal string
	// Dates is the order in dates such as 03/04/2015: "dmy" or "mdy".
	Dates string
	// Encoding names a text file's encoding, such as "windows-1250" or "shift_jis".
	Encoding string
	// HeaderLine is the line on which the table starts, counted from 1.
	HeaderLine int
	// NoHeader says that the table starts with data. The columns are named V1, V2, ...
	NoHeader bool
	// Missing lists further ways in which the file writes a missing value, such as "-99".
	// "age=99" holds for one column. Codes that match no cell are an error.
	Missing []string
	// Text lists columns to keep as they are written. In them only an empty
	// cell and the words in Missing are missing.
	Text []string
	// Numeric lists columns to read as numbers. Other text in them becomes missing, with a note.
	Numeric []string
}

// Read reads a table from a CSV, TSV or other text file, perhaps gzipped, or
// from an xlsx workbook or a Parquet file. The path "-" is standard input. It finds the format,
// encoding, separator, decimal mark and header from the content, and Notes
// tells what it did.
//
// A column that cannot be read without guessing, such as numbers with a stray
// word, stays text and gets a note. Using that column is an error that names
// the line and the option that settles it. The other columns can be used.
func Read(path string, options ...ReadOptions) (*Frame, error) {
	return read(options, func(o tabular.Options) (tabular.Table, error) { return tabular.ReadFile(path, o) })
}

// ReadFrom is Read for a stream, such as strings.NewReader("x,y\n1,2").
func ReadFrom(r io.Reader, options ...ReadOptions) (*Frame, error) {
	if r == nil {
		return nil, errors.New("the reader is nil")
	}
	return read(options, func(o tabular.Options) (tabular.Table, error) { return tabular.Read(r, o) })
}

func read(options []ReadOptions, from func(tabular.Options) (tabular.Table, error)) (*Frame, error) {
	var chosen ReadOptions
	if len(options) > 1 {
		return nil, errors.New("give one ReadOptions with all the fields that you need, not several")
	} else if len(options) == 1 {
		chosen = options[0]
	}
	table, err := from(tabular.Options{
		Sheet: chosen.Sheet, Separator: chosen.Separator, Decimal: chosen.Decimal, Dates: chosen.Dates,
		Encoding: chosen.Encoding, HeaderLine: chosen.HeaderLine, NoHeader: chosen.NoHeader,
		Missing: chosen.Missing, Text: chosen.Text, Numeric: chosen.Numeric,
	})
	if err != nil {
		return nil, err
	}
	return fromTable(table)
}

func fromTable(table tabular.Table) (*Frame, error) {
	columns := make([]Column, len(table.Columns))
	for j, c := range table.Columns {
		columns[j] = Column{name: c.Name, numbers: c.Numbers, dates: c.Dates, origin: newOrigin(c)}
		if c.Text {
			columns[j].factor = newFactor(c.Words, c.Codes)
			columns[j].factor.doubt = c.Doubt
		}
	}
	columns, label := cutLabel(columns)
	return (&Frame{notes: table.Notes, label: label}).holding(columns)
}
