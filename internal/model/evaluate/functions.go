package evaluate

import (
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// elementary are the functions of one number.
var elementary = map[string]func(float64) float64{
	"log2": math.Log2, "log10": math.Log10, "log1p": math.Log1p, "exp": math.Exp, "expm1": math.Expm1,
	"sqrt": math.Sqrt, "abs": math.Abs, "floor": math.Floor, "ceiling": math.Ceil, "trunc": math.Trunc,
	"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
	"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh, "asinh": math.Asinh, "acosh": math.Acosh, "atanh": math.Atanh,
	"sign":   func(x float64) float64 { return indicator(x > 0) - indicator(x < 0) },
	"qlogis": func(p float64) float64 { return math.Log(p / (1 - p)) },
	"plogis": func(x float64) float64 { return 1 / (1 + math.Exp(-x)) },
	"pnorm":  distuv.UnitNormal.CDF,
	"qnorm": func(p float64) float64 {
		if p < 0 || p > 1 {
			return math.NaN()
		}
		return distuv.UnitNormal.Quantile(p)
	},
}

// function is one of the others, with R's names for its parameters in R's order.
type function struct {
	parameters string
	apply      func(*arguments) (Vector, error)
}

// functions is filled by init, because its entries refer to it.
var functions map[string]function

func init() {
	functions = map[string]function{
		"I":            {"x", func(a *arguments) (Vector, error) { return a.Value(a.named["x"]) }},
		"log":          {"x base", logarithm},
		"round":        {"x digits", round},
		"pmin":         {"... na.rm", extreme(math.Min)},
		"pmax":         {"... na.rm", extreme(math.Max)},
		"ifelse":       {"test yes no", ifElse},
		"is.na":        {"x", isMissing},
		"scale":        {"x center scale", scale},
		"as.numeric":   {"x", asNumeric},
		"as.double":    {"x", asNumeric},
		"as.integer":   {"x", asNumeric},
		"as.character": {"x", asCharacter},
		"as.Date":      {"x", asDate},
		"factor":       {"x levels labels ... ordered", factor},
		"ordered":      {"x levels labels", factor},
		"as.factor":    {"x", factor},
		"as.ordered":   {"x", factor},
		"relevel":      {"x ref", relevel},
		"interaction":  {"... drop sep", interaction},
		"cut":          {"x breaks labels include.lowest right dig.lab ordered_result", cut},
		"poly":         {"x ... degree raw", poly},
		"ns":           {"x df knots intercept Boundary.knots", regressionSpline},
		"bs":           {"x df knots degree intercept Boundary.knots", regressionSpline},
	}
}

func (x Evaluator) call(e *formula.Expr) (Vector, error) {
	f, found := functions[e.Text]
	switch apply := elementary[e.Text]; {
	case apply != nil:
		f = function{"x", func(a *arguments) (Vector, error) { return a.each(apply) }}
	case summaries[e.Text] != nil:
		values, err := x.summary(e)
		if err != nil {
			return Vector{}, err
		} else if len(values) != 1 {
			return Vector{}, x.fail(e, "%s is several numbers, but one is needed here", e)
		}
		return x.repeat(values[0]), nil
	case !found:
		return Vector{}, x.unknown(e)
	}
	a, err := x.match(e, strings.Fields(f.parameters))
	if err != nil {
		return Vector{}, err
	}
	return f.apply(a)
}

func (x Evaluator) unknown(e *formula.Expr) error {
	switch e.Text {
	case "s", "te":
		return x.fail(e, "a smooth must be a term on its own, as in y ~ s(log(x))")
	case "c", "seq":
		return x.fail(e, "%s() makes a list, which can only follow %%in%% or be an option such as levels", e.Text)
	case "offset":
		return x.fail(e, "add an offset on its own, as in y ~ x + offset(z)")
	}
	names := slices.Concat(slices.Collect(maps.Keys(elementary)), slices.Collect(maps.Keys(functions)),
		slices.Collect(maps.Keys(summaries)), []string{"offset", "s", "te"})
	slices.Sort(names)
	// A name that is merely near, as cos is to cut, would be another model.
	for _, name := range names {
		if isSlip(e.Text, name) {
			return x.fail(e, "there is no function %s(); %s", e.Text, suggest.Hint(e.Text, []string{name}))
		}
	}
	return x.fail(e, "there is no function %s(); compute the column beforehand, or use one of %s", e.Text, strings.Join(names, ", "))
}

// isSlip reports whether typed is name but for letter case, or for two neighbouring letters that changed places.
func isSlip(typed, name string) bool {
	for i := 1; i < len(name); i++ {
		if typed == name[:i-1]+name[i:i+1]+name[i-1:i]+name[i+1:] {
			return true
		}
	}
	return len(name) > 1 && strings.EqualFold(strings.ReplaceAll(typed, "_", "."), name)
}

// each applies a function to the argument x in the rows where that is not missing.
func (a *arguments) each(apply func(float64) float64) (Vector, error) {
	numbers := a.column("x")
	for row, value := range numbers {
		if !math.IsNaN(value) {
			numbers[row] = apply(value)
		}
	}
	return Vector{Numbers: numbers}, a.err
}

func logarithm(a *arguments) (Vector, error) {
	if !a.has("base") {
		return a.each(math.Log)
	}
	numbers, err := a.pairwise(a.named["x"], a.named["base"], func(x, base float64) float64 {
		if base == 10 {
			return math.Log10(x)
		}
		return math.Log2(x) / math.Log2(base)
	})
	return Vector{Numbers: numbers}, err
}

// round goes to the even digit from halfway, as R's does.
func round(a *arguments) (Vector, error) {
	digits := a.count("digits", 0, -mostCount)
	return a.each(func(x float64) float64 {
		if digits <= 0 {
			return math.RoundToEven(x/math.Pow10(-digits)) * math.Pow10(-digits)
		}
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'f', digits, 64), 64)
		return rounded
	})
}

func extreme(choose func(a, b float64) float64) func(*arguments) (Vector, error) {
	return func(a *arguments) (Vector, error) {
		var out []float64
		skip := a.flag("na.rm", false)
		for _, arg := range a.rest {
			numbers, err := a.Numbers(arg)
			if err != nil {
				return Vector{}, err
			}
			for row, value := range out {
				switch other := numbers[row]; {
				case !math.IsNaN(value) && !math.IsNaN(other):
					numbers[row] = choose(value, other)
				case !skip:
					numbers[row] = math.NaN()
				case math.IsNaN(other):
					numbers[row] = value
				}
			}
			out = numbers
		}
		return Vector{Numbers: out}, a.err
	}
}

func ifElse(a *arguments) (Vector, error) {
	if !a.has("yes") || !a.has("no") {
		return Vector{}, a.fail(a.call, "ifelse() takes a condition and two values, as in ifelse(x > 0, 1, 0)")
	}
	test := a.column("test")
	yes, err := a.operand(a.named["yes"])
	a.keep(err)
	no, err := a.operand(a.named["no"])
	if a.keep(err); a.err != nil {
		return Vector{}, a.err
	}
	if yes.Numbers == nil || no.Numbers == nil {
		sides, texts := map[bool]Vector{true: yes.asFactor(), false: no.asFactor()}, make([]string, len(test))
		for row, holds := range test {
			if !math.IsNaN(holds) {
				texts[row] = sides[holds != 0].text(row)
			}
		}
		return fromTexts(texts), nil
	}
	for row, holds := range test {
		if holds == 0 {
			test[row] = no.Numbers[row]
		} else if !math.IsNaN(holds) {
			test[row] = yes.Numbers[row]
		}
	}
	if yes.isLogical() && no.isLogical() {
		return logical(test), nil
	}
	return Vector{Numbers: test}, nil
}

func isMissing(a *arguments) (Vector, error) {
	v, err := a.operand(a.named["x"])
	if err != nil {
		return v, err
	}
	out := make([]float64, a.Table.Len())
	for row := range out {
		out[row] = indicator(v.missing(row))
	}
	return logical(out), nil
}

func asDate(a *arguments) (Vector, error) {
	if v, err := a.Value(a.named["x"]); err != nil || v.Dates {
		for row, day := range v.Numbers {
			v.Numbers[row] = math.Floor(day)
		}
		return v, err
	}
	return a.date(a.named["x"])
}

// scale standardises over all rows where its argument is known, as R does.
func scale(a *arguments) (Vector, error) {
	numbers := a.column("x")
	// Each option is TRUE, FALSE or a number.
	setting := func(name string, ifTrue func() float64, ifFalse float64) float64 {
		if a.has(name) && a.named[name].Kind != formula.Logical {
			return a.number(name, ifFalse)
		} else if a.flag(name, true) {
			return ifTrue()
		}
		return ifFalse
	}
	scaling, err := a.learn(a.call, func() (learned, error) {
		values := finite(numbers)
		mean, sd := stat.MeanStdDev(values, nil)
		center := setting("center", func() float64 { return mean }, 0)
		spread := setting("scale", func() float64 {
			if center == mean {
				return sd
			}
			floats.AddConst(-center, values)
			return floats.Norm(values, 2) / math.Sqrt(float64(len(values)-1))
		}, 1)
		if !(spread > 0) {
			a.keep(a.fail(a.call, "%s is constant, or its scale is not positive, so it cannot be scaled", a.named["x"]))
		}
		return learned{numbers: []float64{center, spread}}, a.err
	})
	if a.keep(err); a.err != nil {
		return Vector{}, a.err
	}
	for row, value := range numbers {
		numbers[row] = (value - scaling.numbers[0]) / scaling.numbers[1]
	}
	return Vector{Numbers: numbers}, nil
}
