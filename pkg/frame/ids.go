package frame

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/postsel-go/postsel/internal/table/access"
	"github.com/postsel-go/postsel/internal/table/cell"
	"github.com/postsel-go/postsel/internal/table/tabular"
)

// origin is what the reader saw of a column of numbers.
type origin struct {
	access.Origin
	spelling *cell.Spelling
}

func newOrigin(c tabular.Column) *origin {
	if c.Spelling == nil && !c.Quoted && !c.Serial && c.Suspects == nil {
		return nil
	}
	return &origin{access.Origin{Quoted: c.Quoted, Serial: c.Serial, Twins: c.Spelling.Twins(c.Numbers), Suspects: c.Suspects}, c.Spelling}
}

// take keeps the twins even if their rows go, so that an id reads the same in every subset.
func (o *origin) take(rows []int) *origin {
	if o == nil {
		return nil
	}
	return &origin{o.Origin, o.spelling.Take(rows)}
}

// hasTwins reports whether the file wrote one of the column's numbers in two ways.
func (c Column) hasTwins() bool { return c.origin != nil && c.origin.Twins != nil }

// appendRow appends the number in row i as Text gives it.
func (c Column) appendRow(b []byte, i int) []byte {
	if c.hasTwins() {
		return c.origin.spelling.Append(b, c.numbers[i], i)
	}
	return c.appendNumber(b, c.numbers[i])
}

// written returns row i as the file had it.
func (c Column) written(i int) string {
	if c.origin == nil || c.Missing(i) {
		return c.Text(i)
	}
	return string(c.origin.spelling.Append(nil, c.numbers[i], i))
}

// writtenLevels is Levels for a column with twins. Of two twins the shorter comes first.
func (c Column) writtenLevels() (levels []string, codes []int) {
	texts, values := c.Texts(), map[string]float64{}
	for i, text := range texts {
		if _, seen := values[text]; !seen && text != "" {
			values[text], levels = c.numbers[i], append(levels, text)
		}
	}
	slices.SortFunc(levels, func(a, b string) int {
		return cmp.Or(cmp.Compare(values[a], values[b]), len(a)-len(b), cmp.Compare(a, b))
	})
	places := make(map[string]int, len(levels))
	for k, level := range levels {
		places[level] = k + 1
	}
	codes = make([]int, len(texts))
	for i, text := range texts {
		codes[i] = places[text] - 1
	}
	return levels, codes
}

// alike returns other with each id spelled as known's Text spells it. Columns
// of numbers are compared as numbers, unless one shows that the spelling matters.
func alike(known, other Column) Column {
	numbers := known.IsNumeric() && other.IsNumeric()
	if numbers && !known.hasTwins() && !other.hasTwins() || known.origin == nil && other.origin == nil {
		return other
	}
	names, taken := map[string]string{}, map[string]bool{}
	for i := range known.Len() {
		names[known.written(i)], taken[known.Text(i)] = known.Text(i), true
	}
	texts := make([]string, other.Len())
	for i := range texts {
		written := other.written(i)
		name, found := names[written]
		switch {
		case found:
		case !numbers && !known.hasTwins() && !other.hasTwins(): // a factor made of 0.5 also stands for 0.50
			name = other.Text(i)
		case taken[written]: // known writes this number in another way
			name = strconv.Quote(written)
		default:
			name = written
		}
		texts[i] = name
	}
	return Texts(other.name, texts)
}

// ids is Column for values that are only compared, so that 7b may stand among numbers.
func (f *Frame) ids(name string) (Column, error) {
	c, err := f.Column(name)
	if c.doubt() != nil && c.factor.doubt.IDs {
		return c, nil
	}
	return c, err
}

func (f *Frame) allIDs(names []string) ([]Column, error) { return f.gather(names, f.ids) }
