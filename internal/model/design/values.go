package design

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/evaluate"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Values holds a formula's variables on some rows of a table.
type Values struct {
	Rows   []int
	design *Design
	data   *frame.Frame
	// learning is true for the data that fix the design's levels and bases.
	learning  bool
	variables []variable
	// whole has a key for each column that holds a fit number in every row. Its
	// value is the copy that showed so, until floats hands that out.
	whole map[string][]float64
}

// floats returns a column's numbers in a slice that the caller may keep and change.
func (v *Values) floats(column frame.Column) []float64 {
	numbers := v.whole[column.Name()]
	if numbers == nil {
		return column.Floats()
	}
	v.whole[column.Name()] = nil
	return numbers
}

// checkWhole reports whether a column holds a fit number in every row, and records it if so.
func (v *Values) checkWhole(column frame.Column) bool {
	if !column.IsNumeric() {
		return false
	}
	numbers := column.Floats()
	// A missing value makes the sum of squares NaN, and an unfit one too large.
	if !(dense.Dot(numbers, numbers) <= largest*largest) {
		return false
	}
	if v.whole == nil {
		v.whole = map[string][]float64{}
	}
	v.whole[column.Name()] = numbers
	return true
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// keepComplete narrows Rows, all if it is nil, to those where exprs have the values that they need, and
// describes the parts that have gaps.
func (v *Values) keepComplete(exprs []*formula.Expr) (missing []string, err error) {
	offered := v.Rows
	if offered == nil {
		offered = make([]int, v.data.Len())
		for row := range offered {
			offered[row] = row
		}
	}
	incomplete, seen := make([]bool, len(offered)), map[string]bool{}
	for _, e := range exprs {
		evaluate.Needs(e, func(part *formula.Expr) {
			name := part.String()
			if seen[name] || err != nil {
				return
			}
			seen[name] = true
			var isGap func(row int) bool
			if isGap, err = v.gaps(part); err != nil || isGap == nil {
				return
			}
			gaps := 0
			for i, row := range offered {
				if isGap(row) {
					incomplete[i] = true
					gaps++
				}
			}
			if gaps > 0 {
				missing = append(missing, fmt.Sprintf("%d in %s", gaps, name))
			}
		})
	}
	if v.Rows = offered; len(missing) > 0 {
		v.Rows = nil
		for i, gap := range incomplete {
			if !gap {
				v.Rows = append(v.Rows, offered[i])
			}
		}
	}
	return missing, err
}

// gaps returns a test of whether a part of an expression is missing in a row, or nil if it never is.
func (v *Values) gaps(part *formula.Expr) (func(row int) bool, error) {
	if part.Kind != formula.Name {
		gaps, err := v.evaluator().Gaps(part)
		return func(row int) bool { return gaps[row] }, err
	}
	column, err := frames.IDs(v.data, part.Text)
	if err != nil || v.checkWhole(column) {
		return nil, err
	}
	return column.Missing, nil
}

// pick moves the elements at the given ascending rows to the front.
func pick[T any](all []T, rows []int) []T {
	if len(rows) < len(all) {
		for i, row := range rows {
			all[i] = all[row]
		}
	}
	return all[:len(rows)]
}

// largest keeps the squares of a million values finite.
const largest = 1e150

func (v *Values) finiteNumbers(e *formula.Expr) ([]float64, error) {
	all, err := v.numbers(e)
	if err != nil {
		return nil, err
	}
	return v.finite(e, all)
}

// finite narrows the values of e from all rows to those in use, which must be fit for a model.
func (v *Values) finite(e *formula.Expr, all []float64) ([]float64, error) {
	numbers := pick(all, v.Rows)
	for i, x := range numbers {
		if math.Abs(x) <= largest {
			continue
		}
		what := "infinite"
		if math.IsNaN(x) {
			what = "undefined"
		} else if finite(x) {
			what = "too large to square"
		}
		return nil, v.design.Formula.Point(e, fmt.Errorf("%s is %s in row %d; correct or filter out that row, or transform the column another way",
			e, what, v.Rows[i]+1))
	}
	return numbers, nil
}

// plain returns the column that e names, if all its rows are used and hold fit numbers.
func (v *Values) plain(e *formula.Expr) *frame.Column {
	if e.Kind != formula.Name || len(v.Rows) < v.data.Len() {
		return nil
	}
	column, err := v.data.Column(e.Text)
	if _, whole := v.whole[column.Name()]; err != nil || !whole {
		return nil
	}
	return &column
}

// Offset returns the sum of the offsets, or nil if there are none.
func (v *Values) Offset() (sum []float64, err error) {
	for _, e := range v.design.Formula.Offsets {
		offset, err := v.finiteNumbers(e)
		if err != nil {
			return nil, err
		}
		for i, x := range sum {
			offset[i] += x
		}
		sum = offset
	}
	return sum, nil
}

// Column computes one column of the model, in a slice that the caller may keep and change.
func (v *Values) Column(c Column) []float64 {
	if len(c.parts) == 1 {
		switch only := v.variables[c.parts[0].variable]; {
		case only.splines != nil:
			return only.splines.Column(c.parts[0].level)
		case only.plain != nil:
			return v.floats(*only.plain)
		case only.numbers != nil:
			return slices.Clone(only.numbers)
		}
	}
	out := slices.Repeat([]float64{1}, len(v.Rows))
	for _, p := range c.parts {
		if plain := v.variables[p.variable].plain; plain != nil {
			for i := range out {
				out[i] *= plain.Float(i)
			}
		}
		for i, x := range v.variables[p.variable].numbers {
			out[i] *= x
		}
		if columns := v.variables[p.variable].columns; columns != nil {
			floats.Mul(out, columns[p.level])
		}
		// The columns of an ordered factor's contrasts are numbered after its levels.
		contrast := p.level - len(v.design.levels[p.variable])
		contrasts := v.design.expansions[p.variable].contrasts
		for i, code := range v.variables[p.variable].codes {
			if contrast >= 0 {
				out[i] *= contrasts[contrast][code]
			} else if code != p.level {
				out[i] = 0
			}
		}
	}
	return out
}
