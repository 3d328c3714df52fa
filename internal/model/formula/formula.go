package formula

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"
)

// Formula is an expanded model formula.
type Formula struct {
	Response *Expr
	// Variables are the distinct expressions that terms are made of, in order of appearance.
	Variables []*Expr
	Fixed     Part
	Offsets   []*Expr
	Random    []Random
	source    string
}

// Part is a list of terms, by increasing order of interaction.
type Part struct {
	Intercept bool
	Terms     []Term
}

// Term is an interaction of variables: ascending indices into Formula.Variables.
type Term []int

// Within reports whether every variable of t is in other.
func (t Term) Within(other Term) bool {
	return !slices.ContainsFunc(t, func(v int) bool { return !slices.Contains(other, v) })
}

// Random is a term such as (x | g).
type Random struct {
	Effects Part
	// Group lists the variables whose combinations are the groups.
	Group []int
	// Independent is true for (x || g).
	Independent bool
}

// Columns is the table that a formula refers to.
type Columns struct {
	// Dot lists the columns that "." may stand for.
	Dot []string
	// Resolve returns the name of the column that a typed name means.
	Resolve func(typed string) (string, error)
}

// Parse reads and expands a formula. A "." stands for the columns that are not
// the response, an offset or a grouping factor.
func Parse(source string, columns Columns) (*Formula, error) {
	response, right, err := parse(source)
	if err != nil {
		return nil, err
	}
	f := &Formula{Response: response, source: source}
	if err := cmp.Or(f.resolve(response, columns.Resolve, response.Kind != Name), f.resolve(right, columns.Resolve, false)); err != nil {
		return nil, err
	}
	// Any other random term without parentheses could also mean fixed terms beside an intercept.
	if right.isBar() && right.Args[0].Kind == Number {
		right = &Expr{Kind: Paren, Args: []*Expr{right}}
	}
	x := &expander{Formula: f, index: map[string]int{}, dot: dotColumns(columns.Dot, response, right)}
	if f.Fixed, err = x.part(right, true); err != nil {
		return nil, err
	}
	if v, ok := x.index[response.String()]; ok && slices.ContainsFunc(f.Fixed.Terms, Term{v}.Within) {
		return nil, f.Point(f.Variables[v], errors.New("the response is also a covariate; remove it from the right-hand side"))
	}
	return f, nil
}

func dotColumns(all []string, response, right *Expr) []string {
	taken := map[string]bool{}
	take := func(name *Expr) { taken[name.Text] = true }
	response.Columns(take)
	var walk func(e *Expr)
	walk = func(e *Expr) {
		switch {
		case e.isBar():
			e.Args[1].Columns(take)
		case e.Kind == Call && e.Text == "offset":
			e.Columns(take)
		case e.Kind != Call:
			for _, arg := range e.Args {
				walk(arg)
			}
		}
	}
	walk(right)
	return slices.DeleteFunc(slices.Clone(all), func(name string) bool { return taken[name] })
}

// Name returns R's name for an interaction of variables.
func (f *Formula) Name(variables []int) string {
	names := make([]string, len(variables))
	for i, v := range variables {
		names[i] = f.Variables[v].String()
	}
	return strings.Join(names, ":")
}

// With writes the formula with the named fixed terms in place of its own.
func (f *Formula) With(terms []string) string {
	parts := withIntercept(f.Fixed.Intercept, terms)
	for _, offset := range f.Offsets {
		parts = append(parts, "offset("+offset.String()+")")
	}
	for _, r := range f.Random {
		parts = append(parts, f.RandomName(r))
	}
	return f.Response.String() + " ~ " + strings.Join(parts, " + ")
}

// RandomName writes a random term.
func (f *Formula) RandomName(r Random) string {
	var names []string
	for _, t := range r.Effects.Terms {
		names = append(names, f.Name(t))
	}
	bar := " | "
	if r.Independent {
		bar = " || "
	}
	return "(" + strings.Join(withIntercept(r.Effects.Intercept, names), " + ") + bar + f.Name(r.Group) + ")"
}

func withIntercept(intercept bool, terms []string) []string {
	switch {
	case !intercept:
		return append([]string{"0"}, terms...)
	case len(terms) == 0:
		return []string{"1"}
	}
	return slices.Clone(terms)
}

var smoothOptions = regexp.MustCompile(`,(k|bs)=.*`)

// Canonical reduces a term's name so that spellings of one term are equal,
// whatever their spacing, backticks, letter case, order of interaction and options of a smooth.
func Canonical(term string) string {
	bare := strings.NewReplacer("`", "", " ", "").Replace(strings.ToLower(term))
	bare = packagePrefix.ReplaceAllString(bare, "")
	if strings.HasPrefix(bare, "s(") || strings.HasPrefix(bare, "te(") {
		bare = smoothOptions.ReplaceAllString(bare, ")")
	}
	parts := strings.Split(bare, ":")
	slices.Sort(parts)
	return strings.Join(parts, ":")
}
