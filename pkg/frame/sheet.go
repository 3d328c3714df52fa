package frame

import (
	"math"
	"time"

	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/render"
)

// A frame can be a table of a report. It, and any value that can make one, can be a sheet of a workbook.
func init() {
	expose.Register((*Frame).wholePage)
	expose.Register(func(f *Frame) render.Sheet {
		sheet := f.sheet()
		sheet.Whole, sheet.Notes = true, f.Notes()
		return sheet
	})
	expose.Register(func(value interface{ Frame() (*Frame, error) }) render.Sheet {
		f, err := value.Frame()
		if err != nil {
			return render.Sheet{Err: err}
		}
		return f.sheet()
	})
}

// sheet has the columns that WriteCSV writes.
func (f *Frame) sheet() render.Sheet {
	if f == nil {
		return render.Sheet{Err: errNoFrame}
	}
	f, err := f.labelAsColumn()
	if err != nil {
		return render.Sheet{Err: err}
	}
	return render.Sheet{Names: f.Names(), Len: f.Len(), Cell: func(i, j int) render.Cell {
		const secondsPerDay = 24 * 60 * 60
		c := f.columns[j]
		x := c.Float(i)
		switch {
		case c.dates && math.Abs(x) < 1e7:
			return render.Cell{Date: time.Unix(int64(math.Round(x*secondsPerDay)), 0).UTC(), Text: c.Text(i)}
		// A spreadsheet keeps 15 digits, and a longer whole number is likely to be an id.
		case !c.IsNumeric(), math.Abs(x) >= 1e15 && math.Abs(x) < 1e21:
			return render.Cell{Text: c.Text(i), Number: math.NaN()}
		}
		return render.Cell{Number: x}
	}}
}
