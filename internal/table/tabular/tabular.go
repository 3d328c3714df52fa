package tabular

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/table/cell"
)

// Options mirrors frame.ReadOptions, which documents it.
type Options struct {
	Sheet      string
	Separator  string
	Decimal    string
	Dates      string
	Encoding   string
	HeaderLine int
	NoHeader   bool
	Missing    []string
	Text       []string
	Numeric    []string
	// Lenient lets Missing, Text and Numeric name what the file does not have,
	// as they may when they are meant for several files.
	Lenient bool
}

func (o Options) check() error {
	switch {
	case !slices.Contains([]string{"", ".", ","}, o.Decimal):
		return fmt.Errorf(`the decimal mark (%s) must be "." or ",", not %q`, decimalOption, o.Decimal)
	case !slices.Contains([]string{"", "dmy", "mdy"}, o.Dates):
		return fmt.Errorf(`the order of dates (%s) must be "dmy" or "mdy", not %q`, datesOption, o.Dates)
	case o.HeaderLine < 0:
		return fmt.Errorf("the header's line (%s) counts from 1, so it cannot be %d", headerOption, o.HeaderLine)
	case o.Separator != "" && parseSeparator(o.Separator) == 0:
		return fmt.Errorf(`the separator (%s) must be one ASCII character, "tab" or "space", not %q`,
			separatorOption, o.Separator)
	}
	return nil
}

// Table is what a file holds.
type Table struct {
	Columns []Column
	Notes   []note.Note
}

// Column holds Numbers, or Words and for each row the index of its word.
// Missing values are NaN and -1.
type Column struct {
	Name    string
	Numbers []float64
	// Dates marks Numbers as days since 1970.
	Dates bool
	Text  bool
	Words []string
	Codes []int32
	// Doubt is nil for a column that can be used.
	Doubt *Doubt
	// Spelling is nil if all Numbers were written in their shortest form.
	Spelling *cell.Spelling
	// Quoted marks whole numbers that the file gives as text.
	Quoted bool
	// Serial marks numbers that may be dates, as a spreadsheet counts them.
	Serial bool
	// Suspects are the Numbers that look like codes for a missing value.
	Suspects []float64
}

// record is one row of a source.
type record struct {
	// fields are trimmed. The source may reuse the slice for its next record.
	fields []string
	// It stands on the lines from line to last.
	line, last int
}

// source can go through its records more than once.
type source struct {
	// scan calls visit for each record, until visit returns an error.
	scan func(visit func(record) error) error
	// unit is what users call the place of a record: "line" or "row".
	unit string
	// separator is 0 if the source is not text. Its records may then stop short
	// of the last column.
	separator byte
	// A workbook stores its numbers with a point, whatever its text cells use. So does a Parquet file.
	workbook bool
	// records and bytes bound the size of text. They are 0 if it is unknown.
	records, bytes int
	// exact says that every record is a row, even an empty one.
	exact bool
	// quoted marks the columns whose numbers stand in quotes.
	quoted map[int]bool
	// typedText marks the columns that the file declares to be text.
	typedText map[int]bool
	sheetCells
	// notes is complete after a whole scan.
	notes []note.Note
}

// errEnough ends a scan early.
var errEnough = errors.New("enough records")

// ReadFile reads the table in a file. The path "-" is standard input.
func ReadFile(path string, options Options) (Table, error) {
	name, file, err := open(path)
	if err != nil {
		return Table{}, err
	}
	defer func() { _ = file.Close() }()
	table, err := Read(file, options)
	if err != nil {
		return Table{}, fmt.Errorf("%s: %w", name, err)
	}
	return table, nil
}

// Read reads the table in a stream, in any of the formats.
func Read(r io.Reader, options Options) (Table, error) {
	return standardLimits.read(r, options)
}

func (l limits) read(r io.Reader, options Options) (Table, error) {
	if err := options.check(); err != nil {
		return Table{}, err
	}
	var temporary spool
	defer temporary.remove()
	content, err := l.unpack(r, &temporary)
	if err != nil {
		return Table{}, err
	}
	if startsWith(content, zipMagic) {
		return l.readWorkbook(content, options)
	}
	if options.Sheet != "" {
		return Table{}, fmt.Errorf("only an xlsx workbook has sheets; leave out the sheet (%s)", sheetOption)
	}
	if startsWith(content, parquetMagic) {
		return l.readParquet(content, options)
	}
	text, err := l.textSource(content, options)
	if err != nil {
		return Table{}, err
	}
	return l.table(text, options)
}

// FromRecords reads a table from rows of text, of which the first is the header.
func FromRecords(records [][]string, options Options) (Table, error) {
	if err := options.check(); err != nil {
		return Table{}, err
	}
	options.HeaderLine = max(options.HeaderLine, 1)
	return standardLimits.table(&source{unit: "record", exact: true, scan: func(visit func(record) error) error {
		var fields []string
		for i, row := range records {
			if len(row) != len(records[0]) {
				return fmt.Errorf("record %d has %d fields, but the first has %d", i+1, len(row), len(records[0]))
			}
			fields = fields[:0]
			for _, field := range row {
				if !utf8.ValidString(field) {
					return fmt.Errorf("record %d holds %s, which is not UTF-8", i+1, cell.Quote(field))
				}
				fields = append(fields, cell.Trim(field))
			}
			if err := visit(record{fields, i + 1, i + 1}); err != nil {
				return err
			}
		}
		return nil
	}}, options)
}
