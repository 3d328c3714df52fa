package evaluate

import (
	"math"
	"slices"
	"strconv"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/table/cell"
)

var arithmetic = map[string]func(a, b float64) float64{
	"+":   func(a, b float64) float64 { return a + b },
	"-":   func(a, b float64) float64 { return a - b },
	"*":   func(a, b float64) float64 { return a * b },
	"/":   func(a, b float64) float64 { return a / b },
	"^":   math.Pow,
	"%%":  func(a, b float64) float64 { return a - b*math.Floor(a/b) },
	"%/%": func(a, b float64) float64 { return math.Floor(a / b) },
}

var comparisons = map[string]func(a, b float64) bool{
	"==": func(a, b float64) bool { return a == b },
	"!=": func(a, b float64) bool { return a != b },
	"<":  func(a, b float64) bool { return a < b },
	"<=": func(a, b float64) bool { return a <= b },
	">":  func(a, b float64) bool { return a > b },
	">=": func(a, b float64) bool { return a >= b },
}

func (x Evaluator) unary(e *formula.Expr) (Vector, error) {
	numbers, err := x.Numbers(e.Args[0])
	for row, value := range numbers {
		if e.Text == "-" {
			numbers[row] = -value
		} else if e.Text == "!" && !math.IsNaN(value) {
			numbers[row] = indicator(value == 0)
		}
	}
	if e.Text == "!" {
		return logical(numbers), err
	}
	return Vector{Numbers: numbers}, err
}

func (x Evaluator) binary(e *formula.Expr) (Vector, error) {
	apply := arithmetic[e.Text]
	switch {
	case comparisons[e.Text] != nil:
		return x.compare(e)
	case e.Text == "%in%":
		return x.among(e)
	case isConnective(e):
		for _, arg := range e.Args {
			if arg.Kind == formula.Text || arg.Kind == formula.Number && !isNA(arg) { // R takes site == 1 | 2 to be always true
				return Vector{}, x.fail(arg, "each side of %s must be a whole condition; for one of several values, write site %%in%% c(1, 2)", e.Text)
			}
		}
		// One side can decide alone, even if the other is missing: FALSE & NA is FALSE.
		decisive := e.Text[0] == '|'
		apply = func(a, b float64) float64 {
			switch {
			case !math.IsNaN(a) && (a != 0) == decisive, !math.IsNaN(b) && (b != 0) == decisive:
				return indicator(decisive)
			case math.IsNaN(a) || math.IsNaN(b):
				return math.NaN()
			}
			return indicator(!decisive)
		}
	case apply == nil:
		return Vector{}, x.fail(e, "%s is not arithmetic; use * for a product", e.Text)
	}
	numbers, err := x.pairwise(e.Args[0], e.Args[1], apply)
	if arithmetic[e.Text] == nil {
		return logical(numbers), err
	}
	return Vector{Numbers: numbers}, err
}

func isConnective(e *formula.Expr) bool { return e.Text[0] == '&' || e.Text[0] == '|' }

func isConstant(e *formula.Expr) bool {
	return e.Kind == formula.Text || e.Kind == formula.Number || e.Kind == formula.Logical
}

// isBareDate recognises a date without its quotes, which would be arithmetic or a count of days: 2021-03-08, 2021 or 20210308.
func isBareDate(e *formula.Expr) bool {
	if e.Kind == formula.Number {
		return e.Value >= 1900 && e.Value <= 2100 || e.Value >= 1e7
	}
	return e.Kind == formula.Binary && (e.Text == "-" || e.Text == "/") && e.Args[1].Kind == formula.Number &&
		(e.Args[0].Kind == formula.Number || isBareDate(e.Args[0]))
}

const quoteDate = `write a date in quotes with the year first, as in "2015-04-23"`

func (x Evaluator) pairwise(a, b *formula.Expr, apply func(a, b float64) float64) ([]float64, error) {
	left, err := x.Numbers(a)
	if err != nil {
		return nil, err
	}
	right, err := x.Numbers(b)
	if err != nil {
		return nil, err
	}
	for row, value := range right {
		left[row] = apply(left[row], value)
	}
	return left, nil
}

// operand computes one side of a comparison, where ids such as 7 and 7b are welcome.
func (x Evaluator) operand(e *formula.Expr) (Vector, error) {
	v, err := x.Value(e)
	if err != nil && e.Kind == formula.Name {
		return x.Factor(e)
	}
	if err == nil && v.Columns != nil {
		v.Numbers, err = x.numbers(e, v)
	}
	return v, err
}

func (x Evaluator) compare(e *formula.Expr) (Vector, error) {
	var sides [2]Vector
	for i, arg := range e.Args {
		if arg.Kind == formula.Binary && comparisons[arg.Text] != nil {
			return Vector{}, x.fail(e, "join two comparisons with &, as in 20 < age & age < 50")
		}
		var err error
		if sides[i], err = x.operand(arg); err != nil {
			return Vector{}, err
		}
		if isNA(arg) {
			return Vector{}, x.fail(arg, "a comparison with NA is never true; write is.na(%s) or !is.na(%[1]s)", e.Args[1-i])
		}
	}
	equality := e.Text == "==" || e.Text == "!="
	for i, arg := range e.Args {
		other, constant := e.Args[1-i], isConstant(arg)
		var err error
		switch {
		case sides[1-i].Dates && isBareDate(arg):
			err = x.fail(arg, quoteDate)
		case equality && constant && !isConstant(other):
			return x.equalsAny(other, sides[1-i], []*formula.Expr{arg}, e.Text == "!=", math.NaN())
		case arg.Kind == formula.Text && sides[1-i].Dates:
			sides[i], err = x.date(arg)
		case constant && sides[1-i].Ordered:
			sides[i], sides[1-i], err = x.ranks(arg, sides[1-i])
		}
		if err != nil {
			return Vector{}, err
		}
	}
	out := make([]float64, x.Table.Len())
	holds := func(row int) bool { return comparisons[e.Text](sides[0].Numbers[row], sides[1].Numbers[row]) }
	if equality && (sides[0].Numbers == nil || sides[1].Numbers == nil) {
		sides[0], sides[1] = sides[0].asFactor(), sides[1].asFactor()
		// Names are found in any letter case, so arm == A may have found a column a.
		shared := slices.ContainsFunc(PlacesIn(sides[0].Levels, sides[1].Levels), func(k int) bool { return k >= 0 })
		if !shared && x.Learning && e.Args[1].Kind == formula.Name {
			return Vector{}, x.fail(e.Args[1], "%s and the column %s have no value in common; if you mean a value, put it in quotes", e.Args[0], e.Args[1])
		}
		holds = func(row int) bool { return (sides[0].text(row) == sides[1].text(row)) == (e.Text == "==") }
	} else {
		for i, arg := range e.Args {
			if _, err := x.numbers(arg, sides[i]); err != nil {
				return Vector{}, err
			}
		}
	}
	for row := range out {
		if out[row] = math.NaN(); !sides[0].missing(row) && !sides[1].missing(row) {
			out[row] = indicator(holds(row))
		}
	}
	return logical(out), nil
}

// ranks turns a level, and the ordered factor that it is compared with, into places among the levels.
func (x Evaluator) ranks(level *formula.Expr, factor Vector) (place, places Vector, err error) {
	k := slices.Index(factor.Levels, literal(level))
	if k < 0 {
		return place, places, x.fail(level, "the factor has no level %s; %s", level, suggest.Hint(literal(level), factor.Levels))
	}
	return x.repeat(float64(k + 1)), Vector{Numbers: factor.levelNumbers()}, nil
}

// literal returns a constant as a level would spell it.
func literal(e *formula.Expr) string {
	if e.Kind == formula.Number && !e.IsID() {
		return numberName(e.Value)
	}
	return e.Text
}

func (x Evaluator) date(e *formula.Expr) (Vector, error) {
	dayFirst, monthFirst := cell.ParseDate(e.Text)
	if e.Kind != formula.Text || dayFirst != monthFirst {
		return Vector{}, x.fail(e, quoteDate)
	}
	v := x.repeat(dayFirst)
	v.Dates = true
	return v, nil
}

func (x Evaluator) among(e *formula.Expr) (Vector, error) {
	v, err := x.operand(e.Args[0])
	if err != nil {
		return v, err
	}
	wanted, err := x.list(e.Args[1])
	if err != nil {
		return v, err
	}
	listsMissing := slices.ContainsFunc(wanted, func(c *formula.Expr) bool { return math.IsNaN(c.Value) })
	return x.equalsAny(e.Args[0], v, wanted, false, indicator(listsMissing))
}

// equalsAny compares v, the value of e, with constants. A missing value gives ifMissing.
func (x Evaluator) equalsAny(e *formula.Expr, v Vector, wanted []*formula.Expr, negate bool, ifMissing float64) (Vector, error) {
	labels := v
	if !v.IsFactor() && (v.Twins || slices.ContainsFunc(wanted, func(c *formula.Expr) bool { return c.Kind == formula.Text })) {
		var err error
		if labels, err = x.Factor(e); err != nil {
			return v, err
		}
	}
	numbers, levels := map[float64]bool{}, map[int]bool{}
	for _, c := range wanted {
		k := slices.Index(labels.Levels, literal(c))
		number, notNumber := strconv.ParseFloat(c.Text, 64)
		switch {
		case math.IsNaN(c.Value):
		case v.Dates && isBareDate(c):
			return v, x.fail(c, quoteDate)
		case c.Kind != formula.Text && v.Numbers != nil:
			if numbers[c.Value] = true; v.Twins && spellings(v, labels, c.Value) > 1 {
				return v, x.fail(c, "%s writes this number in more than one way; put the ones that you mean in quotes", e)
			}
		case v.Dates:
			day, err := x.date(c)
			if err != nil || len(day.Numbers) == 0 {
				return logical(nil), err
			}
			numbers[day.Numbers[0]] = true
		case k >= 0:
			levels[k] = true
		case notNumber == nil && v.Numbers != nil && !v.Twins:
			numbers[number] = true
		case x.Learning:
			return v, x.fail(c, "%s is never %s; %s", e, c, suggest.Hint(literal(c), labels.Levels))
		}
	}
	out := make([]float64, x.Table.Len())
	for row := range out {
		if out[row] = ifMissing; !v.missing(row) {
			out[row] = indicator((v.Numbers != nil && numbers[v.Numbers[row]] || labels.IsFactor() && levels[labels.Codes[row]]) != negate)
		}
	}
	return logical(out), nil
}

// spellings counts the labels that a number has.
func spellings(v, labels Vector, number float64) int {
	seen := map[int]bool{}
	for row, value := range v.Numbers {
		if value == number {
			seen[labels.Codes[row]] = true
		}
	}
	return len(seen)
}
