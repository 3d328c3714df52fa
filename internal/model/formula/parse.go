package formula

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/postsel-go/postsel/internal/table/cell"
)

const (
	maxLength  = 1 << 17
	maxNesting = 100
	dot        = "."
	// unaryPower makes -a^2 mean -(a^2), and -a:b mean (-a):b, as in R.
	unaryPower = 8
	// notPower makes !a == b mean !(a == b).
	notPower = 2
)

// operators holds R's binary operators, longest first, with their precedence.
var operators = []struct {
	text  string
	power int
}{
	{"%in%", 6}, {"%/%", 6}, {"%%", 6}, {"**", 9}, {"&&", 2}, {"||", 1}, {"==", 3}, {"!=", 3}, {"<=", 3}, {">=", 3},
	{"|", 1}, {"&", 2}, {"<", 3}, {">", 3}, {"+", 4}, {"-", 4}, {"*", 5}, {"/", 5}, {":", 7}, {"^", 9},
}

// logicals are the words that are no column's name when they are an option's value.
var logicals = map[string]float64{"TRUE": 1, "T": 1, "FALSE": 0, "F": 0}

type parser struct {
	source string
	at     int
	depth  int
}

// parse reads "response ~ terms".
func parse(source string) (response, terms *Expr, err error) {
	p := &parser{source: source}
	if len(source) > maxLength {
		return nil, nil, fmt.Errorf("the formula is longer than the limit of %d characters; write . for all other columns", maxLength)
	}
	if !strings.Contains(source, "~") {
		return nil, nil, p.fail(0, "a formula needs a ~, as in y ~ x + (1 | group)")
	}
	if strings.HasPrefix(p.rest(), "~") {
		return nil, nil, p.fail(p.at, "the response is missing before ~")
	}
	if before, _, _ := strings.Cut(source, "~"); assignment.MatchString(before) {
		return nil, nil, p.fail(p.at, formulaAlone)
	}
	if response, err = p.expression(0); err != nil {
		return nil, nil, err
	}
	if !p.take("~") {
		return nil, nil, p.unexpected()
	}
	if terms, err = p.expression(0); err != nil {
		return nil, nil, err
	}
	if p.rest() != "" {
		return nil, nil, p.unexpected()
	}
	return response, terms, nil
}

func (p *parser) fail(at int, message string) error {
	return &pointedError{p.source, at, errors.New(message)}
}

func (p *parser) unexpected() error {
	r, _ := utf8.DecodeRuneInString(p.rest())
	switch {
	case inName(r) || r == '(' || r == '`':
		return p.fail(p.at, "an operator such as + is missing here; a name with spaces goes in `backticks`")
	case r == ',':
		return p.fail(p.at, afterComma(p.rest()))
	case r == '$' || r == '[':
		return p.fail(p.at, "a column is named alone, without its table: write y, not d$y or d[[\"y\"]]; a name with "+string(r)+" goes in `backticks`")
	case r == ')':
		return p.fail(p.at, "this ) closes nothing")
	}
	return p.fail(p.at, fmt.Sprintf("unexpected %q in the formula; a name with such a character goes in `backticks`", r))
}

// rest skips white space and returns what is left to read.
func (p *parser) rest() string {
	rest := strings.TrimLeftFunc(p.source[p.at:], unicode.IsSpace)
	p.at = len(p.source) - len(rest)
	return rest
}

func (p *parser) take(text string) bool {
	found := strings.HasPrefix(p.rest(), text)
	if found {
		p.at += len(text)
	}
	return found
}

// expression reads operands joined by operators that bind tighter than power.
func (p *parser) expression(power int) (*Expr, error) {
	p.depth++
	defer func() { p.depth-- }()
	if p.depth > maxNesting {
		return nil, p.fail(p.at, fmt.Sprintf("the formula is nested deeper than the limit of %d levels", maxNesting))
	}
	left, err := p.operand()
	for err == nil {
		op, binds := p.operator()
		if binds <= power {
			return left, nil
		}
		left = &Expr{Kind: Binary, Text: op, At: p.at, Args: []*Expr{left, nil}}
		p.at += len(op)
		if op == "^" || op == "**" {
			left.Text = "^"
			binds-- // groups from the right
		}
		left.Args[1], err = p.expression(binds)
	}
	return nil, err
}

func (p *parser) operator() (text string, power int) {
	rest := p.rest()
	for _, op := range operators {
		if strings.HasPrefix(rest, op.text) {
			return op.text, op.power
		}
	}
	return "", 0
}

func (p *parser) operand() (*Expr, error) {
	rest := p.rest()
	at := p.at
	first, _ := utf8.DecodeRuneInString(rest)
	switch {
	case rest == "":
		return nil, p.fail(at, "the formula ends where a term should follow")
	case first == '-' || first == '+':
		p.at++
		arg, err := p.expression(unaryPower)
		return &Expr{Kind: Unary, Text: rest[:1], At: at, Args: []*Expr{arg}}, err
	case first == '!':
		p.at++
		arg, err := p.expression(notPower)
		return &Expr{Kind: Unary, Text: "!", At: at, Args: []*Expr{arg}}, err
	case first == '(':
		p.at++
		arg, err := p.expression(0)
		if err != nil {
			return nil, err
		}
		return &Expr{Kind: Paren, At: at, Args: []*Expr{arg}}, p.closeParen(at)
	case first == '`' || first == '"' || first == '\'':
		return p.quoted(rest)
	case startsNumber(rest):
		return p.number(rest)
	case !inName(first):
		return nil, p.fail(at, fmt.Sprintf("a term should stand here, not %q", first))
	}
	e := &Expr{Kind: Name, Text: p.name(), At: at}
	if p.take("::") {
		e.Package, e.Text = e.Text+"::", p.name()
		if !slices.Contains(packages, strings.TrimSuffix(e.Package, "::")) && foreign(e.Text) == "" || !strings.HasPrefix(p.rest(), "(") {
			return nil, p.fail(at, e.Package+e.Text+" is not supported; compute the column beforehand")
		}
	}
	if p.rest() != "" && p.rest()[0] == '$' {
		return nil, p.fail(at, fmt.Sprintf("drop %s$, since a column is named alone; a name with a $ goes in `backticks`", e.Text))
	}
	if p.take("(") {
		if message := foreign(e.Text); message != "" {
			return nil, p.fail(at, message)
		}
		return e, p.arguments(e)
	}
	return e, nil
}

func (p *parser) name() string {
	rest := p.rest()
	name := rest[:len(rest)-len(strings.TrimLeftFunc(rest, inName))]
	p.at += len(name)
	return name
}

func (p *parser) closeParen(opened int) error {
	switch {
	case p.take(")"):
		return nil
	case p.rest() == "":
		return p.fail(opened, "this ( is never closed")
	}
	return p.unexpected()
}

func (p *parser) quoted(rest string) (*Expr, error) {
	text, _, closed := strings.Cut(rest[1:], rest[:1])
	if !closed {
		return nil, p.fail(p.at, "this "+rest[:1]+" is never closed")
	}
	e := &Expr{Kind: Text, Text: text, At: p.at}
	if rest[0] == '`' {
		e.Kind = Name
	}
	p.at += len(text) + 2
	return e, nil
}

func (p *parser) number(rest string) (*Expr, error) {
	at := p.at
	text := p.name()
	if after := rest[len(text):]; strings.ContainsAny(text[len(text)-1:], "eE") && len(after) > 1 &&
		strings.ContainsAny(after[:1], "+-") && startsNumber(after[1:]) {
		p.at++
		text += after[:1] + p.name()
	}
	value, err := strconv.ParseFloat(strings.TrimSuffix(text, "L"), 64) // R writes the integer 2 as 2L
	if err != nil {
		return nil, p.fail(at, text+" is not a number; a name that starts with a digit goes in `backticks`")
	}
	e := &Expr{Kind: Number, Value: value, At: at}
	if _, form := cell.ParseNumber(text); form == cell.Digits {
		e.Text = text
	}
	return e, nil
}

func (p *parser) arguments(call *Expr) error {
	call.Kind = Call
	opened := p.at - 1
	if strings.HasPrefix(p.rest(), ")") {
		return p.fail(call.At, call.Text+"() needs something between its parentheses")
	}
	for {
		start := p.at
		key := p.name()
		if key == "" || !p.take("=") || p.take("=") {
			key, p.at = "", start
		}
		arg, err := p.expression(0)
		if err != nil {
			return err
		}
		if value, ok := logicals[arg.Text]; ok && arg.Kind == Name && key != "" {
			arg.Kind, arg.Value = Logical, value
		}
		arg.Key = key
		call.Args = append(call.Args, arg)
		if !p.take(",") {
			return p.closeParen(opened)
		}
	}
}
