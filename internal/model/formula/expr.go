package formula

import (
	"strconv"
	"strings"
	"unicode"
)

// Kind says what an expression is.
type Kind int

// The kinds of expression.
const (
	Name Kind = iota
	Number
	Text
	Call
	Unary
	Binary
	Paren
	// Logical is TRUE or FALSE.
	Logical
)

// Expr is a node of an R expression.
type Expr struct {
	Kind Kind
	// Text is the name, the string, the function or the operator. A Number has one if it is a word such as pi, or an id.
	Text string
	// Package is what stands before a function's name, as "splines::" does.
	Package string
	Value   float64
	Args    []*Expr
	// Key is the argument's name in a call, as k in s(x, k = 15).
	Key string
	// At is the offset in bytes, for pointing at the node.
	At int
}

// String writes the expression as R would, which is how R names terms.
func (e *Expr) String() string {
	switch e.Kind {
	case Name:
		return Quote(e.Text)
	case Number:
		if e.Text != "" {
			return e.Text
		}
		return strconv.FormatFloat(e.Value, 'g', 15, 64)
	case Text:
		if strings.Contains(e.Text, `"`) { // text has no escapes, so it cannot hold both kinds of quote
			return "'" + e.Text + "'"
		}
		return `"` + e.Text + `"`
	case Logical:
		return e.Text
	case Unary:
		return e.Text + e.Args[0].String()
	case Paren:
		return "(" + e.Args[0].String() + ")"
	case Binary:
		op := " " + e.Text + " "
		if e.Text == "^" || e.Text == ":" || e.Text == "/" || e.Text == "%%" || e.Text == "%/%" {
			op = e.Text
		}
		return e.Args[0].String() + op + e.Args[1].String()
	}
	args := make([]string, len(e.Args))
	for i, arg := range e.Args {
		args[i] = arg.String()
		if arg.Key != "" {
			args[i] = arg.Key + " = " + args[i]
		}
	}
	return e.Package + e.Text + "(" + strings.Join(args, ", ") + ")"
}

// Columns calls visit for each column name in the expression.
func (e *Expr) Columns(visit func(name *Expr)) {
	if e.Kind == Name && e.Text != dot {
		visit(e)
	}
	for _, arg := range e.Args {
		arg.Columns(visit)
	}
}

// IsID reports whether e is a number whose value does not keep all its digits, as 007 is. Text has them.
func (e *Expr) IsID() bool { return e.Kind == Number && startsNumber(e.Text) }

func (e *Expr) is(op string) bool { return e.Kind == Binary && e.Text == op }

func (e *Expr) isBar() bool { return e.is("|") || e.is("||") }

// Quote puts a column's name in backticks if a formula needs them.
func Quote(name string) string {
	for i, r := range name {
		if !inName(r) || i == 0 && (r == '_' || startsNumber(name)) {
			return "`" + name + "`"
		}
	}
	return name
}

func inName(r rune) bool {
	return r == '.' || r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) || unicode.IsMark(r)
}

func startsNumber(s string) bool {
	s = strings.TrimPrefix(s, ".")
	return s != "" && '0' <= s[0] && s[0] <= '9'
}
