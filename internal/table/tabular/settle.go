package tabular

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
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
			_, _, doubt := c.values(s.name, &numbers{seen: s.numbers.seen, typed: s.numbers.typed}, mark)
			s.spoiled = doubt != nil
		}
		again = again || s.spoiled
	}
	return again
}

// settle gives each column its name and its type.
func (c *collector) settle(table *Table, mark string) {
	table.Notes = append(table.Notes, c.nameColumns()...)
	var merged []string
	for _, s := range c.stores {
		column, notes := c.column(s, mark)
		switch {
		case column.Doubt != nil:
			notes = append(notes, column.Doubt.note())
		case column.Text:
			notes = append(notes, nearDuplicates(column)...)
			if !note.Has(notes, readAsText) && (s.as != asText || c.exact) {
				notes = append(notes, suspectLevels(column)...)
			}
		case s.as == asNumbers:
			column.Spelling = nil
		case !column.Dates:
			column.Quoted = s.quoted || s.allText() && allWhole(column.Numbers)
			column.Serial = looksLikeSerialDates(s.name, column.Numbers)
		}
		if column.Dates {
			column.Suspects = suspectDates(column.Numbers)
		} else if !column.Text {
			column.Suspects = suspectCodes(column.Numbers)
		}
		if s.errors.count > 0 {
			notes = append(notes, readAsMissing.New("Column %q has a spreadsheet's error value in %s, starting with %s. Such a cell is missing.",
				s.name, render.Count(s.errors.count, "row"), c.at(s.errors.sighting)))
		}
		if s.merged {
			merged = append(merged, cell.Quote(s.name))
		}
		table.Columns, table.Notes = append(table.Columns, column), append(append(table.Notes, notes...), c.noteLooks(s, column)...)
	}
	if len(merged) > 0 {
		table.Notes = append(table.Notes, cellsMerged.New("The value of a merged cell was given to all the cells that it covers, in %s.", suggest.List(merged)))
	}
	table.Notes = append(table.Notes, noteSuspects(table.Columns)...)
}

// allText reports whether a workbook stores all the column's values as text.
func (s *store) allText() bool { return s.filled > 0 && s.looks[storedAsText].count == s.filled }

func (c *collector) column(s *store, mark string) (Column, []note.Note) {
	if doubt := c.uncomputed(s); doubt != nil {
		return Column{Name: s.name, Text: true, Codes: slices.Repeat([]int32{-1}, c.rows), Doubt: doubt}, nil
	}
	if s.wordy {
		return c.fromWords(s, mark)
	}
	values, notes, _ := c.values(s.name, &s.numbers, mark) // needsWords has ruled out doubt
	spelling := s.numbers.spelling                         // the copy lets go of the store
	return Column{Name: s.name, Numbers: values, Spelling: spelling.OrNil()}, notes
}

// census counts the rows of a column by whether their words can be read as some type.
type census struct {
	good, bad, distinct int
	firstBad            sighting
	// wordsOnly is true if some word that cannot be read has no digit.
	wordsOnly bool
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
			result.wordsOnly = result.wordsOnly || !strings.ContainsAny(word, "0123456789")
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

func (c *collector) strays(kind string, count census) string {
	text := fmt.Sprintf("holds %s, but also %s", kind, c.at(count.firstBad))
	if count.bad > 1 {
		text += fmt.Sprintf(" and other text in %s", render.Count(count.bad-1, "more row"))
	}
	return text
}

// fromWords decides whether words are numbers, dates or text.
func (c *collector) fromWords(s *store, mark string) (Column, []note.Note) {
	if s.as == asText {
		return s.asDeclaredText()
	}
	var n numbers
	bare, unit := withoutUnit(s.dictionary.Words)
	for k, word := range bare {
		n.add(word, int(s.lines[k]))
	}
	n.typed = s.typedWords()
	count := s.census(n.values)
	symbol := slices.Contains([]string{"%", "$", "€", "£", "¥"}, unit)
	ids := n.has(cell.Digits) && s.as != asNumbers && !slices.ContainsFunc(bare, func(word string) bool {
		return isNumber(word) && strings.Trim(word, "0123456789") != ""
	})
	asText := func(n note.Note, advice string, o option) (Column, []note.Note) {
		return s.doubted(nil), []note.Note{advise(n, advice, o)}
	}
	switch {
	case unit != "" && !symbol && s.as != asNumbers:
		return asText(readAsText.New("Column %q is text, because its numbers carry the unit %q.", s.name, unit),
			"Declare it numeric (%s) to drop the unit.", numericOption)
	case ids && count.bad <= count.good:
		return asText(readAsText.New("Column %q is text, to keep every digit of ids such as %s.", s.name, cell.Quote(n.seen[cell.Digits].text)),
			"If it is a quantity, declare it numeric (%s).", numericOption)
	case count.bad == 0 || s.as == asNumbers:
		return c.fromNumerals(s, &n, mark, unit, count)
	case ids || count.good < count.bad && count.distinct <= manyLevels:
		return c.fromDates(s)
	case count.distinct > manyLevels || count.bad <= max(1, count.good/20):
		stray := doubt(s.name, "%s", c.strays("numbers", count)).advise("Correct the file, name the text as a missing value (%s), "+
			"or declare the column numeric (%s) or text (%s).", missingOption, numericOption, textOption)
		// 7b is an id like 7, but "unknown" would make one group of rows that have nothing in common.
		stray.IDs = !count.wordsOnly
		return s.doubted(stray), nil
	}
	// A few numbers beside a frequent word are a factor such as 1, 2, 3+.
	return asText(readAsText.New("Column %q %s, so it was read as text.", s.name, c.strays("numbers", count)),
		"If the text means a missing value, say so (%s).", missingOption)
}

// fromNumerals makes a column of numbers, given the number that each word is.
func (c *collector) fromNumerals(s *store, n *numbers, mark, unit string, count census) (Column, []note.Note) {
	values, notes, doubt := c.values(s.name, n, mark)
	if doubt != nil {
		return s.doubted(doubt), nil
	}
	if unit != "" {
		notes = append(notes, unitDropped.New("Column %q was read as numbers, without its %q.", s.name, unit))
	}
	if count.bad > 0 {
		notes = append(notes, readAsMissing.New("Column %q %s. The text was read as missing.", s.name, c.strays("numbers", count)))
	}
	words := make([]int, len(s.codes))
	for i, code := range s.codes {
		words[i] = int(code)
	}
	return Column{Name: s.name, Numbers: s.expand(values), Spelling: n.spelling.Take(words)}, notes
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
