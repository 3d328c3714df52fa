package frame

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// Frame is a table of named columns of equal length. It never changes: every
// operation returns a new frame, so it is safe to share between goroutines.
type Frame struct {
	columns []Column
	notes   []note.Note
	label   string
	// whole asks for every row to be displayed, and described for the layout of Describe.
	whole, described bool
}

var errNoFrame = errors.New("the frame is nil; check the error of the step that should have made it")

// New makes a frame from columns of equal length and distinct names.
func New(columns ...Column) (*Frame, error) {
	return new(Frame).holding(slices.Clone(columns))
}

// holding returns a frame of the given columns with f's notes and label.
func (f *Frame) holding(columns []Column) (*Frame, error) {
	if f == nil {
		return nil, errNoFrame
	}
	seen := make(map[string]bool, len(columns))
	for j, c := range columns {
		switch first := columns[0]; {
		case c.name == "":
			return nil, fmt.Errorf("column %d has no name", j+1)
		case seen[c.name]:
			return nil, fmt.Errorf("two columns are named %q; give one another name", c.name)
		case c.Len() != first.Len():
			return nil, fmt.Errorf("column %q has %s, but %q has %d",
				c.name, render.Count(c.Len(), "row"), first.name, first.Len())
		}
		seen[c.name] = true
	}
	return &Frame{columns: columns, notes: f.notes, label: f.label}, nil
}

// value lets a nil frame read as an empty one.
func (f *Frame) value() Frame {
	if f == nil {
		return Frame{}
	}
	return *f
}

// Len returns the number of rows.
func (f *Frame) Len() int {
	if f == nil || len(f.columns) == 0 {
		return 0
	}
	return f.columns[0].Len()
}

// Names returns the names of the columns, in order.
func (f *Frame) Names() []string {
	columns := f.value().columns
	names := make([]string, len(columns))
	for j, c := range columns {
		names[j] = c.name
	}
	return names
}

// Column returns the column with this name. Failing that, it returns the one
// whose name differs only in letter case or in how its accents are encoded.
// A column that Read could not settle comes as text, with an error that says why.
func (f *Frame) Column(name string) (Column, error) {
	j, err := f.index(name)
	if err != nil {
		return Column{}, err
	}
	return f.columns[j], f.columns[j].doubt()
}

func (f *Frame) index(name string) (int, error) {
	if f == nil {
		return 0, errNoFrame
	}
	if j := f.exactly(name); j >= 0 {
		return j, nil
	}
	var alike []string
	composed := norm.NFC.String(name)
	for _, c := range f.columns {
		if strings.EqualFold(norm.NFC.String(c.name), composed) {
			alike = append(alike, c.name)
		}
	}
	switch len(alike) {
	case 0:
		return 0, fmt.Errorf("there is no column %q; %s", name, suggest.Hint(name, f.Names()))
	case 1:
		return f.exactly(alike[0]), nil
	}
	return 0, fmt.Errorf("%q could mean any of the columns %s; type one of them exactly", name, suggest.List(alike))
}

func (f *Frame) exactly(name string) int {
	for j := range f.columns {
		if f.columns[j].name == name {
			return j
		}
	}
	return -1
}

// Rows returns the given rows, counted from 0, in the given order.
func (f *Frame) Rows(indices []int) (*Frame, error) {
	if f == nil {
		return nil, errNoFrame
	}
	n := f.Len()
	for _, i := range indices {
		if i < 0 || i >= n {
			return nil, fmt.Errorf("there is no row %d: the frame has %s, counted from 0", i, render.Count(n, "row"))
		}
	}
	return f.take(indices), nil
}

func (f *Frame) take(rows []int) *Frame {
	result := f.value()
	result.columns = slices.Clone(result.columns)
	for j, c := range result.columns {
		result.columns[j] = c.take(rows)
	}
	return &result
}

// With adds columns at the right. One that has exactly the name of an
// existing column takes its place.
func (f *Frame) With(columns ...Column) (*Frame, error) {
	if f == nil {
		return nil, errNoFrame
	}
	if _, err := New(columns...); err != nil {
		return nil, err
	}
	all := slices.Clone(f.columns)
	for _, c := range columns {
		if len(f.columns) > 0 && c.Len() != f.Len() {
			return nil, fmt.Errorf("column %q has %s, but the frame has %d", c.name, render.Count(c.Len(), "row"), f.Len())
		}
		if j := f.exactly(c.name); j >= 0 {
			all[j] = c
		} else {
			all = append(all, c)
		}
	}
	return f.holding(all)
}

// Notes returns what the reader and later operations did to the data, or
// doubt about it.
func (f *Frame) Notes() []string { return note.Strings(f.value().notes) }

// Warning is a note with its kind, for a program to act on. Its fields are Kind,
// Text, Advice, FlagAdvice and Validity. The manual lists every kind.
type Warning = note.Note

// Warnings returns the Notes with their kinds.
func (f *Frame) Warnings() []Warning { return append([]Warning{}, f.value().notes...) }

// noting returns f with further notes, leaving out those that it has.
func (f *Frame) noting(notes ...note.Note) *Frame {
	result := f.value()
	result.notes = slices.Clone(result.notes)
	for _, n := range notes {
		if !slices.Contains(result.notes, n) {
			result.notes = append(result.notes, n)
		}
	}
	return &result
}

// Label returns the mark set by WithLabel, or "".
func (f *Frame) Label() string { return f.value().label }

// WithLabel marks the data, for example as "Simulated data". Every frame,
// model, table and figure made from them repeats the mark.
func (f *Frame) WithLabel(label string) *Frame {
	if f == nil {
		return nil
	}
	result := *f
	result.label = label
	return &result
}
