package repl

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/types"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/goplus/ixgo"

	"github.com/postsel-go/postsel/internal/report/suggest"
)

// commonHints are for the mistakes of people who know R better than Go. Each
// has a pattern for the message and one for the line of code.
var commonHints = []struct{ message, line, hint string }{
	{`illegal rune literal|more than one character`, ``, `text goes between double quotes: "like this"`},
	{`unknown escape sequence|in escape sequence|escape sequence is invalid`, ``,
		"in double quotes a backslash starts an escape; write a path with slashes, \"C:/Users/me/a.csv\", or in backticks, `C:\\Users\\me\\a.csv`"},
	{``, `^\s*!\s*(pip3?|conda)\s`, `packages are compiled in, and %packages lists them; a shell command starts with $, not !`},
	{`^undefined|expected|illegal|literal`, `^\s*![a-z]+(\s+[^\s&|=!]|\s*$)`, `a shell command starts with $, not !, as in: $ ls`},
	{`U\+0023`, ``, `a comment starts with //`},
	{`U\+0024`, ``, `fields and methods follow a dot, not a $`},
	{`'~'|operator ~|use ~|missing ','`, `^[^"]*~`, `a formula is text: "y ~ x + (1 | id)"`},
	{`missing ',' before newline`, ``, `in a list over several lines, the last item needs a comma too`},
	{`missing ',' in argument list`, `\(.*\w\s*=[^=]`, `Go has no named arguments; options go in a struct, as Options{Name: value}`},
	{`found 'else'`, ``, `else goes on the same line as the closing brace: } else {`},
	{`found in\b`, `for`, `write: for _, x := range values { ... }`},
	{`^undefined: |cannot send to non-channel`, `^\s*[\w.]+\s*<-`, `declare a variable with :=, not <-`},
	{`assignment mismatch: 1 variable but .* returns 2 values|multiple-value .*error\)\) in single-value`, ``,
		`take the error too, and check it: value, err := ...; nb.Check(err)`},
	{`mismatched types (int and float64|float64 and int)|of type int\) as float64`, ``, `Go never converts numbers by itself: write float64(n)`},
	{`operator \^ not defined|operator \^ .* must be integer`, ``, `^ is not a power; use math.Pow(x, y)`},
	{`not enough arguments(?s:.*)want \(context\.Context`, ``, `the first argument is a context: pass nb.Context()`},
	{`use of package .* not in selector|\(type\) is not an expression`, ``, `for help on a name, put ? before it`},
	{`index out of range`, ``, `indices run from 0 to len(x)-1`},
	{`assignment to entry in nil map`, ``, `make the map first, as in m := map[string]int{}`},
	{`nil pointer dereference`, ``, `a value is nil; if it came with an error, check that first with nb.Check(err)`},
}

func commonHint(message, line string) string {
	for _, h := range commonHints {
		if regexp.MustCompile(h.message).MatchString(message) && regexp.MustCompile(h.line).MatchString(line) {
			return h.hint
		}
	}
	return ""
}

// hint says how a problem may be put right, if that can be guessed.
func (p *program) hint(c *checked, problem types.Error, line string) string {
	declared := func(name string) bool {
		if inner := c.pkg.Scope().Innermost(problem.Pos); inner != nil {
			_, object := inner.LookupParent(name, problem.Pos)
			_, isPackage := object.(*types.PkgName) // plot(x) does not mean the package plot
			return object != nil && !isPackage
		}
		return true
	}
	if hint := cmp.Or(callHint(line, declared), commonHint(problem.Msg, line)); hint != "" {
		return hint
	}
	if !strings.Contains(problem.Msg, "undefined") && !strings.HasPrefix(problem.Msg, "unknown field") {
		return ""
	}
	for node := range ast.Preorder(c.file) {
		switch n := node.(type) {
		case *ast.SelectorExpr:
			if n.Sel.Pos() == problem.Pos {
				return suggest.Hint(n.Sel.Name, names(c.members(n.X)))
			}
			if x, ok := n.X.(*ast.Ident); ok && x.Pos() == problem.Pos && !p.scope.dropped[x.Name] {
				if paths := packagesNamed(x.Name); len(paths) > 0 {
					return fmt.Sprintf("add import %q", paths[0])
				}
			}
		case *ast.CompositeLit:
			for _, element := range n.Elts {
				if pair, ok := element.(*ast.KeyValueExpr); ok && pair.Pos() == problem.Pos && strings.HasPrefix(problem.Msg, "unknown") {
					return suggest.Hint(types.ExprString(pair.Key), names(fields(c.info.TypeOf(n))))
				}
			}
		case *ast.AssignStmt:
			if name, ok := n.Lhs[0].(*ast.Ident); ok && name.Pos() == problem.Pos && !p.scope.dropped[name.Name] {
				return "a new variable is declared with :=, as in " + name.Name + " := ..."
			}
		case *ast.Ident:
			if n.Pos() == problem.Pos {
				return p.undefinedHint(n.Name)
			}
		}
	}
	return ""
}

func (p *program) undefinedHint(name string) string {
	if p.scope.dropped[name] {
		return name + " was dropped when its type changed; run the cell that declares it again"
	}
	if hint, ok := fromR[name]; ok {
		return hint
	}
	known := slices.DeleteFunc(slices.Concat(p.scope.names(), identifiers(p.cell.src.code)), func(n string) bool { return n == name })
	if hint := suggest.Hint(name, known); strings.HasPrefix(hint, "did you mean") {
		return hint
	}
	return "has the cell that declares " + name + " been run, without an error?"
}

// importable returns the paths that a cell can import: ours, then gonum's,
// then the standard library's.
func importable() []string {
	var ours, others, standard []string
	for _, p := range ixgo.PackageList() {
		host, _, _ := strings.Cut(p, "/")
		switch {
		case strings.Contains(p, "internal") || strings.Contains(p, "goplus"):
		case strings.HasPrefix(p, module):
			ours = append(ours, p)
		case strings.Contains(host, "."):
			others = append(others, p)
		default:
			standard = append(standard, p)
		}
	}
	// Of the packages called rand, math's is the one that a statistician wants.
	if i := slices.Index(standard, "crypto/rand"); i >= 0 {
		standard = append(slices.Delete(standard, i, i+1), "crypto/rand")
	}
	return slices.Concat(ours, others, standard)
}

func packagesNamed(name string) []string {
	return slices.DeleteFunc(importable(), func(p string) bool { return path.Base(p) != name })
}

func missingPackage(wanted string) error {
	hint := suggest.Hint(wanted, importable())
	if same := packagesNamed(path.Base(wanted)); len(same) > 0 {
		hint = fmt.Sprintf("did you mean %q?", same[0])
	} else if !strings.HasPrefix(hint, "did you mean") {
		hint = "%packages lists those that are."
	}
	return fmt.Errorf("package %q is not compiled into this kernel; %s\n"+
		"To add a package, name it in internal/notebook/bindings/extra.txt in a clone of postsel and rebuild: see docs/kernel.md", wanted, hint)
}
