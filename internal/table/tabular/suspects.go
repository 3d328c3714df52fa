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

// placeholderDays are what databases and spreadsheets write for a date that they do not have.
var placeholderDays = func() (days []float64) {
	for _, text := range strings.Fields(`0001-01-01 1582-10-14 1753-01-01 1800-01-01 1899-12-30 1899-12-31 1900-01-01
		1904-01-01 1960-01-01 1970-01-01 2099-12-31 2999-12-31 9999-01-01 9999-09-09 9999-12-31`) {
		day, _ := cell.ParseDate(text)
		days = append(days, day)
	}
	return days
}()

// suspectDates returns the placeholders that lie far from a column's other dates, in ascending order.
func suspectDates(days []float64) (codes []float64) {
	present := slices.DeleteFunc(slices.Clone(placeholderDays), func(day float64) bool { return !slices.Contains(days, day) })
	if len(present) == 0 {
		return nil
	}
	others := slices.DeleteFunc(slices.Clone(days), func(day float64) bool { return slices.Contains(present, day) })
	rest := rangeWithin(others, math.Inf(-1), math.Inf(1))
	// Dates of birth span a century, so 1900 is not far from them, and yet ten years clear.
	const decade = 3653
	return slices.DeleteFunc(present, func(day float64) bool { return rest.count == 0 || max(rest.low-day, day-rest.high) < decade })
}

// gapWords often stand for a missing value, but not so surely that they could be taken for one unasked.
var gapWords = []string{"na", "N/a", "n.a.", "N.A.", "null", "Null", `\N`, "NaT", "?", "-", "--", "missing", "Missing", "MISSING"}

// suspectLevels warns of levels such as -999 among words, which would otherwise be a level or a group like any other.
func suspectLevels(column Column) []note.Note {
	var words, codes []string
	numerals := false
	for _, word := range column.Words {
		x, form := cell.ParseNumber(word)
		switch {
		case slices.Contains(gapWords, word):
			if word != "-" || !slices.Contains(column.Words, "+") {
				words = append(words, word)
			}
		case form != cell.NotNumber && looksLikeCode(x):
			codes = append(codes, word)
		default:
			numerals = numerals || strings.ContainsAny(word, "0123456789")
		}
	}
	if !numerals { // among ids such as 98 and 98b, 99 is one more
		words = append(words, codes...)
	}
	if len(words) == 0 {
		return nil
	}
	quoted, entries := make([]string, len(words)), make([]string, len(words))
	for k, word := range words {
		quoted[k], entries[k] = cell.Quote(word), column.Name+"="+word
	}
	return []note.Note{AdviseMissing(missingKept.New("Column %q has %s among its levels, which may stand for a missing value.",
		column.Name, suggest.List(quoted)), entries)}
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

// WriteCode writes a suspected code as Options.Missing takes it.
func WriteCode(x float64, isDate bool) string {
	if isDate {
		return string(cell.AppendDate(nil, x))
	}
	return string(cell.AppendNumber(nil, x))
}

// noteSuspects names the suspected codes of all columns.
func noteSuspects(columns []Column) []note.Note {
	var found, entries []string
	for _, c := range columns {
		for _, x := range c.Suspects {
			text := WriteCode(x, c.Dates)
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
	if strings.ContainsAny(flag, " ()<>&;|'$*?\\") {
		flag = `"` + flag + `"`
	}
	return n.Advise(fmt.Sprintf("If so, read the file with ReadOptions{Missing: %#v}.", entries), "If so, give --missing "+flag+".")
}
