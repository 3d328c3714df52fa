package tabular

import (
	"math"

	"github.com/postsel-go/postsel/internal/cell"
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

func (s *store) empty() bool { return len(s.lines) == 0 && s.numbers.seen == [forms]sighting{} }

const (
	forms     = cell.Digits + 1
	chunkSize = 4096
)

// sighting is a field and its place, for a message.
type sighting struct {
	text string
	line int
}

// numbers holds values whose decimal mark may not be known yet.
type numbers struct {
	// chunks spare a long column the copies that one growing slice leaves behind.
	chunks [][]float64
	sum    float64
	// forms has the form of each value from the first ambiguous one, which
	// comes after plain others.
	forms []cell.Form
	plain int
	// seen has the first number of each form.
	seen [forms]sighting
}

// add stores NaN for what is not a number.
func (n *numbers) add(field string, line int) cell.Form {
	x, form := cell.ParseNumber(field)
	if form == cell.NotNumber {
		x = math.NaN()
	} else {
		n.sum += x
		if !n.has(form) {
			n.seen[form] = sighting{field, line}
		}
	}
	if n.forms == nil && form != cell.MaybePoint && form != cell.MaybeComma {
		n.plain++
	} else {
		n.forms = append(n.forms, form)
	}
	last := len(n.chunks) - 1
	switch {
	case last < 0:
		n.chunks = append(n.chunks, []float64{x})
	case len(n.chunks[last]) == chunkSize:
		n.chunks = append(n.chunks, append(make([]float64, 0, chunkSize), x))
	default:
		n.chunks[last] = append(n.chunks[last], x)
	}
	return form
}

func (n *numbers) has(form cell.Form) bool { return n.seen[form].line != 0 }
