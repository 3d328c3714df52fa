package tabular

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/table/cell"
)

// declared is the type that the options give a column.
type declared uint8

const (
	asFound declared = iota
	asText
	asNumbers
)

// store holds one column while it is read: as numbers if it can, since those
// take far less room than their text, and otherwise as words.
type store struct {
	name string
	as   declared
	// wordy says that the column is held as words.
	wordy bool
	// spoiled says that it was held as numbers and met something else.
	spoiled bool
	// quoted says that its numbers stand in quotes, and merged that it has merged cells.
	quoted, merged bool
	// errors counts its error values, and looks its cells of each look.
	errors tally
	looks  [looks]tally
	// filled counts its cells that are not missing.
	filled int

	numbers numbers

	dictionary cell.Dictionary
	codes      []int32
	// lines has the line on which each word first appears.
	lines []int32
}

// add stores one field, and reports whether it is a new word.
func (s *store) add(field string, line int) bool {
	switch {
	case s.wordy:
		code := s.dictionary.Code(field)
		s.codes = append(s.codes, code)
		if int(code) == len(s.lines) {
			s.lines = append(s.lines, int32(line))
			return true
		}
	case !s.spoiled:
		form := s.numbers.add(field, line)
		s.spoiled = form == cell.NotNumber && !cell.IsMissing(field) || form == cell.Digits ||
			s.numbers.has(cell.Point) && s.numbers.has(cell.Comma)
	}
	return false
}

// reserve makes room, which spares a long column the copies that growing leaves behind.
func (s *store) reserve(rows int) {
	if s.wordy {
		s.codes = make([]int32, 0, rows)
	} else {
		s.numbers.values, s.numbers.spelling.Rows = make([]float64, 0, rows), rows
	}
}

// typedWords is numbers.typed for a column that is held as words, as places among the words.
func (s *store) typedWords() (words []int32) {
	for _, row := range s.numbers.typed {
		words = append(words, s.codes[row])
	}
	slices.Sort(words)
	return slices.Compact(words)
}

func (s *store) empty() bool { return len(s.lines) == 0 && s.numbers.seen == [forms]sighting{} }

const forms = cell.Digits + 1

// sighting is a field and its place, for a message.
type sighting struct {
	text string
	line int
}

// numbers holds values whose decimal mark may not be known yet.
type numbers struct {
	values []float64
	sum    float64
	// unsure lists by form the values whose mark may separate thousands.
	unsure [forms][]int32
	// typed lists the values such as 1.234 that a workbook stores as text. Only in those may the point separate thousands.
	typed []int32
	// seen has the first number of each form.
	seen     [forms]sighting
	spelling cell.Spelling
}

// add stores NaN for what is not a number.
func (n *numbers) add(field string, line int) cell.Form {
	x, form := cell.ParseNumber(field)
	if form == cell.NotNumber {
		x = math.NaN()
	} else {
		n.sum += x
		n.spelling.Add(len(n.values), field, form)
		if !n.has(form) {
			n.seen[form] = sighting{field, line}
		}
	}
	if form == cell.MaybePoint && !n.has(cell.Point) || form == cell.MaybeComma && !n.has(cell.Comma) {
		n.unsure[form] = append(n.unsure[form], int32(len(n.values)))
	}
	n.values = append(n.values, x)
	return form
}

func (n *numbers) has(form cell.Form) bool { return n.seen[form].line != 0 }
