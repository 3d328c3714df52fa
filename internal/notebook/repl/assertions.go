package repl

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"reflect"
	"slices"
)

// ixgo lets x.(T) succeed if x is merely assignable to T, so that a value of
// `type vector []float64` would pass for a []float64. It errs the other way in
// ==, where a struct or array may be compared with one of an assignable type.

// hasType reports whether x.(T) holds, where pointer is a *T.
func hasType(x, pointer any) bool {
	if x == nil {
		return false
	}
	got, want := reflect.TypeOf(x), reflect.TypeOf(pointer).Elem()
	switch {
	case got == want:
		return true
	case want.Kind() == reflect.Interface:
		return got.Implements(want)
	case got.Kind() == reflect.Chan && want.Kind() == reflect.Chan && got.ChanDir() != want.ChanDir():
		return false
	}
	// Two cells may each have made their own run-time type for one unnamed type.
	return got.Name() == "" && want.Name() == "" && got.AssignableTo(want)
}

// ifType returns x if x.(T) holds, and otherwise nil.
func ifType(x, pointer any) any {
	if hasType(x, pointer) {
		return x
	}
	return nil
}

// mustType returns x, or panics as x.(T) would.
func mustType(x, pointer any) any {
	if want := reflect.TypeOf(pointer).Elem(); x != nil && want.Kind() != reflect.Interface && !hasType(x, pointer) {
		panic(runtimeError(fmt.Sprintf("interface conversion: interface {} is %T, not %v", x, want)))
	}
	return x
}

// convertedEqual compares two values whose types have one underlying type.
func convertedEqual(a, b any) bool {
	return a == reflect.ValueOf(b).Convert(reflect.TypeOf(a)).Interface()
}

// confusable reports whether other types may be assignable to a type that is no interface.
func (r *rewriter) confusable(e ast.Expr) bool {
	t := r.info.TypeOf(e)
	if _, isParameter := types.Unalias(t).(*types.TypeParam); isParameter {
		return true
	}
	switch t.Underlying().(type) {
	case *types.Slice, *types.Map, *types.Signature, *types.Chan, *types.Struct, *types.Array:
		return true
	}
	return false
}

func nilPointerTo(t ast.Expr) ast.Expr {
	return call(&ast.ParenExpr{X: &ast.StarExpr{X: t}}, ast.NewIdent("nil"))
}

func (r *rewriter) mendAssertion(n *ast.TypeAssertExpr) {
	if n.Type == nil || !r.confusable(n.Type) {
		return
	}
	check := "MustType"
	if _, commaOK := r.info.TypeOf(n).(*types.Tuple); commaOK {
		check = "IfType"
	}
	n.X = runtimeCall(check, n.X, nilPointerTo(n.Type)).X
}

// mendTypeSwitch spells a type switch out as an ordinary one, if it has to.
func (r *rewriter) mendTypeSwitch(n *ast.TypeSwitchStmt) ast.Stmt {
	if !slices.ContainsFunc(n.Body.List, func(s ast.Stmt) bool { return slices.ContainsFunc(s.(*ast.CaseClause).List, r.confusable) }) {
		return n
	}
	var bound *ast.Ident
	var guard ast.Expr
	switch s := n.Assign.(type) {
	case *ast.AssignStmt:
		bound, guard = s.Lhs[0].(*ast.Ident), s.Rhs[0]
	case *ast.ExprStmt:
		guard = s.X
	}
	subject := func() ast.Expr { return ast.NewIdent("_subject") }
	for _, s := range n.Body.List {
		clause, value := s.(*ast.CaseClause), subject()
		for i, t := range clause.List {
			if r.info.Types[t].IsNil() {
				clause.List[i] = &ast.BinaryExpr{X: subject(), Op: token.EQL, Y: t}
				continue
			}
			if len(clause.List) == 1 {
				value = &ast.TypeAssertExpr{X: subject(), Type: t}
			}
			clause.List[i] = runtimeCall("HasType", subject(), nilPointerTo(t)).X
		}
		if bound != nil {
			clause.Body = slices.Insert(clause.Body, 0, define(ast.NewIdent(bound.Name), value))
		}
	}
	inner := &ast.SwitchStmt{Switch: n.Switch, Init: define(subject(), ast.Unparen(guard).(*ast.TypeAssertExpr).X), Body: n.Body}
	// The outer one keeps the first statement, and is what a label names.
	return &ast.SwitchStmt{Switch: n.Switch, Init: n.Init, Body: block(&ast.CaseClause{Body: []ast.Stmt{inner}})}
}

func define(name, value ast.Expr) ast.Stmt {
	return &ast.AssignStmt{Lhs: []ast.Expr{name}, Tok: token.DEFINE, Rhs: []ast.Expr{value}}
}

// mendComparison turns a == b into Equal(a, b) == true, if their types differ only in name.
func (r *rewriter) mendComparison(n *ast.BinaryExpr) {
	x, y := r.info.TypeOf(n.X), r.info.TypeOf(n.Y)
	if n.Op != token.EQL && n.Op != token.NEQ || x == nil || y == nil || types.Identical(x, y) || !types.Identical(x.Underlying(), y.Underlying()) {
		return
	}
	switch x.Underlying().(type) {
	case *types.Struct, *types.Array:
		n.X, n.Y = runtimeCall("Equal", n.X, n.Y).X, ast.NewIdent("true")
	}
}
