package design

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
)

func identity(x float64) float64 { return x }

var functions = map[string]func(float64) float64{
	"I": identity, "log": math.Log, "log2": math.Log2, "log10": math.Log10, "log1p": math.Log1p,
	"exp": math.Exp, "sqrt": math.Sqrt, "abs": math.Abs, "sin": math.Sin, "cos": math.Cos,
}

var arithmetic = map[string]func(a, b float64) float64{
	"+": func(a, b float64) float64 { return a + b },
	"-": func(a, b float64) float64 { return a - b },
	"*": func(a, b float64) float64 { return a * b },
	"/": func(a, b float64) float64 { return a / b },
	"^": math.Pow,
}

var comparisons = map[string]func(a, b float64) bool{
	"==": func(a, b float64) bool { return a == b },
	"!=": func(a, b float64) bool { return a != b },
	"<":  func(a, b float64) bool { return a < b },
	"<=": func(a, b float64) bool { return a <= b },
	">":  func(a, b float64) bool { return a > b },
	">=": func(a, b float64) bool { return a >= b },
	"&":  func(a, b float64) bool { return a != 0 && b != 0 },
	"|":  func(a, b float64) bool { return a != 0 || b != 0 },
}

func isCall(e *formula.Expr, names ...string) bool {
	return e.Kind == formula.Call && len(e.Args) == 1 && slices.Contains(names, e.Text)
}

func isComparison(e *formula.Expr) bool {
	return e.Kind == formula.Binary && comparisons[e.Text] != nil
}

// isFactor reports whether e is coded by levels: text, factor() or a comparison.
func (v *Values) isFactor(e *formula.Expr) bool {
	switch {
	case e.Kind == formula.Name:
		column, err := v.data.Column(e.Text)
		return err == nil && !column.IsNumeric()
	case e.Kind == formula.Paren || isCall(e, "I"):
		return v.isFactor(e.Args[0])
	}
	return isCall(e, "factor", "as.factor") || isRelevel(e) || isComparison(e)
}

func isRelevel(e *formula.Expr) bool { return e.Kind == formula.Call && e.Text == "relevel" }

// relevel evaluates relevel(f, ref = "level"). New data take the model's order of levels.
func (v *Values) relevel(e *formula.Expr) (frame.Column, error) {
	if len(e.Args) != 2 || e.Args[1].Kind != formula.Text || e.Args[1].Key != "" && e.Args[1].Key != "ref" {
		return frame.Column{}, v.design.Formula.Point(e, errors.New(`give the reference level in quotes, as in relevel(arm, ref = "placebo")`))
	}
	column, err := v.categories(e.Args[0])
	if err != nil || !v.learning {
		return column, err
	}
	levels, codes := column.Levels()
	name, texts := e.Args[0].String(), make([]string, len(codes))
	for i, code := range codes {
		if code >= 0 {
			texts[i] = levels[code]
		}
	}
	table, err := frame.New(frame.Texts(name, texts))
	if err == nil {
		table, err = table.Relevel(name, levels...)
	}
	if err == nil {
		table, err = table.Relevel(name, e.Args[1].Text)
	}
	if err != nil {
		return frame.Column{}, v.design.Formula.Point(e.Args[1], err)
	}
	return table.Column(name)
}

// categories evaluates e, on all rows, as a column whose distinct values are levels.
func (v *Values) categories(e *formula.Expr) (frame.Column, error) {
	switch {
	case e.Kind == formula.Name:
		return v.data.Column(e.Text)
	case e.Kind == formula.Text:
		return frame.Texts("", slices.Repeat([]string{e.Text}, v.data.Len())), nil
	case e.Kind == formula.Paren || isCall(e, "I", "factor", "as.factor"):
		return v.categories(e.Args[0])
	case isRelevel(e):
		return v.relevel(e)
	}
	numbers, err := v.numbers(e)
	if !isComparison(e) {
		return frame.Numbers("", numbers), err
	}
	names, texts := map[float64]string{0: "FALSE", 1: "TRUE"}, make([]string, len(numbers))
	for i, x := range numbers {
		texts[i] = names[x]
	}
	return frame.Texts("", texts), err
}

// numbers evaluates e on all rows, into a new slice.
func (v *Values) numbers(e *formula.Expr) ([]float64, error) {
	fail := func(err error) ([]float64, error) { return nil, v.design.Formula.Point(e, err) }
	switch e.Kind {
	case formula.Number, formula.Logical:
		return slices.Repeat([]float64{e.Value}, v.data.Len()), nil
	case formula.Text:
		return fail(errors.New("text cannot be used in arithmetic; a column's name goes in `backticks`"))
	case formula.Name:
		column, err := v.data.Column(e.Text)
		if err != nil {
			return fail(err)
		}
		if !column.IsNumeric() {
			return fail(notNumeric(column))
		}
		return v.floats(column), nil
	case formula.Binary:
		return v.binary(e)
	}
	apply := identity
	switch {
	case e.Kind == formula.Unary && e.Text == "-":
		apply = func(x float64) float64 { return -x }
	case e.Kind == formula.Call && e.Text == "scale":
		return v.scale(e)
	case e.Kind == formula.Call:
		if apply = functions[e.Text]; apply == nil || len(e.Args) != 1 {
			return fail(badCall(e))
		}
	}
	numbers, err := v.numbers(e.Args[0])
	for i, x := range numbers {
		numbers[i] = apply(x)
	}
	return numbers, err
}

func notNumeric(column frame.Column) error {
	for row := range column.Len() {
		if _, err := strconv.ParseFloat(column.Text(row), 64); err != nil && !column.Missing(row) {
			return fmt.Errorf("%s must hold numbers, but row %d is the text %q; correct it, or use another column", column.Name(), row+1, column.Text(row))
		}
	}
	return fmt.Errorf("%s must hold numbers, but is a column of text; make it numeric, or use another column", column.Name())
}

func badCall(e *formula.Expr) error {
	known := append(slices.Sorted(maps.Keys(functions)), "scale", "factor", "relevel", "s", "te")
	switch {
	case isSmooth(e):
		return errors.New("a smooth must be a term on its own, as in y ~ s(log(x))")
	case e.Text == "poly":
		return errors.New("poly() is not available; write x + I(x^2), or scale(x) + I(scale(x)^2)")
	case slices.Contains([]string{"ti", "t2", "bs", "ns"}, e.Text):
		return fmt.Errorf("%s() is not available; write a curve as s(x), and a surface as te(x, z)", e.Text)
	case isCall(e, "factor", "as.factor") || isRelevel(e):
		return fmt.Errorf("a factor cannot be used as a number; remove %s()", e.Text)
	case slices.Contains(known, e.Text):
		return fmt.Errorf("%s() takes one argument", e.Text)
	}
	return fmt.Errorf("formulas have no function %s(); %s", e.Text, suggest.Hint(e.Text, known))
}

func (v *Values) binary(e *formula.Expr) ([]float64, error) {
	apply := arithmetic[e.Text]
	if holds := comparisons[e.Text]; holds != nil {
		apply = func(a, b float64) float64 {
			if math.IsNaN(a) || math.IsNaN(b) {
				return math.NaN()
			}
			return indicator(holds(a, b))
		}
	}
	if apply == nil {
		return nil, v.design.Formula.Point(e, fmt.Errorf("%s is not arithmetic; use * for a product", e.Text))
	}
	if (e.Text == "==" || e.Text == "!=") && (e.Args[0].Kind == formula.Text || e.Args[1].Kind == formula.Text) {
		return v.compareTexts(e)
	}
	left, err := v.numbers(e.Args[0])
	if err != nil {
		return nil, err
	}
	right, err := v.numbers(e.Args[1])
	for i, x := range right {
		left[i] = apply(left[i], x)
	}
	return left, err
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func (v *Values) compareTexts(e *formula.Expr) ([]float64, error) {
	left, errLeft := v.categories(e.Args[0])
	right, errRight := v.categories(e.Args[1])
	if err := errors.Join(errLeft, errRight); err != nil {
		return nil, err
	}
	out := make([]float64, left.Len())
	for i := range out {
		out[i] = indicator((left.Text(i) == right.Text(i)) == (e.Text == "=="))
	}
	return out, nil
}

// scale standardises over all rows where its argument is known, as R does.
// New data get the mean and standard deviation of the original.
func (v *Values) scale(e *formula.Expr) ([]float64, error) {
	does := map[string]bool{"center": true, "scale": true}
	for _, option := range e.Args[1:] {
		if !does[option.Key] || option.Kind != formula.Logical {
			return nil, v.design.Formula.Point(option, errors.New("the options of scale() are center = FALSE and scale = FALSE; "+
				"for numbers of your own write I((x - 40) / 10)"))
		}
		does[option.Key] = option.Value == 1
	}
	numbers, err := v.numbers(e.Args[0])
	if err != nil {
		return nil, err
	}
	if v.learning {
		known := slices.DeleteFunc(slices.Clone(numbers), func(x float64) bool { return !finite(x) })
		mean, sd := stat.MeanStdDev(known, nil)
		if !does["center"] { // R then divides by the root of Σx²/(n − 1)
			mean, sd = 0, floats.Norm(known, 2)/math.Sqrt(float64(len(known)-1))
		}
		if !does["scale"] {
			sd = 1
		}
		if !(sd > 0) {
			return nil, v.design.Formula.Point(e, fmt.Errorf("%s is constant, so it cannot be scaled; remove it", e.Args[0]))
		}
		v.design.scalings[e] = [2]float64{mean, sd}
	}
	scaling := v.design.scalings[e]
	for i, x := range numbers {
		numbers[i] = (x - scaling[0]) / scaling[1]
	}
	return numbers, nil
}
