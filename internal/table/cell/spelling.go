package cell

import (
	"bytes"
	"math"
	"strings"
)

// Spelling records how the numbers of a column were written, where that is not
// their shortest form. As ids, 1.1 and 1.10 differ, and so do 1E2 and 10E1.
// The zero value says that all have their shortest form.
type Spelling struct {
	// styles may stop short of the last row, or run past it with zeros. A style below mostZeros counts the
	// zeros that end the decimals, and the others number the words.
	styles []uint16
	words  Dictionary
	// places is the number of decimals in the first row, plus one.
	places int
	// uneven is true if one number could have been written in two ways.
	uneven bool
	// Rows is how many rows are expected, which spares a long column the copies that growing leaves behind.
	Rows int
}

const mostZeros = 32

// Add records the text of a row's number. Rows must come in ascending order.
func (s *Spelling) Add(row int, text string, form Form) {
	start, last := 0, len(text)-1
	if text[0] == '-' || text[0] == '+' {
		start = 1
	}
	// Most numbers with decimals add nothing to what is known, which needs no look at their digits.
	if form != Unmarked && form != Digits && start < last && text[last] != '0' && (text[start] != '0' || text[start+1]-'0' > 9) {
		if mark := len(text) - s.places; s.uneven || s.places > 1 && mark >= 0 && text[mark] == '.' {
			return
		}
	}
	mark := skipDigits(text, start)
	places, style := 0, 0
	switch {
	case mark-start > 1 && text[start] == '0', mark < len(text) && text[mark]|0x20 == 'e' && skipDigits(text, mark+1) == len(text):
		if len(s.words.Words) < math.MaxUint16-mostZeros {
			style, s.uneven = mostZeros+int(s.words.Code(text)), true
		}
	case mark < len(text) && (text[mark] == '.' || text[mark] == ','):
		places = len(text) - mark - 1
		if text[len(text)-1] == '0' && places < mostZeros && skipDigits(text, mark+1) == len(text) {
			style = len(text) - len(strings.TrimRight(text, "0"))
		}
	}
	if s.places == 0 {
		s.places = places + 1
	}
	s.uneven = s.uneven || s.places != places+1
	if style != 0 {
		if row >= len(s.styles) {
			s.styles = append(s.styles, make([]uint16, max(row+1, s.Rows)-len(s.styles))...)
		}
		s.styles[row] = uint16(style)
	}
}

// Forget gives a row its shortest form.
func (s *Spelling) Forget(row int) {
	if row < len(s.styles) {
		s.styles[row] = 0
	}
}

// Style tells apart the rows that write one number differently. It is 0 for the shortest form.
func (s *Spelling) Style(row int) int {
	if s == nil || uint(row) >= uint(len(s.styles)) {
		return 0
	}
	return int(s.styles[row])
}

// Append appends x, which is the number in a row, as it was written. The decimal mark is a point.
func (s *Spelling) Append(b []byte, x float64, row int) []byte {
	style, start := s.Style(row), len(b)
	if style >= mostZeros {
		return append(b, s.words.Words[style-mostZeros]...)
	}
	b = AppendNumber(b, x)
	if style == 0 || bytes.ContainsRune(b[start:], 'e') {
		return b
	}
	if !bytes.ContainsRune(b[start:], '.') {
		b = append(b, '.')
	}
	return append(b, strings.Repeat("0", style)...)
}

// Take returns the spelling of the given rows, or nil if all rows have their shortest form.
func (s *Spelling) Take(rows []int) *Spelling {
	if s.OrNil() == nil {
		return nil
	}
	out := *s
	out.styles = make([]uint16, len(rows))
	for k, row := range rows {
		out.styles[k] = uint16(s.Style(row))
	}
	return &out
}

// OrNil returns nil if all rows have their shortest form.
func (s *Spelling) OrNil() *Spelling {
	if s == nil || len(s.styles) == 0 {
		return nil
	}
	return s
}

// Twins returns two ways in which the column writes one number, or nil if there are none.
func (s *Spelling) Twins(numbers []float64) []string {
	if s.OrNil() == nil || !s.uneven {
		return nil
	}
	// Many programs pad only whole numbers, as in 2.0, and then the others need no search.
	styled, onlyWhole := map[float64]int{}, true
	for row, style := range s.styles {
		if style != 0 {
			styled[numbers[row]], onlyWhole = row, onlyWhole && numbers[row] == math.Trunc(numbers[row])
		}
	}
	for row, x := range numbers {
		if onlyWhole && x != math.Trunc(x) {
			continue
		}
		if other, ok := styled[x]; ok && s.Style(row) != s.Style(other) {
			if a, b := string(s.Append(nil, x, row)), string(s.Append(nil, x, other)); a != b {
				return []string{a, b}
			}
		}
	}
	return nil
}
