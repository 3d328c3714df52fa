package tabular

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/table/cell"
)

// tidy gives one spelling to texts that look the same.
func tidy(s string) string {
	return norm.NFC.String(strings.ReplaceAll(cell.Unguard(s), "\u00a0", " "))
}

// prepare makes a store for each column of the header.
func (c *collector) prepare() error {
	names := make([]string, len(c.layout.names))
	for j, name := range c.layout.names {
		// A header cell in a spreadsheet often wraps.
		names[j] = tidy(strings.ReplaceAll(name, "\n", " "))
		c.stores = append(c.stores, &store{name: names[j], quoted: c.quoted[j]})
	}
	c.readCodes(names)
	for j, column := range c.stores {
		for _, r := range c.layout.rows {
			if j < len(r.fields) && !cell.IsMissing(r.fields[j]) && !c.isMissing(r.fields[j], column) {
				// The first value predicts the rest. If it misleads, there is a second pass.
				_, form := cell.ParseNumber(r.fields[j])
				column.wordy = form == cell.NotNumber || form == cell.Digits
				break
			}
		}
	}
	if err := c.declare(names, c.options.Text, asText, textOption); err != nil {
		return err
	}
	if err := c.declare(names, c.options.Numeric, asNumbers, numericOption); err != nil {
		return err
	}
	for j, column := range c.stores {
		if c.typedText[j] && column.as == asFound {
			column.as, column.wordy = asText, true
		}
	}
	return nil
}

// findName returns the place of a name, in any letter case if need be, or -1.
func findName(names []string, name string) int {
	if j := slices.Index(names, name); j >= 0 {
		return j
	}
	return slices.IndexFunc(names, func(other string) bool { return strings.EqualFold(other, tidy(name)) })
}

func (c *collector) declare(names, wanted []string, as declared, option option) error {
	for _, name := range wanted {
		j := findName(names, name)
		switch {
		case j < 0 && c.options.Lenient:
			continue
		case j < 0:
			return fmt.Errorf("it has no column %q (%s); %s", name, option, suggest.Hint(name, names))
		case c.stores[j].as != asFound && c.stores[j].as != as:
			return fmt.Errorf("column %q cannot be both text (%s) and numeric (%s)", name, textOption, numericOption)
		}
		c.stores[j].as, c.stores[j].wordy = as, c.stores[j].wordy || as == asText
	}
	return nil
}

// nameColumns gives every column a name of its own, as R's read.csv does, and
// returns notes on that.
func (c *collector) nameColumns() (notes []note.Note) {
	next := map[string]int{} // for each name that is taken, the last suffix tried
	for _, column := range c.stores {
		next[column.name] = 0
	}
	var changes []string
	seen := map[string]bool{}
	for j, column := range c.stores {
		if column.name != "" && !seen[column.name] {
			seen[column.name] = true
			continue
		}
		if column.name == "" && (column.empty() || j == 0 && len(c.stores) > 1 && column.numbersRows()) {
			if !column.empty() {
				notes = append(notes, columnsSkipped.New("Dropped the unnamed first column, which numbers the rows."))
			}
			c.stores[j] = nil
			continue
		}
		stem := column.name
		if stem == "" {
			stem = "X"
		}
		name := stem
		for _, taken := next[name]; taken; _, taken = next[name] {
			next[stem]++
			name = fmt.Sprint(stem, ".", next[stem])
		}
		column.name, next[name] = name, 0
		changes = append(changes, fmt.Sprintf("column %d is %s", j+1, cell.Quote(name)))
	}
	c.stores = slices.DeleteFunc(c.stores, func(s *store) bool { return s == nil })
	if len(changes) > 0 {
		notes = append(notes, columnsRenamed.New("Some names were absent or repeated, so %s.", suggest.List(changes)))
	}
	return notes
}

// numbersRows reports whether the column holds distinct counts, like the row
// names that R and pandas write.
func (s *store) numbersRows() bool {
	if s.wordy {
		return false
	}
	values := slices.Clone(s.numbers.values)
	slices.Sort(values)
	for i, x := range values {
		if x < 0 || x != math.Floor(x) || i > 0 && x == values[i-1] {
			return false
		}
	}
	return true
}
