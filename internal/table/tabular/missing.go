package tabular

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/table/cell"
)

// code is one entry of Options.Missing: a text that stands for a missing value.
type code struct {
	entry, text string
	// number is NaN unless the text is a number.
	number float64
	// day is NaN unless the text is a date with one reading.
	day float64
	// column is nil if the code holds in all columns.
	column *store
	found  bool
}

// readCodes reads Options.Missing. An entry is COLUMN=CODE if there is such a
// column. Otherwise all of it is the code, as in "<=5".
func (c *collector) readCodes(names []string) {
	for _, entry := range c.options.Missing {
		k := &code{entry: entry, text: cell.Trim(entry), number: math.NaN()}
		for at, r := range entry {
			if r != '=' || at == 0 || k.column != nil {
				continue
			}
			if j := findName(names, strings.Trim(entry[:at], " `")); j >= 0 {
				k.column, k.text = c.stores[j], cell.Trim(entry[at+1:])
			}
		}
		if x, form := cell.ParseNumber(k.text); form != cell.NotNumber && form != cell.Digits && form != cell.MaybeComma {
			k.number = x
		}
		k.day = c.plainDate(k.text)
		c.codes = append(c.codes, k)
	}
}

// isMissing reports whether the user has named a field as missing.
func (c *collector) isMissing(field string, column *store) bool {
	x, missing := math.NaN(), false
	if column.as != asText {
		x = c.plainNumber(field)
	}
	for _, k := range c.codes {
		if k.column != nil && k.column != column {
			continue
		}
		if field == k.text || x == k.number || !math.IsNaN(k.day) && column.as != asText && c.plainDate(field) == k.day {
			k.found, missing = true, true
		}
	}
	return missing
}

// plainNumber returns the number that a field surely is, or NaN. A code such as
// -99 is written -99.00 in a column with decimals, but 9.000 may be nine thousand.
func (c *collector) plainNumber(field string) float64 {
	x, form := cell.ParseNumber(field)
	decimal := c.options.Decimal
	if decimal == "" && (c.separator == ',' || c.workbook) {
		decimal = "."
	}
	if form == cell.NotNumber || form == cell.Digits || form == cell.MaybePoint && decimal != "." || form == cell.MaybeComma && decimal != "," {
		return math.NaN()
	}
	return x
}

// plainDate returns the day that a field surely is, or NaN. So the code 1900-01-01 finds 01/01/1900.
func (c *collector) plainDate(field string) float64 {
	if isNumber(field) {
		return math.NaN()
	}
	switch dayFirst, monthFirst := cell.ParseDate(field); {
	case c.options.Dates == "dmy", math.IsNaN(monthFirst):
		return dayFirst
	case c.options.Dates == "mdy", math.IsNaN(dayFirst), dayFirst == monthFirst:
		return monthFirst
	}
	return math.NaN()
}

// UnmatchedError says that an entry of Options.Missing matches nothing in the file.
type UnmatchedError struct{ error }

func unmatched(format string, args ...any) error { return UnmatchedError{fmt.Errorf(format, args...)} }

// checkCodes refuses codes that match nothing. A codebook often has more codes
// than a file uses, so a note is enough where another code for the same columns matches.
func (c *collector) checkCodes() (notes []note.Note, err error) {
	if c.options.Lenient {
		return nil, nil
	}
	var unused []string
	for i, k := range c.codes {
		column, _, qualified := strings.Cut(k.entry, "=")
		switch {
		case k.found && k.column == nil && i > 0 && c.codes[i-1].column != nil:
			notes = append(notes, missingOptionDoubted.New("The missing code %s names no column, so it holds in all of them.", k.text).
				Suggest(fmt.Sprintf("For one column, write %s=%s.", c.codes[i-1].column.name, k.text)))
		case k.found || cell.IsMissing(k.text):
		case k.column == nil && qualified && strings.Trim(column, "<> ") != "":
			return nil, unmatched("it has no column %q (%s); %s", column, missingOption, suggest.Hint(column, c.layout.names))
		case slices.ContainsFunc(c.codes, func(other *code) bool { return other.found && other.column == k.column }):
			unused = append(unused, k.entry)
		case k.column != nil:
			return nil, unmatched("no cell of column %q holds the missing code %q (%s); correct it, or leave it out", k.column.name, k.text, missingOption)
		default:
			return nil, unmatched("no cell holds the missing code %q (%s); correct it, or leave it out", k.text, missingOption)
		}
	}
	if len(unused) > 0 {
		notes = append(notes, missingOptionDoubted.New("Some of the missing codes occur nowhere: %s.", suggest.List(unused)))
	}
	return notes, nil
}
