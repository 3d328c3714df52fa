package formula

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// ParseCondition reads one expression, such as age > 40, which becomes the Response.
func ParseCondition(source string, resolve func(typed string) (string, error)) (*Formula, error) {
	p := &parser{source: source}
	if len(source) > maxLength {
		return nil, fmt.Errorf("the condition is longer than the limit of %d characters", maxLength)
	}
	if p.rest() == "" {
		return nil, errors.New(`the condition is empty; write one like age >= 40 & arm == "drug"`)
	}
	e, err := p.expression(0)
	switch rest := p.rest(); {
	case err != nil:
		return nil, err
	case strings.HasPrefix(rest, "="):
		return nil, p.fail(p.at, "a comparison is written ==")
	case rest != "" && (rest[0] == ',' || inName(rune(rest[0]))):
		return nil, p.fail(p.at, "an operator is missing here, such as & (and), | (or) or %in%; a name with spaces goes in `backticks`")
	case rest != "":
		return nil, p.unexpected()
	}
	f := &Formula{Response: e, source: source}
	return f, f.resolve(e, resolve, true)
}

// constants are the words that stand for a value in arithmetic, unless a column has exactly that name.
var constants = map[string]Expr{
	"pi": {Kind: Number, Value: math.Pi}, "Inf": {Kind: Number, Value: math.Inf(1)}, "NA": {Kind: Number, Value: math.NaN()},
	"TRUE": {Kind: Logical, Value: 1}, "FALSE": {Kind: Logical},
}

// isAbsent reports whether no column has a name. A column that cannot be used still has one.
func isAbsent(typed string, find func(string) (string, error)) bool {
	name, _ := find(typed)
	return name == ""
}

// expectsValue reports whether argument i of e is a place where people write T and F for TRUE and FALSE.
func expectsValue(e *Expr, i int) bool {
	return i > 0 && (e.is("==") || e.is("!=") || e.Kind == Call && (e.Text == "ifelse" || e.Text == "scale")) ||
		e.Kind == Call && e.Text == "c" || i > 0 && e.is("%in%")
}

// resolve gives each name in e its column's spelling. Arithmetic is true inside a call.
func (f *Formula) resolve(e *Expr, find func(typed string) (string, error), arithmetic bool) error {
	for i, arg := range e.Args {
		if truth, isTruth := logicals[arg.Text]; isTruth && arg.Kind == Name && expectsValue(e, i) {
			if name, _ := find(arg.Text); name != arg.Text { // in flag == T, the T is not a column t
				arg.Kind, arg.Value = Logical, truth
			}
		}
		err := f.resolve(arg, find, arithmetic || e.Kind == Call)
		if err != nil && i == 1 && arg.Kind == Name && (e.is("==") || e.is("!=")) && isAbsent(arg.Text, find) {
			return f.Point(arg, fmt.Errorf("there is no column %q; if it is a value, put it in quotes, as in %s %s '%[1]s'", arg.Text, e.Args[0], e.Text))
		} else if err != nil {
			return err
		}
	}
	if e.Kind != Name || e.Text == dot {
		return nil
	}
	name, err := find(e.Text)
	constant, isConstant := constants[e.Text]
	truth, isTruth := logicals[e.Text]
	switch {
	case arithmetic && isConstant && name != e.Text:
		e.Kind, e.Value = constant.Kind, constant.Value
	case arithmetic && isTruth && name == "":
		e.Kind, e.Value = Logical, truth
	case err != nil:
		return f.Point(e, err)
	default:
		e.Text = name
	}
	return nil
}
