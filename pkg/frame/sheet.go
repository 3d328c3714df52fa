package frame

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/note"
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
	expose.Register(func(value tabulated) render.Sheet {
		f, err := withCaveats(value)
		if err != nil {
			return render.Sheet{Err: err}
		}
		return f.sheet()
	})
	expose.Register(func(value tabulated) render.CSVWithCaveats {
		if caveatsOf(value) == "" {
			return nil
		}
		return render.CSVOf(func() (*Frame, error) { return withCaveats(value) })
	})
}

// tabulated is a result whose numbers make a frame.
type tabulated interface{ Frame() (*Frame, error) }

// caveatsOf joins a result's notes that bear on validity.
func caveatsOf(value tabulated) string {
	var texts []string
	if noted, ok := value.(interface{ Warnings() []Warning }); ok {
		for _, caveat := range note.Caveats(noted.Warnings()) {
			texts = append(texts, caveat.Text)
		}
	}
	return strings.Join(texts, " ")
}

// withCaveats repeats them in each row of a last column, since a file of numbers
// has no other place for them, and its rows get sorted and filtered.
func withCaveats(value tabulated) (*Frame, error) {
	f, err := value.Frame()
	caveats := caveatsOf(value)
	if err != nil || caveats == "" {
		return f, err
	}
	name := "caveats"
	for slices.Contains(f.Names(), name) {
		name += "_"
	}
	return f.With(Texts(name, slices.Repeat([]string{caveats}, f.Len())))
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
