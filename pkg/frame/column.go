package frame

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/table/cell"
)

// Column is a named sequence of numbers, dates or texts. It never changes.
// Rows count from 0, and a row outside the column reads as missing.
type Column struct {
	name    string
	numbers []float64
	factor  *factor // set for a column of text
	dates   bool
	origin  *origin // nil unless the reader saw more than the numbers tell
}

// Numbers makes a numeric column from a copy of values. NaN is missing.
func Numbers(name string, values []float64) Column {
	return Column{name: name, numbers: slices.Clone(values)}
}

// Texts makes a column of text from a copy of values. "" is missing.
func Texts(name string, values []string) Column {
	var dictionary cell.Dictionary
	codes := make([]int32, len(values))
	for i, v := range values {
		codes[i] = dictionary.Code(v)
	}
	return Column{name: name, factor: newFactor(dictionary.Words, codes)}
}

// Name returns the column's name.
func (c Column) Name() string { return c.name }

// Len returns the number of rows.
func (c Column) Len() int {
	if c.factor != nil {
		return len(c.factor.codes)
	}
	return len(c.numbers)
}

// IsNumeric reports whether the column holds numbers. Dates do: they count
// the days since 1 January 1970, as in R.
func (c Column) IsNumeric() bool { return c.factor == nil }

// Missing reports whether row i has no value.
func (c Column) Missing(i int) bool {
	if c.factor != nil {
		return c.factor.code(i) < 0
	}
	return uint(i) >= uint(len(c.numbers)) || math.IsNaN(c.numbers[i])
}

// Float returns the number in row i, or NaN if it is missing or is text.
func (c Column) Float(i int) float64 {
	if uint(i) < uint(len(c.numbers)) {
		return c.numbers[i]
	}
	return math.NaN()
}

// Text returns row i as text, or "" if it is missing. A number keeps all its
// digits, and a date reads as 2015-04-03. If the file wrote one number in two
// ways, as ids such as 1.1 and 1.10 are, the column's numbers read as written.
func (c Column) Text(i int) string {
	switch {
	case c.Missing(i):
		return ""
	case c.factor != nil:
		return c.factor.levels[c.factor.codes[i]]
	}
	return string(c.appendRow(make([]byte, 0, 32), i))
}

// Floats returns a copy of all rows, as Float gives them.
func (c Column) Floats() []float64 {
	if c.factor != nil {
		return slices.Repeat([]float64{math.NaN()}, c.Len())
	}
	return slices.Clone(c.numbers)
}

// Texts returns a copy of all rows, as Text gives them.
func (c Column) Texts() []string {
	texts := make([]string, c.Len())
	for i := range texts {
		texts[i] = c.Text(i)
	}
	return texts
}

func (c Column) appendNumber(b []byte, x float64) []byte {
	if c.dates {
		return cell.AppendDate(b, x)
	}
	return cell.AppendNumber(b, x)
}

func (c Column) doubt() error {
	if c.factor == nil || c.factor.doubt == nil {
		return nil
	}
	return c.factor.doubt
}

// kind names the column's type for users.
func (c Column) kind() string {
	switch {
	case c.factor != nil:
		return "text"
	case c.dates:
		return "date"
	}
	return "number"
}

// take returns the given rows. Row -1 is a missing value.
func (c Column) take(rows []int) Column {
	if c.factor != nil {
		codes := make([]int32, len(rows))
		for k, i := range rows {
			codes[k] = c.factor.code(i)
		}
		c.factor = &factor{levels: c.factor.levels, codes: codes, doubt: c.factor.doubt}
		return c
	}
	// Float would copy the Column for each row, which keeps scattered reads from overlapping.
	numbers, from := make([]float64, len(rows)), c.numbers
	for k, i := range rows {
		if uint(i) < uint(len(from)) {
			numbers[k] = from[i]
		} else {
			numbers[k] = math.NaN()
		}
	}
	c.numbers, c.origin = numbers, c.origin.take(rows)
	return c
}
