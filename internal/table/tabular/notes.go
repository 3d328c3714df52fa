package tabular

import (
	"fmt"
	"strings"

	"github.com/postsel-go/postsel/internal/report/note"
)

var (
	linesSkipped = note.Declare(note.Kind{
		Name:    "lines-skipped",
		Meaning: "The file has lines that are not data: a title, labels or units under the header, a total, or remarks.",
		Remedy:  "Check the number of rows. If the table starts elsewhere, give `HeaderLine`.",
	})
	headerDoubted = note.Declare(note.Kind{
		Name:    "header-doubted",
		Meaning: "The line that was taken for the header starts with a number.",
		Remedy:  "Give `NoHeader` if it is data, or `HeaderLine` if it is the header.",
	})
	columnsRenamed = note.Declare(note.Kind{
		Name:    "columns-renamed",
		Meaning: "A column of the file has no name, or the name of another.",
		Remedy:  "Use the name that the note gives.",
	})
	columnsSkipped = note.Declare(note.Kind{
		Name:    "columns-skipped",
		Meaning: "A column only numbers the rows, or it is a list or a structure in a Parquet file.",
		Remedy:  "Nothing. To keep row numbers, give their column a name.",
	})
	sheetChosen = note.Declare(note.Kind{
		Name:    "sheet-chosen",
		Meaning: "The workbook has several sheets, and the first with a table was read.",
		Remedy:  "Name another with `Sheet`.",
	})
	encodingAssumed = note.Declare(note.Kind{
		Name:    "encoding-assumed",
		Meaning: "The file is not UTF-8, and was read as Windows-1252.",
		Remedy:  "If accented letters look wrong, give `Encoding`.",
	})
	decimalAssumed = note.Declare(note.Kind{
		Name:    "decimal-mark-assumed",
		Meaning: "A number such as 1,234 has two readings, and the rest of the file decided.",
		Remedy:  "Check the value, or give `Decimal`.",
	})
	columnUnsettled = note.Declare(note.Kind{
		Name:    "column-unsettled",
		Meaning: "A column cannot be read without guessing, or its formulas have no saved values. Using it is an error.",
		Remedy:  "Correct the file, or give the option that the note names. The other columns can be used.",
	})
	readAsText = note.Declare(note.Kind{
		Name:    "read-as-text",
		Meaning: "A column looks like numbers, but has leading zeros, a unit or some words.",
		Remedy:  "Nothing for ids and factors. For a quantity, give `Numeric` or `Missing`.",
	})
	unitDropped = note.Declare(note.Kind{
		Name:    "unit-dropped",
		Meaning: "Every value of a column has the same unit or sign, which was left out.",
		Remedy:  "Read the estimates in that unit.",
	})
	readAsMissing = note.Declare(note.Kind{
		Name:    "read-as-missing",
		Meaning: "Text among numbers, a spreadsheet's error value such as `#DIV/0!`, or `NA` among codes was read as missing.",
		Remedy:  "Correct the file if those cells should have values.",
	})
	missingKept = note.Declare(note.Kind{
		Name:    "missing-word-kept",
		Meaning: "A word that often means a missing value was kept, as `NA` is for Namibia.",
		Remedy:  "If it does mean that, name it in `Missing`.",
	})
	missingOptionDoubted = note.Declare(note.Kind{
		Name:    "missing-option-doubted",
		Meaning: "A code in `Missing` occurs nowhere, or it names no column though the code before it does.",
		Remedy:  "Check its spelling. Write `kids=8,kids=9` for two codes of one column.",
	})
	levelsAlike = note.Declare(note.Kind{
		Name:    "levels-alike",
		Meaning: "Two levels differ only in letter case, spacing or a final point.",
		Remedy:  "If they are the same, spell them alike.",
	})
	cellsMerged = note.Declare(note.Kind{
		Name:    "cells-merged",
		Meaning: "The value of a merged cell was given to every row and column that it covers.",
		Remedy:  "Nothing, if the value holds for all of them.",
	})
	cellFormat = note.Declare(note.Kind{
		Name:    "cell-format",
		Meaning: "A workbook stores something other than it shows: 12% is 0.12, and 06:00 is 0.25 days.",
		Remedy:  "Read the estimates in the stored unit, or rescale in the formula, as in `I(100 * share)`.",
	})
	// CodesSuspected is about the file. A model that uses such a column says more.
	CodesSuspected = note.Declare(note.Kind{
		Name:    "missing-codes-suspected",
		Meaning: "A column of the file has a value such as −999 or 99 far from its other values.",
		Remedy:  "If it stands for a missing value, name it in `Missing`, as `age=99`.",
	})
)

// option is a setting of the reader, as a field of frame.ReadOptions and as a flag.
type option struct{ field, flag string }

var (
	sheetOption     = option{"Sheet", "sheet"}
	separatorOption = option{"Separator", "separator"}
	decimalOption   = option{"Decimal", "decimal"}
	datesOption     = option{"Dates", "dates"}
	encodingOption  = option{"Encoding", "encoding"}
	headerOption    = option{"HeaderLine", "header-line"}
	noHeaderOption  = option{"NoHeader", "no-header"}
	missingOption   = option{"Missing", "missing"}
	textOption      = option{"Text", "text"}
	numericOption   = option{"Numeric", "numeric"}
)

func (o option) inGo() string    { return "ReadOptions." + o.field }
func (o option) inFlags() string { return "--" + o.flag }

// String names the option in an error.
func (o option) String() string { return note.Words(o.inGo(), o.inFlags()) }

// advise gives a note advice in which each %s is one of the options.
func advise(n note.Note, advice string, options ...option) note.Note {
	inGo, inFlags := advice, advice
	for _, o := range options {
		inGo, inFlags = strings.Replace(inGo, "%s", o.inGo(), 1), strings.Replace(inFlags, "%s", o.inFlags(), 1)
	}
	return n.Advise(inGo, inFlags)
}

// Doubt says why a column was left as text, and must not be used until the
// user settles what it holds. It is the error of using the column.
type Doubt struct {
	// IDs is true if the column can serve as it is wherever its values are only
	// compared, as those of a grouping factor are.
	IDs bool

	reason note.Note
}

// doubt takes the rest of a sentence that starts with the column's name.
func doubt(column, format string, args ...any) *Doubt {
	return &Doubt{reason: columnUnsettled.New("Column %q %s.", column, fmt.Sprintf(format, args...))}
}

func (d *Doubt) advise(advice string, options ...option) *Doubt {
	d.reason = advise(d.reason, advice, options...)
	return d
}

func (d *Doubt) Error() string { return "c" + strings.TrimSuffix(d.reason.String()[1:], ".") }

func (d *Doubt) note() note.Note {
	n := d.reason
	if d.IDs {
		n.Kind = readAsText.Name
		n.Text += " It can serve as a group, or in factor(), but not as a plain term."
		return advise(n, "For a quantity, correct the file or declare the column numeric (%s).", numericOption)
	}
	n.Text += " As it is, the column cannot be used."
	return n
}
