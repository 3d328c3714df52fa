package evaluate

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/formula"
)

// Needs visits the parts of e that leave it without a value in the rows where they are missing.
// A part is a column, or a call or condition that may have a value though a column has none,
// as ifelse(smoker, cigarettes, 0) may. A summary such as mean(x) needs nothing of a row.
func Needs(e *formula.Expr, visit func(part *formula.Expr)) {
	switch {
	case isName(e):
		e.Columns(visit)
	case bridgesGaps(e) && mentions(e, isName):
		visit(e)
	case e.Kind != formula.Call || summaries[e.Text] == nil:
		for _, arg := range e.Args {
			Needs(arg, visit)
		}
	}
}

func bridgesGaps(e *formula.Expr) bool {
	return e.Kind == formula.Call && slices.Contains([]string{"is.na", "ifelse", "pmin", "pmax"}, e.Text) ||
		e.Kind == formula.Binary && (isConnective(e) || e.Text == "%in%")
}

func isNA(e *formula.Expr) bool { return e.Kind == formula.Number && math.IsNaN(e.Value) }

func isName(e *formula.Expr) bool { return e.Kind == formula.Name }

func mentions(e *formula.Expr, is func(*formula.Expr) bool) bool {
	return is(e) || slices.ContainsFunc(e.Args, func(arg *formula.Expr) bool { return mentions(arg, is) })
}

// Gaps marks the rows in which e has no value because a column has none, or because e says NA.
// A value that is undefined for another reason, as the log of a negative number is, is no gap.
func (x Evaluator) Gaps(e *formula.Expr) ([]bool, error) {
	v, err := x.Value(e)
	if err != nil {
		return nil, err
	}
	gaps := make([]bool, x.Table.Len())
	for row := range gaps {
		gaps[row] = v.missing(row)
	}
	// On a grid or a census no row may go, so there an NA is reported like any undefined value.
	if x.Learning && mentions(e, isNA) || !slices.Contains(gaps, true) {
		return gaps, nil
	}
	explained := make([]bool, len(gaps))
	e.Columns(func(name *formula.Expr) {
		// New data may lack a column that only a summary uses.
		if column, absent := x.operand(name); absent == nil {
			for row, gap := range gaps {
				explained[row] = explained[row] || gap && column.missing(row)
			}
		}
	})
	return explained, nil
}
