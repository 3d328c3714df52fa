package repl

import (
	"go/ast"
	"go/types"
	"math"
	"reflect"
	"strings"

	"github.com/goplus/ixgo"
	"golang.org/x/tools/go/types/typeutil"
)

// minMax stands in for ixgo's min and max, which drop a NaN and ignore the
// sign of a zero. In Go a NaN wins, and -0 is less than 0.
const minMax = `
func _min[T _cmp.Ordered](m T, others ...T) T {
	for _, x := range others {
		if x != x || x < m || x == m && _rt.Signbit(x) {
			m = x
		}
	}
	return m
}

func _max[T _cmp.Ordered](m T, others ...T) T {
	for _, x := range others {
		if x != x || x > m || x == m && _rt.Signbit(m) {
			m = x
		}
	}
	return m
}
`

const minMaxImport = "import _cmp \"cmp\"\n"

// Package slices is interpreted from source, so its Min and Max need the same cure.
func init() {
	p, _ := ixgo.LookupPackage("slices")
	p.Deps[runtimePath] = "repl"
	p.Source = strings.NewReplacer(
		"package slices\n", "package slices\nimport _rt \""+runtimePath+"\"\n"+minMaxImport,
		"m = min(m, ", "m = _min(m, ", "m = max(m, ", "m = _max(m, ",
	).Replace(p.Source) + minMax
}

func signbit(x any) bool {
	v := reflect.ValueOf(x)
	return v.CanFloat() && math.Signbit(v.Float())
}

// mendMinMax redirects a call of min or max whose arguments may be floats.
func (r *rewriter) mendMinMax(n *ast.CallExpr) {
	builtin, ok := typeutil.Callee(r.info, n).(*types.Builtin)
	if !ok || builtin.Name() != "min" && builtin.Name() != "max" || r.info.Types[n].Value != nil {
		return
	}
	if basic, ok := r.info.TypeOf(n).Underlying().(*types.Basic); !ok || basic.Info()&types.IsFloat != 0 {
		n.Fun = &ast.Ident{NamePos: n.Pos(), Name: "_" + builtin.Name()}
	}
}
