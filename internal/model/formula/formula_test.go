package formula

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var table = []string{"y", "a", "b", "c", "g", "h", "my var"}

func read(source string) (*Formula, error) {
	return Parse(source, Columns{Dot: table, Resolve: func(name string) (string, error) {
		if !slices.Contains(table, name) {
			return "", fmt.Errorf("no column %q", name)
		}
		return name, nil
	}})
}

func termNames(f *Formula) []string {
	var names []string
	for _, t := range f.Fixed.Terms {
		names = append(names, f.Name(t))
	}
	return names
}

// The fixed terms are those of R's terms(), and the random ones of lme4's findbars().
func TestExpansion(t *testing.T) {
	for source, want := range map[string]string{
		"y~a*b":                       "y ~ a + b + a:b",
		"y ~ b:a + a":                 "y ~ a + b:a",
		"y ~ (a+b+c)^2 - a:c":         "y ~ a + b + c + a:b + b:c",
		"y ~ a*b*c":                   "y ~ a + b + c + a:b + a:c + b:c + a:b:c",
		"y ~ a/b/c":                   "y ~ a + a:b + a:b:c",
		"y ~ (a+b)/c":                 "y ~ a + b + a:b:c",
		"y ~ a + b %in% a":            "y ~ a + a:b",
		"y ~ -1 + a":                  "y ~ 0 + a",
		"y ~ a - 1":                   "y ~ 0 + a",
		"y ~ 0 + a + 1":               "y ~ a",
		"y ~ (1|g)":                   "y ~ 1 + (1 | g)",
		"y ~ . - c + (1|g/h)":         "y ~ a + b + `my var` + (1 | h:g) + (1 | g)",
		"y ~ (1|a/b/c)":               "y ~ 1 + (1 | c:b:a) + (1 | b:a) + (1 | a)",
		"y ~ (1+a||g) + (0+b|g:h)":    "y ~ 1 + (a || g) + (0 + b | g:h)",
		"log(y+1) ~ I(a^2)+I(a*b/c)":  "log(y + 1) ~ I(a^2) + I(a * b/c)",
		"y ~ a + offset(log(b))":      "y ~ a + offset(log(b))",
		"y ~ `my var`:`a` + I(a>1e3)": "y ~ I(a > 1000) + `my var`:a",
	} {
		f, err := read(source)
		if err != nil {
			t.Errorf("%s: %v", source, err)
		} else if got := f.With(termNames(f)); got != want {
			t.Errorf("%s: got %s, want %s", source, got, want)
		}
	}
}

func TestErrorsPointAtTheMistake(t *testing.T) {
	// § marks where the caret must stand.
	for marked, want := range map[string]string{
		"§y + a":             "needs a ~",
		"§~ a":               "response is missing",
		"y ~ a +§":           "ends where",
		"y ~ a §b":           "operator such as +",
		"y ~ a + §(1 | g":    "never closed",
		"y ~ a§)":            "closes nothing",
		"y ~ a + §* b":       "a term should stand here",
		"y ~ a + §zz":        `no column "zz"`,
		"y ~ a + 1 §| g":     "needs parentheses",
		"y ~ a:§(1|g)":       "on its own",
		"y ~ a + (1|g §+ h)": "crossed groups",
		"y ~ §2*a":           "I(2 * x)",
		"y ~ a§^2":           "I(a^2)",
		"y ~ §`a":            "never closed",
		"y ~ §'a'":           "backticks",
		"y ~ §2nd":           "starts with a digit",
		"y ~ a + §y":         "also a covariate",
		"y ~ (0 §| g)":       "no effects",
	} {
		before, after, _ := strings.Cut(marked, "§")
		_, err := read(before + after)
		caret := "\n  " + strings.Repeat(" ", len(before)) + "^"
		if err == nil || !strings.Contains(err.Error(), want) || !strings.HasSuffix(err.Error(), caret) {
			t.Errorf("%s: got %v, want %q", marked, err, want)
		}
	}
}

func TestLimits(t *testing.T) {
	var many []string
	for i := range 60 {
		many = append(many, fmt.Sprintf("I(a^%d)", i))
	}
	for _, source := range []string{
		"y ~ " + strings.Repeat("(", 5000) + "a" + strings.Repeat(")", 5000),
		"y ~ " + strings.Repeat("-", 5000) + "a",
		"y ~ " + strings.Join(many, "*"),
		"y ~ (" + strings.Join(many, "+") + ")^1e9",
		"y ~ (1|" + strings.Repeat("a/", 5000) + "a)",
		"y ~ " + strings.Repeat("a+", 100_000) + "a",
	} {
		if _, err := read(source); err == nil || !strings.Contains(err.Error(), "limit") || len(err.Error()) > 500 {
			t.Errorf("%.40s: got %.600v", source, err)
		}
	}
}

// checkRoundTrip requires that a formula which parses can be written and read
// again as the same model.
func checkRoundTrip(t rapid.TB, source string) {
	f, err := read(source)
	if err != nil {
		if err.Error() == "" {
			t.Fatalf("%q: empty message", source)
		}
		return
	}
	written := f.With(termNames(f))
	again, err := read(written)
	if err != nil {
		if !strings.Contains(err.Error(), "limit") {
			t.Fatalf("%q was written as %q: %v", source, written, err)
		}
		return
	}
	canonical := func(f *Formula) (names []string) {
		for _, name := range termNames(f) {
			names = append(names, Canonical(name))
		}
		return names
	}
	if !slices.Equal(canonical(f), canonical(again)) || f.Fixed.Intercept != again.Fixed.Intercept ||
		len(f.Offsets) != len(again.Offsets) || (len(f.Random) == 0) != (len(again.Random) == 0) {
		t.Fatalf("%q was written as %q, and read as %q", source, written, again.With(termNames(again)))
	}
}

func TestRoundTrip(t *testing.T) {
	atom := rapid.SampledFrom([]string{"a", "b", "c", "`my var`", ".", "1", "0", "log(a)", "I(b^2)", "(a|g)", "(1|g/h)", "offset(c)"})
	var expr func(t *rapid.T, depth int) string
	expr = func(t *rapid.T, depth int) string {
		shape := rapid.SampledFrom([]string{"", "%s + %s", "%s+%s", "%s - %s", "%s:%s", "%s * %s", "(%s)/%s", "(%s + %s)^2"}).Draw(t, "shape")
		if shape == "" || depth == 0 {
			return atom.Draw(t, "atom")
		}
		return fmt.Sprintf(shape, expr(t, depth-1), expr(t, depth-1))
	}
	rapid.Check(t, func(t *rapid.T) { checkRoundTrip(t, "y ~ "+expr(t, 3)) })
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"y ~ a*b + (a|g/h)", "log(y) ~ .^2 - 1 + offset(c)", "y ~ I(`my var` == 'u') + s(a, k=1e1)"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) { checkRoundTrip(t, source) })
}
