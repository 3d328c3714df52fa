package formula

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
)

const (
	maxTerms = 10_000
	// maxWork bounds the variables handled in one expansion, so that a formula
	// that explodes is refused in about a second.
	maxWork = 20_000_000
)

// termSet is a list of distinct terms in order of appearance.
type termSet struct {
	terms []Term
	has   map[string]bool
}

func (t Term) key() string {
	key := make([]byte, 0, 2*len(t))
	for _, v := range t {
		key = binary.AppendUvarint(key, uint64(v))
	}
	return string(key)
}

func (s *termSet) add(terms ...Term) {
	if s.has == nil {
		s.has = map[string]bool{}
	}
	for _, t := range terms {
		if key := t.key(); !s.has[key] {
			s.has[key] = true
			s.terms = append(s.terms, t)
		}
	}
}

func union(terms ...Term) Term {
	all := slices.Concat(terms...)
	slices.Sort(all)
	return slices.Compact(all)
}

// expander turns expressions into terms.
type expander struct {
	*Formula
	index map[string]int
	dot   []string
	work  int
}

// scope is an expression's place in the formula.
type scope struct {
	part *Part
	// summand is true where a random term or an offset may stand.
	summand bool
	// removed is true under a minus sign.
	removed bool
}

func (x *expander) fail(e *Expr, message string) error { return x.Point(e, errors.New(message)) }

func (x *expander) part(e *Expr, outermost bool) (Part, error) {
	part := Part{Intercept: true}
	set, err := x.expand(e, scope{part: &part, summand: outermost})
	part.Terms = set.terms
	slices.SortStableFunc(part.Terms, func(a, b Term) int { return len(a) - len(b) })
	return part, err
}

func (x *expander) variable(e *Expr) int {
	name := e.String()
	if _, ok := x.index[name]; !ok {
		x.index[name] = len(x.Variables)
		x.Variables = append(x.Variables, e)
	}
	return x.index[name]
}

func (x *expander) expand(e *Expr, in scope) (set termSet, err error) {
	switch {
	case e.Kind == Number && (e.Value == 0 || e.Value == 1):
		in.part.Intercept = (e.Value == 1) != in.removed
	case e.Kind == Number:
		err = x.fail(e, "only 0 and 1 can be terms; arithmetic goes inside I(), as in I(2 * x)")
	case e.Kind == Text:
		err = x.fail(e, "a column's name goes in `backticks`, not in quotes")
	case e.Kind == Name && e.Text == dot:
		for _, name := range x.dot {
			set.add(Term{x.variable(&Expr{Kind: Name, Text: name, At: e.At})})
		}
	case e.Kind == Call && e.Text == "offset":
		if !in.summand || len(e.Args) != 1 {
			return set, x.fail(e, "add an offset on its own, as in y ~ x + offset(z)")
		}
		x.Offsets = append(x.Offsets, e.Args[0])
	case e.Kind == Name || e.Kind == Call:
		set.add(Term{x.variable(e)})
	case e.Kind == Paren && e.Args[0].isBar():
		if !in.summand {
			return set, x.fail(e, "add a random term on its own, as in y ~ x + (x | group)")
		}
		err = x.random(e.Args[0])
	case e.Kind == Paren || e.Kind == Unary && e.Text == "+":
		set, err = x.expand(e.Args[0], in)
	case e.Kind == Unary && e.Text == "!":
		err = x.fail(e, "a negation goes inside I(), as in I(!treated)")
	case e.Kind == Unary:
		_, err = x.expand(e.Args[0], scope{part: in.part, removed: !in.removed})
	case e.isBar():
		err = x.fail(e, "a random term needs parentheses: y ~ x + (1 | group) has a random intercept, and y ~ x + (x | group) a random slope too")
	case e.is("^"):
		set, err = x.power(e, in)
	default:
		set, err = x.combine(e, in)
	}
	if err == nil {
		err = x.charge(e, &set, 1)
	}
	return set, err
}

// charge counts work done on a set, and enforces the limits.
func (x *expander) charge(e *Expr, set *termSet, work int) error {
	if x.work += work; len(set.terms) > maxTerms || x.work > maxWork {
		return x.fail(e, fmt.Sprintf("the formula expands past the limit of %d terms; lower the order of the interactions", maxTerms))
	}
	return nil
}

func (x *expander) combine(e *Expr, in scope) (termSet, error) {
	in.summand = in.summand && (e.is("+") || e.is("-"))
	left, err := x.expand(e.Args[0], in)
	if err != nil {
		return left, err
	}
	if e.is("-") {
		in.summand, in.removed = false, !in.removed
	}
	right, err := x.expand(e.Args[1], in)
	if err != nil {
		return left, err
	}
	var set termSet
	switch e.Text {
	case "+":
		left.add(right.terms...)
		return left, x.charge(e, &left, len(right.terms))
	case "-":
		set.add(slices.DeleteFunc(left.terms, func(t Term) bool { return right.has[t.key()] })...)
		return set, x.charge(e, &set, len(left.terms))
	case ":":
		err = x.cross(e, &set, left.terms, right.terms)
	case "*":
		set.add(slices.Concat(left.terms, right.terms)...)
		err = x.cross(e, &set, left.terms, right.terms)
	case "/":
		set.add(left.terms...)
		err = x.cross(e, &set, []Term{union(left.terms...)}, right.terms)
	case "%in%":
		err = x.cross(e, &set, left.terms, []Term{union(right.terms...)})
	case "%%", "%/%":
		err = x.fail(e, "arithmetic goes inside I(), as in I(x %% 2)")
	default:
		err = x.fail(e, "a comparison goes inside I(), as in I(x > 0)")
	}
	if err == nil && (len(left.terms) == 0 || len(right.terms) == 0) {
		err = x.fail(e, e.Text+" needs a term on each side; arithmetic goes inside I()")
	}
	return set, err
}

// cross adds the interaction of each left term with each right term to set.
func (x *expander) cross(e *Expr, set *termSet, left, right []Term) error {
	for _, a := range left {
		for _, b := range right {
			set.add(union(a, b))
			if err := x.charge(e, set, len(a)+len(b)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (x *expander) power(e *Expr, in scope) (termSet, error) {
	order := e.Args[1]
	if order.Kind != Number || order.Value < 1 || order.Value != math.Trunc(order.Value) {
		return termSet{}, x.fail(order, "^ takes the highest order of interaction, as in (a + b + c)^2; a power goes inside I()")
	}
	if base := e.Args[0]; base.Kind == Name && base.Text != dot || base.Kind == Call {
		// R would silently read x^2 as x, which is never what was meant.
		return termSet{}, x.fail(e, "^ crosses terms; for a power write I("+e.String()+")")
	}
	in.summand = false
	base, err := x.expand(e.Args[0], in)
	set := base
	for i := 1; err == nil && float64(i) < order.Value && i < len(base.terms); i++ {
		lower := set.terms
		set = termSet{}
		err = x.cross(e, &set, base.terms, lower)
	}
	return set, err
}

func (x *expander) random(bar *Expr) error {
	effects, err := x.part(bar.Args[0], false)
	if err != nil {
		return err
	}
	if !effects.Intercept && len(effects.Terms) == 0 {
		return x.fail(bar, "this random term has no effects; write (1 | group) for an intercept")
	}
	groups, err := x.groups(bar.Args[1])
	for _, group := range groups {
		r := Random{Effects: effects, Group: group, Independent: bar.is("||")}
		if !slices.ContainsFunc(x.Random, func(old Random) bool { return x.RandomName(old) == x.RandomName(r) }) {
			x.Random = append(x.Random, r)
		}
	}
	return err
}

// groups expands a grouping expression. As in lme4, a/b gives b:a and then a.
func (x *expander) groups(e *Expr) ([][]int, error) {
	switch {
	case e.Kind == Paren:
		return x.groups(e.Args[0])
	case e.Kind == Call || e.Kind == Name && e.Text != dot:
		return [][]int{{x.variable(e)}}, nil
	case !e.is(":") && !e.is("/"):
		return nil, x.fail(e, "a group is a column, a:b or a/b; crossed groups are written (1 | a) + (1 | b)")
	}
	outer, err := x.groups(e.Args[0])
	if err != nil {
		return nil, err
	}
	inner, err := x.groups(e.Args[1])
	if err != nil {
		return nil, err
	}
	if len(outer[0])+len(inner[0]) > maxNesting {
		return nil, x.fail(e, fmt.Sprintf("the groups are nested deeper than the limit of %d levels", maxNesting))
	}
	if e.is(":") {
		if len(outer) > 1 || len(inner) > 1 {
			return nil, x.fail(e, "write nested groups without parentheses, as in a/b:c")
		}
		return [][]int{slices.Concat(outer[0], inner[0])}, nil
	}
	for i := range inner {
		inner[i] = slices.Concat(inner[i], outer[0])
	}
	return append(inner, outer...), nil
}
