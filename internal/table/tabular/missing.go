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
		if (k.column == nil || k.column == column) && (field == k.text || x == k.number) {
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

// looksLikeCode recognises what codebooks use for a missing value: a run of
// nines that may end in 6, 7 or 8, a run of sixes, sevens or eights, and small negative numbers.
func looksLikeCode(x float64) bool {
	if x == 9 || x < 0 && x >= -9 && x == math.Trunc(x) {
		return true
	}
	digits := strings.Replace(string(cell.AppendNumber(nil, math.Abs(x))), ".", "", 1)
	if math.Abs(x) < 9 || len(digits) < 2 || digits[len(digits)-1] < '6' || digits[len(digits)-1] > '9' {
		return false
	}
	return strings.Trim(digits[:len(digits)-1], "9") == "" || strings.Trim(digits, digits[:1]) == "" && x == math.Trunc(x)
}

// suspectCodes returns the values of a column that look like codes for a
// missing value and lie far from all the others, in ascending order.
func suspectCodes(values []float64) (codes []float64) {
	// Codes come in families such as 97, 98 and 99, which are set aside from the ends inwards.
	const mostRounds = 5
	rest := rangeWithin(values, math.Inf(-1), math.Inf(1))
	var lows, highs []float64
	for range mostRounds {
		below, above := math.Nextafter(rest.low, math.Inf(-1)), math.Nextafter(rest.high, math.Inf(1))
		if rest.low < 0 && looksLikeCode(rest.low) {
			below, lows = rest.low, append(lows, rest.low)
		}
		if rest.high > 0 && looksLikeCode(rest.high) {
			above, highs = rest.high, append(highs, rest.high)
		}
		if below != rest.low && above != rest.high {
			break
		}
		rest = rangeWithin(values, below, above)
		for _, aside := range [][]float64{lows, highs} {
			if len(aside) > 0 && rest.excludes(aside[len(aside)-1], values) {
				codes = append(codes, aside...)
			}
		}
	}
	slices.Sort(codes)
	return slices.Compact(codes)
}

// span describes some of a column's values.
type span struct {
	low, high float64
	count     int
}

// rangeWithin describes the values that lie strictly between two bounds.
func rangeWithin(values []float64, below, above float64) span {
	s := span{low: math.Inf(1), high: math.Inf(-1)}
	for _, x := range values {
		if below < x && x < above {
			if x < s.low {
				s.low = x
			}
			if x > s.high {
				s.high = x
			}
			s.count++
		}
	}
	return s
}

func allWhole(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return x > math.Floor(x) })
}

// excludes reports whether x is too far from the span to be taken for one of its values.
func (s span) excludes(x float64, values []float64) bool {
	const fewest = 5
	gap, width, times := max(s.low-x, x-s.high), s.high-s.low, 0
	for _, value := range values {
		if value == x {
			times++
		}
	}
	switch {
	case s.count < fewest || width == 0 || gap <= 2:
		return false
	case x <= -9 && s.low >= 0: // an income of -9 is near the others, but no income
		return true
	case x < 0 && x > -9:
		return s.low >= 0 && gap > width/2 && width > 2 && times > 1
	case x == 9 && !allWhole(values):
		return gap > width && times > 1
	}
	return gap > width || gap > width/2 && times > 1
}

// noteSuspects names the suspected codes of all columns.
func noteSuspects(columns []Column) []note.Note {
	var found, entries []string
	for _, c := range columns {
		for _, x := range c.Suspects {
			text := string(cell.AppendNumber(nil, x))
			found, entries = append(found, fmt.Sprintf("%s in %q", text, c.Name)), append(entries, c.Name+"="+text)
		}
	}
	if len(found) == 0 {
		return nil
	}
	n := CodesSuspected.New("Some values lie far from the rest of their column, and look like codes for a missing value: %s.", suggest.List(found))
	return []note.Note{AdviseMissing(n, entries[:min(len(entries), 3)])}
}

// AdviseMissing gives a note the advice to declare entries such as "age=99" as missing.
func AdviseMissing(n note.Note, entries []string) note.Note {
	flag := strings.Join(entries, ",")
	if strings.ContainsAny(flag, " ()<>&;|'$*?") {
		flag = `"` + flag + `"`
	}
	return n.Advise(fmt.Sprintf("If so, read the file with ReadOptions{Missing: %#v}.", entries), "If so, give --missing "+flag+".")
}
