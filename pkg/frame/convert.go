package frame

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/table/cell"
	"github.com/postsel-go/postsel/internal/table/tabular"
)

// Records returns the header and then the rows, as text. A missing value is "".
func (f *Frame) Records() [][]string {
	records := [][]string{f.Names()}
	for i := range f.Len() {
		record := make([]string, len(f.columns))
		for j, c := range f.columns {
			record[j] = c.Text(i)
		}
		records = append(records, record)
	}
	return records
}

// FromRecords makes a frame from a header and rows of text, and finds the
// columns' types as Read does. For a gota data frame prefer FromMaps, since
// gota's Records rounds numbers to six decimals.
func FromRecords(records [][]string, options ...ReadOptions) (*Frame, error) {
	return read(options, func(o tabular.Options) (tabular.Table, error) {
		table, err := tabular.FromRecords(records, o)
		if err != nil {
			err = fmt.Errorf("the list of records: %w", err)
		}
		return table, err
	})
}

// Maps returns each row as a map from a column's name to a float64, a string,
// or nil for a missing value. A date is a string such as "2015-04-03".
func (f *Frame) Maps() []map[string]any {
	rows := make([]map[string]any, f.Len())
	for i := range rows {
		rows[i] = make(map[string]any, len(f.columns))
		for _, c := range f.columns {
			switch {
			case c.Missing(i):
				rows[i][c.name] = nil
			case c.kind() == "number":
				rows[i][c.name] = c.Float(i)
			default:
				rows[i][c.name] = c.Text(i)
			}
		}
	}
	return rows
}

// FromMaps makes a frame from one map for each row, with the columns sorted by
// name. Values are numbers of any Go type, strings, time.Time, or bools, which
// become the texts TRUE and FALSE. Nil and an absent key are missing.
func FromMaps(rows []map[string]any) (*Frame, error) {
	names := map[string]bool{}
	for _, row := range rows {
		for name := range row {
			names[name] = true
		}
	}
	var columns []Column
	for _, name := range slices.Sorted(maps.Keys(names)) {
		numbers, texts, kind := make([]float64, len(rows)), make([]string, len(rows)), ""
		for i, row := range rows {
			var own string
			var err error
			if numbers[i], texts[i], own, err = unbox(row[name]); err != nil {
				return nil, fmt.Errorf("column %q, row %d: %w", name, i, err)
			}
			if kind == "" {
				kind = own
			} else if own != "" && own != kind {
				return nil, fmt.Errorf("column %q has type %s, but row %d holds the %s %v; use nil for a missing value",
					name, kind, i, own, row[name])
			}
		}
		if kind == "text" {
			columns = append(columns, Texts(name, texts))
		} else {
			columns = append(columns, Column{name: name, numbers: numbers, dates: kind == "date"})
		}
	}
	return New(columns...)
}

// unbox returns a value as a number or a text. Its kind is "" if it is missing.
func unbox(value any) (number float64, text, kind string, err error) {
	number = math.NaN()
	if t, ok := value.(time.Time); ok {
		_, offset := t.Zone() // keep the date that the clock shows
		return cell.Days(t.Add(time.Duration(offset) * time.Second)), "", "date", nil
	}
	switch v := reflect.ValueOf(value); {
	case value == nil:
	case v.CanFloat():
		number = v.Float()
	case v.CanInt() && v.Int() >= -1<<53 && v.Int() <= 1<<53:
		number = float64(v.Int())
	case v.CanUint() && v.Uint() <= 1<<53:
		number = float64(v.Uint())
	case v.CanInt() || v.CanUint():
		err = fmt.Errorf("%v has more digits than a number can keep; give it as a string", value)
	case v.Kind() == reflect.String:
		text = v.String()
	case v.Kind() == reflect.Bool:
		text = strings.ToUpper(strconv.FormatBool(v.Bool()))
	default:
		err = fmt.Errorf("a %T cannot stand in a frame; give a number, a string, a bool or a time.Time", value)
	}
	if text != "" {
		kind = "text"
	} else if !math.IsNaN(number) {
		kind = "number"
	}
	return number, text, kind, err
}

// Matrix returns the named numeric columns, or all of them if none is named.
// A missing value is NaN.
func (f *Frame) Matrix(names ...string) (*mat.Dense, error) {
	if len(names) == 0 {
		names = f.Names()
	}
	columns, err := f.usable(names)
	if err != nil {
		return nil, err
	}
	if f.Len() == 0 {
		return nil, errors.New("the frame has no rows, and a matrix needs at least one")
	}
	m := mat.NewDense(f.Len(), len(columns), nil)
	for j, c := range columns {
		if !c.IsNumeric() {
			return nil, fmt.Errorf("column %q holds text; name the numeric columns that the matrix should have", c.name)
		}
		m.SetCol(j, c.numbers)
	}
	return m, nil
}

// FromMatrix makes a frame from a copy of m. Without names, the columns are V1, V2, ...
func FromMatrix(m mat.Matrix, names ...string) (*Frame, error) {
	if v := reflect.ValueOf(m); m == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return nil, errors.New("the matrix is nil")
	}
	_, p := m.Dims()
	if len(names) > 0 && len(names) != p {
		return nil, fmt.Errorf("the matrix has %d columns, so it needs %[1]d names, not %d", p, len(names))
	}
	columns := make([]Column, p)
	for j := range columns {
		columns[j] = Column{name: fmt.Sprint("V", j+1), numbers: mat.Col(nil, j, m)}
		if len(names) > 0 {
			columns[j].name = names[j]
		}
	}
	return New(columns...)
}
