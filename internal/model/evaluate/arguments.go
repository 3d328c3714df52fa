package evaluate

import (
	"math"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// arguments are those of one call, by the names of R's parameters. Its methods
// keep the first error, so that a function can read all its options and then check once.
type arguments struct {
	Evaluator
	call  *formula.Expr
	named map[string]*formula.Expr
	// rest are the arguments that "..." stands for.
	rest []*formula.Expr
	err  error
}

// match assigns a call's arguments as R does: by name, by the start of a name, and then by position.
func (x Evaluator) match(call *formula.Expr, parameters []string) (*arguments, error) {
	a := &arguments{Evaluator: x, call: call, named: map[string]*formula.Expr{}}
	for _, arg := range call.Args {
		if arg.Key == "" {
			continue
		}
		fits := []string{arg.Key}
		if !slices.Contains(parameters, arg.Key) {
			fits = slices.DeleteFunc(slices.Clone(parameters), func(p string) bool { return !strings.HasPrefix(p, arg.Key) })
		}
		switch {
		case len(fits) != 1 || fits[0] == "...":
			return nil, x.fail(arg, "%s() has no option %s here; it takes %s", call.Text, arg.Key, suggest.List(parameters))
		case a.named[fits[0]] != nil:
			return nil, x.fail(arg, "%s is given twice", fits[0])
		}
		a.named[fits[0]] = arg
	}
	for _, arg := range call.Args {
		switch free := slices.IndexFunc(parameters, func(p string) bool { return a.named[p] == nil }); {
		case arg.Key != "":
		case free < 0:
			return nil, x.fail(arg, "%s() has too many arguments; it takes %s", call.Text, suggest.List(parameters))
		case parameters[free] == "...":
			a.rest = append(a.rest, arg)
		default:
			a.named[parameters[free]] = arg
		}
	}
	if a.named[parameters[0]] == nil && (parameters[0] != "..." || len(a.rest) == 0) {
		return nil, x.fail(call, "%s() needs a column, as in %[1]s(x)", call.Text)
	}
	return a, nil
}

func (a *arguments) keep(err error) {
	if a.err == nil {
		a.err = err
	}
}

func (a *arguments) has(name string) bool { return a.named[name] != nil }

// column returns an argument's number in each row.
func (a *arguments) column(name string) []float64 {
	numbers, err := a.Numbers(a.named[name])
	a.keep(err)
	return numbers
}

// constants returns the elements of an argument such as c(1, 2), or nil if it is absent.
func (a *arguments) constants(name string) []*formula.Expr {
	if !a.has(name) {
		return nil
	}
	list, err := a.list(a.named[name])
	a.keep(err)
	return list
}

func (a *arguments) values(name string) (values []float64) {
	for _, c := range a.constants(name) {
		if c.Kind == formula.Text || math.IsNaN(c.Value) {
			a.keep(a.fail(a.named[name], "%s must be numbers", name))
		}
		values = append(values, c.Value)
	}
	return values
}

func (a *arguments) texts(name string) (texts []string) {
	for _, c := range a.constants(name) {
		texts = append(texts, literal(c))
	}
	return texts
}

func (a *arguments) number(name string, otherwise float64) float64 {
	values := a.values(name)
	if len(values) == 1 {
		return values[0]
	}
	if a.has(name) {
		a.keep(a.fail(a.named[name], "%s must be one number", name))
	}
	return otherwise
}

// mostCount bounds degrees, knots and intervals, far above what a model could use.
const mostCount = 1000

func (a *arguments) count(name string, otherwise, least int) int {
	n := a.number(name, float64(otherwise))
	if a.has(name) && (n != math.Trunc(n) || n < float64(least) || n > mostCount) {
		a.keep(a.fail(a.named[name], "%s must be a whole number from %d to %d", name, least, mostCount))
		return otherwise
	}
	return int(n)
}

func (a *arguments) flag(name string, otherwise bool) bool {
	if a.has(name) && a.named[name].Kind != formula.Logical {
		a.keep(a.fail(a.named[name], "%s must be TRUE or FALSE", name))
	}
	return a.number(name, indicator(otherwise)) != 0
}

// oneRow is a table on which an expression that has no columns gives one value.
type oneRow struct{ Table }

func (oneRow) Len() int { return 1 }

// list computes an expression that does not vary by row, as constants.
func (x Evaluator) list(e *formula.Expr) (list []*formula.Expr, err error) {
	var numbers []float64
	switch {
	case e.Kind == formula.Text || e.Kind == formula.Number || e.Kind == formula.Logical:
		return []*formula.Expr{e}, nil
	case e.Kind == formula.Paren:
		return x.list(e.Args[0])
	case e.Kind == formula.Call && e.Text == "c":
		for _, arg := range e.Args {
			more, err := x.list(arg)
			if list = append(list, more...); err != nil {
				return nil, err
			}
		}
		return list, nil
	case e.Kind == formula.Binary && e.Text == ":":
		numbers, err = x.sequence(&formula.Expr{Kind: formula.Call, Text: "seq", Args: e.Args, At: e.At})
	case e.Kind == formula.Call && e.Text == "seq":
		numbers, err = x.sequence(e)
	case e.Kind == formula.Call && summaries[e.Text] != nil:
		numbers, err = x.summary(e)
	case e.Kind == formula.Name:
		return nil, x.fail(e, "a constant should stand here, not the column %s; text goes in quotes", e)
	default:
		numbers, err = x.elementwise(e)
	}
	for _, number := range numbers {
		list = append(list, &formula.Expr{Kind: formula.Number, Value: number, At: e.At})
	}
	return list, err
}

// elementwise applies an operator or a function to lists, as in (0:4)/4. A list of one is repeated.
func (x Evaluator) elementwise(e *formula.Expr) (numbers []float64, err error) {
	lists, length := make([][]*formula.Expr, len(e.Args)), 1
	for i, arg := range e.Args {
		if lists[i], err = x.list(arg); err != nil {
			return nil, err
		}
		length = max(length, len(lists[i]))
	}
	single := Evaluator{Table: oneRow{x.Table}, Formula: x.Formula, Learning: true}
	for k := range length {
		element := *e
		element.Args, single.Memory = nil, Memory{}
		for i, list := range lists {
			if len(list) != 1 && len(list) != length {
				return nil, x.fail(e, "these lists differ in length")
			}
			arg := *list[k%len(list)]
			arg.Key = e.Args[i].Key
			element.Args = append(element.Args, &arg)
		}
		value, err := single.Numbers(&element)
		if numbers = append(numbers, value...); err != nil {
			return nil, err
		}
	}
	return numbers, nil
}

func (x Evaluator) sequence(e *formula.Expr) (numbers []float64, err error) {
	const most = 100_000
	a, err := x.match(e, []string{"from", "to", "by", "length.out"})
	if err != nil {
		return nil, err
	}
	from, to := a.number("from", 1), a.number("to", math.NaN())
	by := a.number("by", math.Copysign(1, to-from))
	if a.has("length.out") {
		by = (to - from) / float64(a.count("length.out", 2, 2)-1)
	}
	steps := math.Floor((to-from)/by + 1e-10)
	if !(steps >= 0 && steps < most) || a.has("by") && a.has("length.out") {
		a.keep(x.fail(e, "write a sequence as 1:5 or seq(0, 100, by = 10), with at most %d numbers", most))
	}
	for k := 0.0; a.err == nil && k <= steps; k++ {
		numbers = append(numbers, from+k*by)
	}
	if a.err == nil && a.has("length.out") {
		numbers[len(numbers)-1] = to
	}
	return numbers, a.err
}
