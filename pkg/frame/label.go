package frame

import (
	"slices"
	"strings"
)

// labelColumn holds a frame's label in a CSV file, which has no other place for
// it. Underscores follow the name if the frame has such a column of its own.
const labelColumn = "data_label"

// labelAsColumn returns the frame with its label, if any, as a last column.
func (f *Frame) labelAsColumn() (*Frame, error) {
	if f.label == "" {
		return f, nil
	}
	name := labelColumn
	for f.exactly(name) >= 0 {
		name += "_"
	}
	return f.With(Texts(name, slices.Repeat([]string{f.label}, f.Len())))
}

// cutLabel undoes labelAsColumn. A column whose rows differ is data, and stays.
func cutLabel(columns []Column) (rest []Column, label string) {
	if len(columns) < 2 {
		return columns, ""
	}
	rest, last := columns[:len(columns)-1], columns[len(columns)-1]
	if strings.TrimRight(last.name, "_") != labelColumn || last.IsNumeric() {
		return columns, ""
	}
	levels, codes := last.Levels()
	if len(levels) != 1 || slices.Contains(codes, -1) {
		return columns, ""
	}
	return rest, levels[0]
}
