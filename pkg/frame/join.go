package frame

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/table/tabular"
)

// Join adds the columns of other to the rows that agree with it in the columns
// named by, and drops the rows that have no match, with a note. Without names
// it goes by the columns that both frames have. Rows keep their order, a row
// with several matches is repeated, and a missing key matches nothing.
func (f *Frame) Join(other *Frame, by ...string) (*Frame, error) { return f.join(other, by, false) }

// LeftJoin is Join, but it keeps the rows that have no match. Their new columns are missing.
func (f *Frame) LeftJoin(other *Frame, by ...string) (*Frame, error) { return f.join(other, by, true) }

func (f *Frame) join(other *Frame, by []string, keepAll bool) (*Frame, error) {
	if f == nil || other == nil {
		return nil, errNoFrame
	}
	if len(by) == 0 {
		if by = f.shared(other); len(by) == 0 {
			return nil, errors.New("the frames share no column to join by; give the key one name in both, with Rename")
		}
	}
	left, right, err := f.keys(other, by)
	if err != nil {
		return nil, err
	}
	added, err := other.Drop(by...)
	if err != nil {
		return nil, err
	}
	if clashes := f.shared(added); len(clashes) > 0 {
		return nil, fmt.Errorf("both frames have %s; join by that too, or Rename or Drop it in one", suggest.List(clashes))
	}
	matches := map[string][]int{}
	for i := range other.Len() {
		if key, ok := joinKey(right, i); ok {
			matches[key] = append(matches[key], i)
		}
	}
	partners := make([][]int, f.Len())
	total, unmatched, repeated := 0, 0, 0
	for i := range partners {
		key, _ := joinKey(left, i)
		rows := matches[key]
		if len(rows) > 1 {
			repeated++
		} else if len(rows) == 0 {
			if unmatched++; keepAll {
				rows = []int{-1}
			}
		}
		partners[i], total = rows, total+len(rows)
	}
	if total*(len(f.columns)+len(added.columns)) > tabular.MaxCells {
		return nil, fmt.Errorf("the join would have more than %d cells, which is the limit; "+
			"check that %s identifies the rows of one frame", tabular.MaxCells, suggest.List(by))
	}
	from, to := make([]int, 0, total), make([]int, 0, total)
	for i, rows := range partners {
		for _, match := range rows {
			from, to = append(from, i), append(to, match)
		}
	}
	result := f.take(from).noting(other.notes...).noting(joinNotes(suggest.List(by), unmatched, repeated, keepAll)...)
	if result.label = cmp.Or(f.label, other.label); other.label != "" && other.label != result.label {
		result.label += "; " + other.label
	}
	return result.With(added.take(to).columns...)
}

func joinNotes(by string, unmatched, repeated int, keepAll bool) (notes []note.Note) {
	if unmatched > 0 {
		fate := "dropped"
		if keepAll {
			fate = "left missing values in"
		}
		notes = append(notes, joinUnmatched.New("The join by %s %s %s without a match.", by, fate, render.Count(unmatched, "row")))
	}
	if repeated > 0 {
		notes = append(notes, joinRepeated.New("The join by %s repeated %s with several matches.", by, render.Count(repeated, "row")))
	}
	return notes
}

func (f *Frame) shared(other *Frame) []string {
	return slices.DeleteFunc(f.Names(), func(name string) bool { return other.exactly(name) < 0 })
}

func (f *Frame) keys(other *Frame, by []string) (left, right []Column, err error) {
	if left, err = f.allIDs(by); err != nil {
		return nil, nil, fmt.Errorf("in the first frame, %w", err)
	}
	if right, err = other.allIDs(by); err != nil {
		return nil, nil, fmt.Errorf("in the second frame, %w", err)
	}
	for k, name := range by {
		if left[k].kind() != right[k].kind() && left[k].doubt() == nil && right[k].doubt() == nil {
			return nil, nil, fmt.Errorf("the key %q has type %s in the first frame and %s in the second; "+
				"read both with ReadOptions.Text or ReadOptions.Numeric, or make both text with Relevel",
				name, left[k].kind(), right[k].kind())
		}
		right[k] = alike(left[k], right[k])
	}
	return left, right, nil
}

func joinKey(columns []Column, i int) (string, bool) {
	var key []byte
	for _, c := range columns {
		if c.Missing(i) {
			return "", false
		}
		key = strconv.AppendQuote(key, c.Text(i))
	}
	return string(key), true
}
