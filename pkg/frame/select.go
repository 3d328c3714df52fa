package frame

import (
	"cmp"
	"errors"
	"slices"
	"strings"
)

func (f *Frame) indices(names []string) ([]int, error) {
	if f == nil {
		return nil, errNoFrame
	}
	indices := make([]int, len(names))
	for k, name := range names {
		var err error
		if indices[k], err = f.index(name); err != nil {
			return nil, err
		}
	}
	return indices, nil
}

// usable returns the named columns, as Column does.
func (f *Frame) usable(names []string) ([]Column, error) { return f.gather(names, f.Column) }

func (f *Frame) gather(names []string, find func(string) (Column, error)) ([]Column, error) {
	if f == nil {
		return nil, errNoFrame
	}
	columns := make([]Column, len(names))
	for k, name := range names {
		var err error
		if columns[k], err = find(name); err != nil {
			return nil, err
		}
	}
	return columns, nil
}

// Select keeps the named columns, in the given order.
func (f *Frame) Select(names ...string) (*Frame, error) {
	indices, err := f.indices(names)
	if err != nil {
		return nil, err
	}
	if len(names) == 0 {
		return nil, errors.New("name at least one column to select")
	}
	columns := make([]Column, len(indices))
	for k, j := range indices {
		columns[k] = f.columns[j]
	}
	return f.holding(columns)
}

// Drop removes the named columns.
func (f *Frame) Drop(names ...string) (*Frame, error) {
	indices, err := f.indices(names)
	if err != nil {
		return nil, err
	}
	var columns []Column
	for j, c := range f.columns {
		if !slices.Contains(indices, j) {
			columns = append(columns, c)
		}
	}
	return f.holding(columns)
}

// Rename gives a column a new name.
func (f *Frame) Rename(from, to string) (*Frame, error) {
	j, err := f.index(from)
	if err != nil {
		return nil, err
	}
	columns := slices.Clone(f.columns)
	columns[j].name = to
	return f.holding(columns)
}

// Head keeps the first n rows. As in R, a negative n drops the last -n.
func (f *Frame) Head(n int) *Frame {
	if f == nil {
		return nil
	}
	if n < 0 {
		n += f.Len()
	}
	head := f.take(sequence(max(0, min(n, f.Len()))))
	head.whole = true
	return head
}

func sequence(n int) []int {
	rows := make([]int, n)
	for i := range rows {
		rows[i] = i
	}
	return rows
}

// Sort orders the rows by the named columns. A minus sign before a name
// reverses its order: Sort("id", "-year"). Text goes by the order of its
// levels, missing values come last, and ties keep their order.
func (f *Frame) Sort(names ...string) (*Frame, error) {
	if len(names) == 0 {
		return nil, errors.New("name at least one column to sort by")
	}
	keys := make([][]int, len(names))
	for k, name := range names {
		descending := false
		if _, err := f.index(name); err != nil {
			name, descending = strings.CutPrefix(name, "-")
		}
		c, err := f.Column(name)
		if err != nil {
			return nil, err
		}
		keys[k] = c.ranks(descending)
	}
	return f.take(sortedRows(f.Len(), keys)), nil
}

// ranks returns numbers that order the rows, with missing values last.
func (c Column) ranks(descending bool) []int {
	var ranks []int
	if c.IsNumeric() && !c.hasTwins() {
		_, ranks = distinct(c.numbers)
	} else {
		_, ranks = c.Levels()
	}
	for i, rank := range ranks {
		if rank < 0 {
			ranks[i] = len(ranks)
		} else if descending {
			ranks[i] = -rank
		}
	}
	return ranks
}

func compareRows(keys [][]int, a, b int) int {
	for _, key := range keys {
		if key[a] != key[b] {
			return cmp.Compare(key[a], key[b])
		}
	}
	return 0
}

func sortedRows(n int, keys [][]int) []int {
	rows := sequence(n)
	slices.SortFunc(rows, func(a, b int) int { return cmp.Or(compareRows(keys, a, b), a-b) })
	return rows
}
