package design

import (
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/model/evaluate"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/model/spline"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
)

// variable holds numbers, the codes of a factor, the columns of a basis, or the B-splines of a smooth.
type variable struct {
	numbers []float64
	codes   []int
	columns [][]float64
	splines *spline.Rows
	// plain is set in place of numbers for a column that is used as it stands, to save a copy.
	plain *frame.Column
}

// expansion describes a variable that has several columns which are not
// indicators: a basis such as poly(x, 2), or an ordered factor.
type expansion struct {
	// suffixes end the names of the columns.
	suffixes []string
	// contrasts has each column's value at each level of an ordered factor.
	contrasts [][]float64
}

// mostOrdered is R's limit too. Beyond it the highest polynomials are not accurate.
const mostOrdered = 95

// orderedContrasts returns the orthogonal polynomials over equally spaced levels, as R's contr.poly does.
func orderedContrasts(levels int) expansion {
	scores := make([]float64, levels)
	for k := range scores {
		scores[k] = float64(k + 1)
	}
	x := expansion{contrasts: spline.NewOrthogonal(scores, levels-1).At(scores), suffixes: []string{".L", ".Q", ".C"}}
	for degree := 4; degree < levels; degree++ {
		x.suffixes = append(x.suffixes, fmt.Sprint("^", degree))
	}
	x.suffixes = x.suffixes[:levels-1]
	return x
}

// load evaluates the variables of the given terms.
func (v *Values) load(terms []formula.Term) error {
	d := v.design
	if v.variables == nil {
		v.variables = make([]variable, len(d.Formula.Variables))
	}
	if d.levels == nil {
		d.levels, d.expansions = make([][]string, len(v.variables)), map[int]expansion{}
	}
	for _, index := range slices.Concat(terms...) {
		e, into := d.Formula.Variables[index], &v.variables[index]
		var err error
		switch {
		case into.numbers != nil || into.codes != nil || into.columns != nil || into.splines != nil || into.plain != nil:
		case isSmooth(e):
			into.splines, err = v.loadSmooth(index)
		case d.levels[index] != nil:
			into.codes, err = v.knownLevels(e, d.levels[index])
		case e.Kind != formula.Name:
			err = v.loadCall(index)
		case v.learning && v.isFactor(e):
			d.levels[index], into.codes, err = v.factor(e)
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

// loadCall evaluates a variable such as log(x), cut(x, 3) or poly(x, 2), whose value shows how it is coded.
func (v *Values) loadCall(index int) error {
	d, into := v.design, &v.variables[index]
	e := d.Formula.Variables[index]
	value, err := v.evaluator().Value(e)
	switch {
	case err != nil:
	case value.IsFactor() && v.learning:
		if d.levels[index], into.codes, err = v.usedLevels(e, value); err != nil || !value.Ordered {
			break
		}
		if len(d.levels[index]) > mostOrdered {
			return d.Formula.Point(e, fmt.Errorf("%s has more than the limit of %d levels for polynomial contrasts; use poly() or s()", e, mostOrdered))
		}
		d.expansions[index] = orderedContrasts(len(d.levels[index]))
	case value.Numbers == nil && value.IsFactor():
		into.numbers, err = v.finiteNumbers(e) // which says that new data have text where the model has numbers
	case len(value.Columns) > 1:
		if v.learning {
			d.expansions[index] = expansion{suffixes: value.Suffixes}
		}
		for _, all := range value.Columns {
			column, err := v.finite(e, all)
			if into.columns = append(into.columns, column); err != nil {
				return err
			}
		}
	case len(value.Columns) == 1:
		into.numbers, err = v.finite(e, value.Columns[0])
	default:
		into.numbers, err = v.finite(e, value.Numbers)
	}
	return err
}

// factor returns the levels that e takes on the rows, and each row's level.
func (v *Values) factor(e *formula.Expr) (levels []string, codes []int, err error) {
	value, err := v.evaluator().Factor(e)
	if err != nil {
		return nil, nil, err
	}
	return v.usedLevels(e, value)
}

func (v *Values) usedLevels(e *formula.Expr, value evaluate.Vector) (levels []string, codes []int, err error) {
	codes = pick(value.Codes, v.Rows)
	if i := slices.Index(codes, -1); i >= 0 {
		cause := ""
		if e.Kind == formula.Call && (e.Text == "cut" || len(e.Args) > 1 && (e.Text == "factor" || e.Text == "ordered")) {
			cause = ", whose value is in none of its levels"
		}
		return nil, nil, v.design.Formula.Point(e, fmt.Errorf("%s is undefined in row %d%s; correct the row, or leave it out with %s",
			e, v.Rows[i]+1, cause, note.Words("Frame.Where", "--where")))
	}
	if e.Kind == formula.Name && len(codes) == v.data.Len() {
		return value.Levels, codes, nil
	}
	renumbered := make([]int, len(value.Levels))
	for _, code := range codes {
		renumbered[code] = 1
	}
	for code, used := range renumbered {
		renumbered[code] = len(levels)
		if used == 1 {
			levels = append(levels, value.Levels[code])
		}
	}
	for i, code := range codes {
		codes[i] = renumbered[code]
	}
	return levels, codes, nil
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

func placesIn(known, names []string) []int { return evaluate.PlacesIn(known, names) }
