package tabular

import (
	"fmt"

	"github.com/postsel-go/postsel/internal/report/note"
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
func (c *collector) values(name string, n *numbers, fileMark string) (values []float64, notes []note.Note, _ *Doubt) {
	point, comma := n.has(cell.Point) && !c.workbook, n.has(cell.Comma)
	mark, contrary := c.options.Decimal, cell.Point
	if mark == "." {
		contrary = cell.Comma
	}
	switch {
	case point && comma:
		return nil, nil, doubt(name, "mixes decimal marks: it has %s, and %s", c.at(n.seen[cell.Point]), c.at(n.seen[cell.Comma])).
			advise("Use one mark in the file, or read the column as text (%s).", textOption)
	case mark == "." && comma || mark == "," && point:
		return nil, nil, doubt(name, "has %s, which does not fit the decimal mark %q", c.at(n.seen[contrary]), mark).
			advise("Correct the file, or the mark (%s).", decimalOption)
	case mark == "" && comma:
		mark = ","
	case mark == "" && n.has(cell.Point):
		mark = "."
	}
	guessed := func(form cell.Form, reading string) []note.Note {
		return []note.Note{advise(decimalAssumed.New("In column %q, %s was read with %s.", name, c.at(n.seen[form]), reading),
			"If that is wrong, give the decimal mark (%s).", decimalOption)}
	}
	withComma, withPoint := n.has(cell.MaybeComma), n.has(cell.MaybePoint) && !c.workbook || len(n.typed) > 0
	switch {
	case mark != "":
	case withComma && (fileMark == "" || c.workbook || fileMark == "." && c.separator == ';'):
		return nil, nil, c.ambiguous(name, n.seen[cell.MaybeComma], ".", ",")
	case withPoint && fileMark == "," && c.separator != ';':
		return nil, nil, c.ambiguous(name, n.seen[cell.MaybePoint], ",", ".")
	case withComma && fileMark == ".":
		mark, notes = ".", guessed(cell.MaybeComma, "a comma between thousands, as other columns have decimal points")
	case withPoint && fileMark == ",":
		mark, notes = ",", guessed(cell.MaybePoint, "a point between thousands, as other columns have decimal commas")
	case withPoint && fileMark == "" && c.separator == ';':
		mark, notes = ".", guessed(cell.MaybePoint, "a decimal point, though the point could separate thousands")
	default:
		mark = fileMark
	}
	var grouped []int32
	switch {
	case n.values == nil: // the caller only asks whether there is doubt
	case mark == ".":
		grouped = n.unsure[cell.MaybeComma]
	case mark == "," && c.workbook:
		grouped = n.typed
	case mark == ",":
		grouped = n.unsure[cell.MaybePoint]
	}
	for _, i := range grouped {
		n.values[i] = cell.Thousands(n.values[i])
		n.spelling.Forget(int(i))
	}
	return n.values, notes, nil
}

// ambiguous takes the decimal marks that give the large and the small reading.
func (c *collector) ambiguous(name string, s sighting, large, small string) *Doubt {
	x, _ := cell.ParseNumber(s.text)
	return doubt(name, "is ambiguous: %s could be %v or %v", c.at(s), cell.Thousands(x), x).
		advise(fmt.Sprintf("Give the decimal mark as %q for the first or %q for the second (%%s).", large, small), decimalOption)
}
