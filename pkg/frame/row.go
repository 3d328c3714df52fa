package frame

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/report/render"
)

// Row is one row of a frame, as Filter and Derive show it to your function.
// If the function names a column that is not there, they return an error.
type Row struct {
	walk  *walk
	index int
}

// walk is one pass over a frame's rows.
type walk struct {
	frame *Frame
	found map[string]Column
	err   error
	// sawMissing says that the current row was asked for a value that it lacks.
	sawMissing bool
}

func (r Row) column(name string) Column {
	w := r.walk
	if w == nil {
		return Column{}
	}
	c, ok := w.found[name]
	if !ok {
		j, err := w.frame.index(name)
		if err != nil {
			w.err = cmp.Or(w.err, err)
			return Column{}
		}
		c = w.frame.columns[j]
		w.found[name] = c
	}
	w.sawMissing = w.sawMissing || c.Missing(r.index)
	return c
}

// Index returns the row's position, counted from 0.
func (r Row) Index() int { return r.index }

// Float returns the number in the named column, or NaN if it is missing.
// Comparing NaN gives false, except with !=.
func (r Row) Float(name string) float64 {
	c := r.column(name)
	if !c.IsNumeric() && r.walk.err == nil {
		r.walk.err = cmp.Or(c.doubt(), fmt.Errorf("column %q holds text; use Text(%q) in place of Float", c.name, name))
	}
	return c.Float(r.index)
}

// Text returns the value in the named column as text, or "" if it is missing.
func (r Row) Text(name string) string { return r.column(name).Text(r.index) }

// Missing reports whether the named column has no value in this row.
func (r Row) Missing(name string) bool { return r.column(name).Missing(r.index) }

var errNoFunction = errors.New("the function is nil")

func (f *Frame) each(visit func(Row)) error {
	if f == nil {
		return errNoFrame
	}
	w := &walk{frame: f, found: map[string]Column{}}
	for i := 0; i < f.Len() && w.err == nil; i++ {
		w.sawMissing = false
		visit(Row{w, i})
	}
	return w.err
}

// Filter keeps the rows for which keep returns true.
func (f *Frame) Filter(keep func(Row) bool) (*Frame, error) {
	if keep == nil {
		return nil, errNoFunction
	}
	var rows []int
	err := f.each(func(r Row) {
		if keep(r) {
			rows = append(rows, r.index)
		}
	})
	if err != nil {
		return nil, err
	}
	return f.take(rows), nil
}

// Derive computes a numeric column from each row, and adds it as With does.
// A NaN is missing. If one arises from values that are all there, as the
// logarithm of a negative number does, a note says so.
func (f *Frame) Derive(name string, value func(Row) float64) (*Frame, error) {
	if value == nil {
		return nil, errNoFunction
	}
	numbers, undefined := make([]float64, f.Len()), 0
	err := f.each(func(r Row) {
		if numbers[r.index] = value(r); math.IsNaN(numbers[r.index]) && !r.walk.sawMissing {
			undefined++
		}
	})
	if err != nil {
		return nil, err
	}
	if undefined > 0 {
		f = f.noting(derivedMissing.New("Deriving %q gave NaN, a missing value, in %s.", name, render.Count(undefined, "row")))
	}
	return f.With(Column{name: name, numbers: numbers})
}

// DeriveText is Derive for a column of text. "" is missing.
func (f *Frame) DeriveText(name string, value func(Row) string) (*Frame, error) {
	if value == nil {
		return nil, errNoFunction
	}
	texts := make([]string, f.Len())
	if err := f.each(func(r Row) { texts[r.index] = value(r) }); err != nil {
		return nil, err
	}
	return f.With(Texts(name, texts))
}
