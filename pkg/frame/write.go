package frame

import (
	"bufio"
	"errors"
	"io"
	"slices"

	"github.com/postsel-go/postsel/internal/table/cell"
)

// WriteCSV writes the frame as CSV in UTF-8, with every digit. Save does so to a file.
//
// Text that a spreadsheet would run as a formula gets a leading apostrophe,
// which Read removes. A label such as "Simulated data" becomes a last column,
// data_label, which Read turns back into the label.
func (f *Frame) WriteCSV(w io.Writer) error {
	switch {
	case f == nil:
		return errNoFrame
	case w == nil:
		return errors.New("the writer is nil")
	case len(f.columns) == 0:
		return errors.New("the frame has no columns")
	}
	f, err := f.labelAsColumn()
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	var line []byte
	for i := -1; i < f.Len(); i++ {
		line = line[:0]
		// Readers skip a row that is wholly empty.
		if i >= 0 && !slices.ContainsFunc(f.columns, func(c Column) bool { return !c.Missing(i) }) {
			line = append(line, "NA"...)
		}
		for _, c := range f.columns {
			switch {
			case i < 0:
				line = append(line, cell.CSV(c.name)...)
			case !c.IsNumeric():
				line = append(line, cell.CSV(c.Text(i))...)
			case !c.Missing(i):
				line = c.appendRow(line, i)
			}
			line = append(line, ',')
		}
		line[len(line)-1] = '\n'
		if _, err := out.Write(line); err != nil {
			return err
		}
	}
	return out.Flush()
}
