package tabular

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/table/cell"
)

// fileMark returns the decimal mark on which all numeric columns agree, or "".
func (c *collector) fileMark() string {
	point, comma := false, false
	for _, s := range c.stores {
		if !s.spoiled {
			point, comma = point || s.numbers.mark() == ".", comma || s.numbers.mark() == ","
		}
	}
	return onlyMark(point, comma)
}

// needsWords marks the columns that will stay text although they hold numbers,
// and reports whether any column must be read again for its spelling.
func (c *collector) needsWords(mark string) bool {
	again := false
	for _, s := range c.stores {
		if !s.wordy && !s.spoiled {
			_, _, doubt := c.values(s.name, &numbers{seen: s.numbers.seen}, mark)
			s.spoiled = doubt != nil
		}
		again = again || s.spoiled
	}
	return again
}

// settle gives each column its name and its type.
func (c *collector) settle(table *Table, mark string) {
	table.Notes = append(table.Notes, c.nameColumns()...)
	for _, s := range c.stores {
		column := Column{Name: s.name}
		var note string
		if s.wordy {
			column, note = c.fromWords(s, mark)
		} else {
			column.Numbers, note, _ = c.values(s.name, &s.numbers, mark) // needsWords has ruled out doubt
		}
		if column.Doubt != nil {
			text := column.Doubt.Error()
			note = strings.ToUpper(text[:1]) + text[1:] + ". Until then the column cannot be used."
		}
		if note != "" {
			table.Notes = append(table.Notes, note)
		}
		if column.Text && column.Doubt == nil {
			table.Notes = append(table.Notes, nearDuplicates(column)...)
		}
		table.Columns = append(table.Columns, column)
	}
}

// census counts the rows of a column by whether their words can be read as some type.
type census struct {
	good, bad, distinct int
	firstBad            sighting
}

// census takes the value of each word, NaN if it has none.
func (s *store) census(values []float64) census {
	var result census
	rows := make([]int, len(values))
	for _, code := range s.codes {
		if code >= 0 {
			rows[code]++
		}
	}
	for k, word := range s.dictionary.Words {
		switch {
		case !math.IsNaN(values[k]):
			result.good, result.distinct = result.good+rows[k], result.distinct+1
		case !cell.IsMissing(word):
			if result.bad == 0 {
				result.firstBad = sighting{word, int(s.lines[k])}
			}
			result.bad += rows[k]
		}
	}
	return result
}

// expand turns a value for each word into one for each row.
func (s *store) expand(values []float64) []float64 {
	rows := make([]float64, len(s.codes))
	for i, code := range s.codes {
		if rows[i] = math.NaN(); code >= 0 {
			rows[i] = values[code]
		}
	}
	return rows
}

func (c *collector) strays(name, kind string, count census) string {
	text := fmt.Sprintf("%q holds %s, but also %s", name, kind, c.at(count.firstBad))
	if count.bad > 1 {
		text += fmt.Sprintf(" and other text in %s", render.Count(count.bad-1, "more row"))
	}
	return text
}

// fromWords decides whether words are numbers, dates or text.
func (c *collector) fromWords(s *store, mark string) (Column, string) {
	if s.as == asText {
		return s.asDeclaredText()
	}
	var n numbers
	bare, unit := withoutUnit(s.dictionary.Words)
	for k, word := range bare {
		n.add(word, int(s.lines[k]))
	}
	count := s.census(n.values)
	symbol := slices.Contains([]string{"%", "$", "€", "£", "¥"}, unit)
	ids := n.has(cell.Digits) && s.as != asNumbers && !slices.ContainsFunc(bare, func(word string) bool {
		return isNumber(word) && strings.Trim(word, "0123456789") != ""
	})
	switch {
	case unit != "" && !symbol && s.as != asNumbers:
		return s.doubted(nil), fmt.Sprintf("Column %q is text, because its numbers carry the unit %q. "+
			"Declare it numeric (%s) to drop the unit.", s.name, unit, numericOption)
	case ids && count.bad <= count.good:
		return s.doubted(nil), fmt.Sprintf("Column %q is text, to keep every digit of ids such as %s. "+
			"If it is a quantity, declare it numeric (%s).", s.name, cell.Quote(n.seen[cell.Digits].text), numericOption)
	case count.bad == 0 || s.as == asNumbers:
		values, note, doubt := c.values(s.name, &n, mark)
		if doubt != nil {
			return s.doubted(doubt), ""
		}
		if unit != "" {
			note += fmt.Sprintf(" Column %q was read as numbers, without its %q.", s.name, unit)
		}
		if count.bad > 0 {
			note += " Column " + c.strays(s.name, "numbers", count) + ". The text was read as missing."
		}
		return Column{Name: s.name, Numbers: s.expand(values)}, strings.TrimSpace(note)
	case ids || count.good < count.bad && count.distinct <= manyLevels:
		return c.fromDates(s)
	case count.distinct > manyLevels || count.bad <= max(1, count.good/20):
		return s.doubted(fmt.Errorf("column %s. Correct the file, name the text as a missing value (%s), "+
			"or declare the column numeric (%s) or text (%s)",
			c.strays(s.name, "numbers", count), missingOption, numericOption, textOption)), ""
	}
	// A few numbers beside a frequent word are a factor such as 1, 2, 3+.
	return s.doubted(nil), fmt.Sprintf("Column %s, so it was read as text. If the text means a missing value, say so (%s).",
		c.strays(s.name, "numbers", count), missingOption)
}

// manyLevels is more distinct numbers than a factor that also has words is likely to have.
const manyLevels = 10

var numberWithUnit = regexp.MustCompile(`^([-+]?)([$€£¥]?)[ \x{a0}]?([-+]?\d[\d.,' \x{a0}\x{202f}]*?)` +
	`([ \x{a0}\x{202f}]?[%$€£¥]|[ \x{a0}][\pL°][\pL/²³]*)?$`)

// withoutUnit strips a unit or currency sign, if all the words have the same one.
func withoutUnit(words []string) (bare []string, unit string) {
	for _, word := range words {
		if !cell.IsMissing(word) {
			m := numberWithUnit.FindStringSubmatch(word)
			if m == nil {
				return words, ""
			}
			own := cell.Trim(m[2] + m[4])
			if word = m[1] + m[3]; own == "" || unit != "" && own != unit || !isNumber(word) {
				return words, ""
			}
			unit = own
		}
		bare = append(bare, word)
	}
	return bare, unit
}

// fromDates reads the words as dates if most are, and otherwise as text.
func (c *collector) fromDates(s *store) (Column, string) {
	words := s.dictionary.Words
	dayFirst, monthFirst := make([]float64, len(words)), make([]float64, len(words))
	differ, found := -1, false
	for k, word := range words {
		dayFirst[k], monthFirst[k] = cell.ParseDate(word)
		if differ < 0 && math.Abs(dayFirst[k]-monthFirst[k]) > 0 {
			differ = k
		}
		if found = found || !math.IsNaN(dayFirst[k]) || !math.IsNaN(monthFirst[k]); !found && k == headRecords {
			break
		}
	}
	if !found {
		return s.text()
	}
	values, count, other := dayFirst, s.census(dayFirst), s.census(monthFirst)
	if max(count.good, other.good) < min(count.bad, other.bad) {
		return s.text()
	}
	tie := c.options.Dates == "" && count.bad == other.bad
	if c.options.Dates == "mdy" || c.options.Dates == "" && other.bad < count.bad {
		values, count = monthFirst, other
	}
	switch {
	case count.bad > 0:
		return s.doubted(fmt.Errorf("column %s. Correct the file, give the order of day and month (%s), "+
			"name the text as a missing value (%s), or read the column as text (%s)",
			c.strays(s.name, "dates", count), datesOption, missingOption, textOption)), ""
	case tie && differ >= 0:
		return s.doubted(fmt.Errorf(`column %q is ambiguous: %s could be %s or %s. `+
			`Give the order as "dmy" for the first or "mdy" for the second (%s)`,
			s.name, c.at(sighting{words[differ], int(s.lines[differ])}),
			cell.AppendDate(nil, dayFirst[differ]), cell.AppendDate(nil, monthFirst[differ]), datesOption)), ""
	}
	return Column{Name: s.name, Numbers: s.expand(values), Dates: true}, ""
}
