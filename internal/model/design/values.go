package design

import (
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/model/spline"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Values holds a formula's variables on some rows of a table.
type Values struct {
	Rows   []int
	design *Design
	data   *frame.Frame
	// learning is true for the data that fix the design's levels and scalings.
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

// variable holds numbers, the codes of a factor, or the B-splines of a smooth.
type variable struct {
	numbers []float64
	codes   []int
	splines *spline.Rows
	// plain is set in place of numbers for a column that is used as it stands, to save a copy.
	plain *frame.Column
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

// keepComplete narrows Rows, all if it is nil, to those where exprs have all their columns, and
// describes the columns that have gaps.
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
		e.Columns(func(name *formula.Expr) {
			if seen[name.Text] || err != nil {
				return
			}
			seen[name.Text] = true
			var column frame.Column
			if column, err = v.data.Column(name.Text); err != nil || v.checkWhole(column) {
				return
			}
			gaps := 0
			for i, row := range offered {
				if column.Missing(row) {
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

// factor returns the levels that e takes on the rows, and each row's level.
func (v *Values) factor(e *formula.Expr) (levels []string, codes []int, err error) {
	column, err := v.categories(e)
	if err != nil {
		return nil, nil, err
	}
	all, codes := column.Levels()
	codes = pick(codes, v.Rows)
	if i := slices.Index(codes, -1); i >= 0 {
		return nil, nil, v.design.Formula.Point(e, fmt.Errorf("%s is undefined in row %d; correct or filter out that row", e, v.Rows[i]+1))
	}
	if len(codes) == v.data.Len() {
		return all, codes, nil
	}
	renumbered := make([]int, len(all))
	for _, code := range codes {
		renumbered[code] = 1
	}
	for code, used := range renumbered {
		renumbered[code] = len(levels)
		if used == 1 {
			levels = append(levels, all[code])
		}
	}
	for i, code := range codes {
		codes[i] = renumbered[code]
	}
	return levels, codes, nil
}

// load evaluates the variables of the given terms.
func (v *Values) load(terms []formula.Term) error {
	d := v.design
	if v.variables == nil {
		v.variables = make([]variable, len(d.Formula.Variables))
	}
	if d.levels == nil {
		d.levels = make([][]string, len(v.variables))
	}
	for _, index := range slices.Concat(terms...) {
		e, into := d.Formula.Variables[index], &v.variables[index]
		var err error
		switch {
		case into.numbers != nil || into.codes != nil || into.splines != nil || into.plain != nil:
		case isSmooth(e):
			into.splines, err = v.loadSmooth(index)
		case v.learning && v.isFactor(e):
			d.levels[index], into.codes, err = v.factor(e)
		case d.levels[index] != nil:
			into.codes, err = v.knownLevels(e, d.levels[index])
		default:
			if into.plain = v.plain(e); into.plain == nil {
				into.numbers, err = v.finiteNumbers(e)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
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

// knownLevels codes a factor of new data by the levels that the model has.
func (v *Values) knownLevels(e *formula.Expr, known []string) ([]int, error) {
	levels, codes, err := v.factor(e)
	places := placesIn(known, levels)
	for i, code := range codes {
		if codes[i] = places[code]; codes[i] < 0 {
			return nil, fmt.Errorf("%s is %q in row %d, a level that the model has not seen; %s",
				e, levels[code], v.Rows[i]+1, suggest.Hint(levels[code], known))
		}
	}
	return codes, err
}

// placesIn returns each name's index in known, or -1.
func placesIn(known, names []string) []int {
	index := make(map[string]int, len(known))
	for i, name := range known {
		index[name] = i + 1
	}
	places := make([]int, len(names))
	for i, name := range names {
		places[i] = index[name] - 1
	}
	return places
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
		case only.codes == nil:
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
		for i, code := range v.variables[p.variable].codes {
			if code != p.level {
				out[i] = 0
			}
		}
	}
	return out
}
