package repl

import (
	"go/ast"
	"go/types"
	"reflect"
	"runtime"
	"strings"

	"golang.org/x/tools/go/types/typeutil"
)

// runtimeError is a run-time panic of the interpreter, in the words of compiled Go.
type runtimeError string

func (e runtimeError) Error() string { return string(e) }

// RuntimeError implements runtime.Error.
func (runtimeError) RuntimeError() {}

// inGoWords rewords a panic's message. ixgo assigns, calls and allocates
// through reflect, and so reports some mistakes in its terms.
func inGoWords(message string) string {
	switch {
	case strings.HasPrefix(message, "reflect.MakeSlice: len > cap"):
		return "runtime error: makeslice: cap out of range"
	case strings.Contains(message, "reflect") && (strings.Contains(message, "zero Value") || strings.Contains(message, "nil function")):
		return "runtime error: invalid memory address or nil pointer dereference"
	}
	return strings.NewReplacer(
		"runtime error: runtime error:", "runtime error:", "runtime error: interface conversion", "interface conversion",
	).Replace(message)
}

// recovered returns what recover would have in a compiled program.
func recovered(cause any) any {
	var message string
	switch cause := cause.(type) {
	case runtime.Error:
		message = cause.Error()
	case *reflect.ValueError:
		message = cause.Error()
	case string:
		if strings.HasPrefix(cause, "reflect.") {
			message = cause
		}
	}
	if reworded := inGoWords(message); reworded != message {
		return runtimeError(reworded)
	}
	return cause
}

// nonNil returns the value to panic with. Since Go 1.21 it is never nil, so
// that recover's result says whether there was a panic.
func nonNil(value any) any {
	if value == nil {
		return new(runtime.PanicNilError)
	}
	return value
}

// mendPanics returns a call of panic or recover, changed to act as in compiled Go.
func (r *rewriter) mendPanics(n *ast.CallExpr, parent ast.Node) ast.Expr {
	builtin, ok := typeutil.Callee(r.info, n).(*types.Builtin)
	if !ok {
		return n
	}
	_, deferred := parent.(*ast.DeferStmt)
	switch {
	case builtin.Name() == "panic":
		n.Args[0] = runtimeCall("NonNil", n.Args[0]).X
	case builtin.Name() == "recover" && !deferred:
		return runtimeCall("Recovered", n).X
	}
	return n
}
