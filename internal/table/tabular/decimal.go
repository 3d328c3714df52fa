package tabular

import (
	"fmt"

	"github.com/postsel-go/postsel/internal/table/cell"
)

// mark returns the decimal mark that a column's numbers prove, or "".
func (n *numbers) mark() string {
	return onlyMark(n.has(cell.Point), n.has(cell.Comma))
}

func onlyMark(point, comma bool) string {
	switch {
	case point && !comma:
		return "."
	case comma && !point:
		return ","
	}
	return ""
}

func (c *collector) at(s sighting) string {
	return fmt.Sprintf("%s on %s %d", cell.Quote(s.text), c.unit, s.line)
}

// values settles what 1,234 and 1.234 mean in a column: by the option, else by
// the column's other numbers, else by the mark that the rest of the file uses.
func (c *collector) values(name string, n *numbers, fileMark string) (values []float64, note string, doubt error) {
	point, comma := n.has(cell.Point) && !c.workbook, n.has(cell.Comma)
	mark, contrary := c.options.Decimal, cell.Point
	if mark == "." {
		contrary = cell.Comma
	}
	switch {
	case point && comma:
		return nil, "", fmt.Errorf("column %q mixes decimal marks: it has %s, and %s. Use one mark in the file, "+
			"or read the column as text (%s)", name, c.at(n.seen[cell.Point]), c.at(n.seen[cell.Comma]), textOption)
	case mark == "." && comma || mark == "," && point:
		return nil, "", fmt.Errorf("column %q has %s, which does not fit the decimal mark %q (%s)",
			name, c.at(n.seen[contrary]), mark, decimalOption)
	case mark == "" && comma:
		mark = ","
	case mark == "" && n.has(cell.Point):
		mark = "."
	}
	const guessed = "In column %q, %s was read with %s. If that is wrong, give the decimal mark (%s)."
	withComma, withPoint := n.has(cell.MaybeComma), n.has(cell.MaybePoint) && !c.workbook
	switch {
	case mark != "":
	case withComma && (fileMark == "" || c.workbook || fileMark == "." && c.separator == ';'):
		return nil, "", c.ambiguous(name, n.seen[cell.MaybeComma], ".", ",")
	case withPoint && fileMark == "," && c.separator != ';':
		return nil, "", c.ambiguous(name, n.seen[cell.MaybePoint], ",", ".")
	case withComma && fileMark == ".":
		mark, note = ".", fmt.Sprintf(guessed, name, c.at(n.seen[cell.MaybeComma]),
			"a comma between thousands, as other columns have decimal points", decimalOption)
	case withPoint && fileMark == ",":
		mark, note = ",", fmt.Sprintf(guessed, name, c.at(n.seen[cell.MaybePoint]),
			"a point between thousands, as other columns have decimal commas", decimalOption)
	case withPoint && fileMark == "" && c.separator == ';':
		mark, note = ".", fmt.Sprintf(guessed, name, c.at(n.seen[cell.MaybePoint]),
			"a decimal point, though the point could separate thousands", decimalOption)
	default:
		mark = fileMark
	}
	var grouped []int32
	if mark == "." {
		grouped = n.unsure[cell.MaybeComma]
	} else if mark == "," && !c.workbook {
		grouped = n.unsure[cell.MaybePoint]
	}
	for _, i := range grouped {
		n.values[i] = cell.Thousands(n.values[i])
	}
	return n.values, note, nil
}

// ambiguous takes the decimal marks that give the large and the small reading.
func (c *collector) ambiguous(name string, s sighting, large, small string) error {
	x, _ := cell.ParseNumber(s.text)
	return fmt.Errorf("column %q is ambiguous: %s could be %v or %v. "+
		"Give the decimal mark as %q for the first or %q for the second (%s)",
		name, c.at(s), cell.Thousands(x), x, large, small, decimalOption)
}
