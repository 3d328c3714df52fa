package repl

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ast/astutil"
	"golang.org/x/tools/go/types/typeutil"
)

// helpers are compiled with every cell, for the rewritten code to call.
const helpers = `
func _receive[T interface{}](c <-chan T) T { v, _ := _receiveOK(c); return v }

func _receiveOK[T interface{}](c <-chan T) (T, bool) {
	for {
		select {
		case v, ok := <-c:
			return v, ok
		case <-_rt.Stopped():
			_rt.Tick()
		}
	}
}

func _guard[F interface{}](f F, at _rt.Place) F { return _rt.Guard(f, at).(F) }
`

// exportedMethod prefixes the cells' unexported methods. A value made by
// another cell is called through reflect, which sees only exported ones.
const exportedMethod = "X__"

// startsGoroutine are the functions that run their last argument on a new goroutine.
var startsGoroutine = map[string]bool{"(*sync.WaitGroup).Go": true, "time.AfterFunc": true, "context.AfterFunc": true}

// rewriter changes a checked program so that it uses the slots, can be
// stopped at any loop, call or channel, and survives its goroutines' panics.
type rewriter struct {
	*checked
	fset  *token.FileSet
	slots map[types.Object]*variable
	leave map[ast.Node]bool
}

func (p *program) rewrite(c *checked) {
	r := rewriter{checked: c, fset: p.fset(), slots: map[types.Object]*variable{}, leave: map[ast.Node]bool{}}
	for name, v := range c.globals {
		if object := c.pkg.Scope().Lookup(name); object != nil {
			r.slots[object] = v
		}
	}
	main := c.cellDecl()
	for _, field := range main.Type.Params.List {
		r.slots[c.info.Defs[field.Names[0]]] = p.scope.vars[field.Names[0].Name]
	}
	main.Type.Params.List = nil
	for i, defined := range p.defined {
		for j, object := range c.definitions(c.statements[i]) {
			r.slots[object] = defined[j]
		}
	}
	for _, d := range c.file.Decls {
		if f, ok := d.(*ast.FuncDecl); !ok || f == main || r.fset.Position(f.Pos()).Filename != "scaffold" {
			astutil.Apply(d, r.before, r.after)
		}
	}
	// ixgo compiles the methods only of types that some interface may hold,
	// and later cells will share these types.
	for _, name := range c.pkg.Scope().Names() {
		object := c.pkg.Scope().Lookup(name)
		if named, ok := object.Type().(*types.Named); ok && named.Obj() == object && named.TypeParams() == nil {
			if face, ok := named.Underlying().(*types.Interface); ok && !face.IsMethodSet() {
				continue // a constraint has no values
			}
			pointer := &ast.UnaryExpr{Op: token.AND, X: &ast.CompositeLit{Type: &ast.ArrayType{Elt: ast.NewIdent(name)}}}
			prepend(main.Body, runtimeCall("Keep", pointer))
		}
	}
}

func (r *rewriter) before(cursor *astutil.Cursor) bool {
	switch n := cursor.Node().(type) {
	case *ast.AssignStmt:
		// This is the scaffolding's copy of a new variable to its slot.
		if star, ok := n.Lhs[0].(*ast.StarExpr); ok {
			if name, ok := star.X.(*ast.Ident); ok && r.isSlotPointer(name.Name) {
				return false
			}
		}
	case *ast.CommClause:
		r.leave[n.Comm] = true
		switch comm := n.Comm.(type) {
		case *ast.ExprStmt:
			r.leave[ast.Unparen(comm.X)] = true
		case *ast.AssignStmt:
			r.leave[ast.Unparen(comm.Rhs[0])] = true
		}
	case *ast.RangeStmt:
		_, overChannel := r.info.TypeOf(n.X).Underlying().(*types.Chan)
		r.leave[n] = !overChannel
	case *ast.BinaryExpr:
		r.mendComparison(n)
	case *ast.GoStmt:
		r.guardGo(n)
	case *ast.CallExpr:
		r.mendMinMax(n)
		if f, ok := typeutil.Callee(r.info, n).(*types.Func); ok && startsGoroutine[f.FullName()] {
			last := &n.Args[len(n.Args)-1]
			*last = call(ast.NewIdent("_guard"), *last, r.place(n))
		}
	}
	return true
}

func (r *rewriter) isSlotPointer(name string) bool {
	id, err := strconv.Atoi(strings.TrimPrefix(name, "_v"))
	return err == nil && r.assembled.slots[id] != nil
}

// guardGo keeps the evaluation of the arguments in the goroutine that starts the other.
func (r *rewriter) guardGo(s *ast.GoStmt) {
	callee := typeutil.Callee(r.info, s.Call)
	_, isBuiltin := callee.(*types.Builtin)
	// A builtin is no value, and a generic function is one only where its type is known.
	if f, ok := callee.(*types.Func); isBuiltin || ok && f.Signature().TypeParams() != nil {
		steps := r.saveArguments(s.Call)
		steps = append(steps, &ast.ReturnStmt{Results: []ast.Expr{closure(&ast.ExprStmt{X: s.Call})}})
		prepare := closure(steps...)
		prepare.Type.Results = &ast.FieldList{List: []*ast.Field{{Type: closure().Type}}}
		s.Call = call(call(prepare))
	}
	s.Call.Fun = call(ast.NewIdent("_guard"), s.Call.Fun, r.place(s))
}

// saveArguments moves a call's arguments into variables, and returns the
// statements that set them. Constants and functions stay, as their types depend on the call.
func (r *rewriter) saveArguments(c *ast.CallExpr) (steps []ast.Stmt) {
	var args []ast.Expr
	for _, arg := range c.Args {
		tv := r.info.Types[arg]
		if _, isFunc := typeutil.Callee(r.info, call(arg)).(*types.Func); tv.Value != nil || tv.IsNil() || isFunc && !r.isMethodValue(arg) {
			args = append(args, arg)
			continue
		}
		count := 1
		if tuple, ok := tv.Type.(*types.Tuple); ok {
			count = tuple.Len()
		}
		save := &ast.AssignStmt{Tok: token.DEFINE, Rhs: []ast.Expr{arg}}
		for range count {
			name := "_argument" + strconv.Itoa(len(args))
			save.Lhs, args = append(save.Lhs, ast.NewIdent(name)), append(args, ast.NewIdent(name))
		}
		steps = append(steps, save)
	}
	c.Args = args
	return steps
}

func (r *rewriter) isMethodValue(e ast.Expr) bool {
	selector, ok := ast.Unparen(e).(*ast.SelectorExpr)
	return ok && r.info.Selections[selector] != nil
}

func (r *rewriter) after(cursor *astutil.Cursor) bool {
	switch n := cursor.Node().(type) {
	case *ast.Ident:
		if v := r.slots[r.info.Uses[n]]; v != nil {
			cursor.Replace(&ast.ParenExpr{Lparen: n.Pos(), X: &ast.StarExpr{Star: n.Pos(), X: ast.NewIdent(v.pointer())}, Rparen: n.End() - 1})
		} else if f, ok := r.info.ObjectOf(n).(*types.Func); ok && f.Signature().Recv() != nil && inCell(f) && !f.Exported() && n.Name != "_" {
			n.Name = exportedMethod + n.Name
		}
	case *ast.FuncDecl:
		if n.Name.Name != cellFunc {
			r.enter(n.Body)
		}
	case *ast.FuncLit:
		r.enter(n.Body)
	case *ast.CallExpr:
		cursor.Replace(r.mendPanics(n, cursor.Parent()))
	case *ast.TypeAssertExpr:
		r.mendAssertion(n)
	case *ast.TypeSwitchStmt:
		cursor.Replace(r.mendTypeSwitch(n))
	case *ast.ForStmt:
		prepend(n.Body, runtimeCall("Tick"))
	case *ast.RangeStmt:
		prepend(n.Body, runtimeCall("Tick"))
		if !r.leave[n] {
			cursor.Replace(receiveLoop(n))
		}
	case *ast.BranchStmt:
		if n.Tok == token.GOTO {
			cursor.Replace(block(runtimeCall("Tick"), n))
		}
	case *ast.UnaryExpr:
		if n.Op == token.ARROW && !r.leave[n] {
			helper := "_receive"
			if tuple, commaOK := r.info.TypeOf(n).(*types.Tuple); commaOK {
				if _, named := types.Unalias(tuple.At(1).Type()).(*types.Named); named {
					break // the helper's bool cannot be assigned to it
				}
				helper = "_receiveOK"
			}
			cursor.Replace(call(ast.NewIdent(helper), n.X))
		}
	case *ast.SendStmt:
		if cursor.Index() >= 0 {
			cursor.Replace(&ast.SelectStmt{Select: n.Pos(), Body: block(&ast.CommClause{Comm: n}, stopClause())})
		}
	case *ast.SelectStmt:
		n.Body.List = append(n.Body.List, stopClause())
	}
	return true
}

// enter guards a function against runaway recursion.
func (r *rewriter) enter(body *ast.BlockStmt) {
	if body == nil {
		return
	}
	for node := range ast.Preorder(body) {
		// While a panic unwinds, ixgo's record of it doubles at each frame
		// that defers only compiled functions. An interpreted one resets it.
		if _, ok := node.(*ast.DeferStmt); ok {
			prepend(body, &ast.DeferStmt{Call: call(closure())})
			break
		}
	}
	prepend(body, runtimeCall("Enter", r.place(body)))
}

// place is a literal that tells the runtime where node is.
func (r *rewriter) place(node ast.Node) ast.Expr {
	at := r.fset.Position(node.Pos())
	return &ast.BasicLit{Kind: token.STRING, Value: strconv.Quote(fmt.Sprintf("%s:%d", at.Filename, at.Line))}
}

// receiveLoop spells out a range over a channel.
func receiveLoop(loop *ast.RangeStmt) ast.Stmt {
	name := ast.NewIdent
	body := block(
		&ast.AssignStmt{Lhs: []ast.Expr{name("_value"), name("_open")}, Tok: token.DEFINE, Rhs: []ast.Expr{call(name("_receiveOK"), name("_channel"))}},
		&ast.IfStmt{Cond: &ast.UnaryExpr{Op: token.NOT, X: name("_open")}, Body: block(&ast.BranchStmt{Tok: token.BREAK})},
	)
	if key, isName := loop.Key.(*ast.Ident); loop.Key != nil && (!isName || key.Name != "_") {
		body.List = append(body.List, &ast.AssignStmt{Lhs: []ast.Expr{loop.Key}, Tok: loop.Tok, Rhs: []ast.Expr{name("_value")}})
	}
	body.List = append(body.List, loop.Body)
	first := &ast.AssignStmt{Lhs: []ast.Expr{name("_channel")}, Tok: token.DEFINE, Rhs: []ast.Expr{loop.X}}
	return &ast.ForStmt{For: loop.For, Init: first, Body: body}
}

// stopClause is the case that frees a select when its cell is stopped. It ends
// in a loop so that a select that was a terminating statement still is one.
func stopClause() ast.Stmt {
	return &ast.CommClause{
		Comm: &ast.ExprStmt{X: &ast.UnaryExpr{Op: token.ARROW, X: runtimeCall("Stopped").X}},
		Body: []ast.Stmt{&ast.ForStmt{Body: block(runtimeCall("Halt"))}},
	}
}

func runtimeCall(name string, args ...ast.Expr) *ast.ExprStmt {
	return &ast.ExprStmt{X: call(&ast.SelectorExpr{X: ast.NewIdent("_rt"), Sel: ast.NewIdent(name)}, args...)}
}

func call(f ast.Expr, args ...ast.Expr) *ast.CallExpr { return &ast.CallExpr{Fun: f, Args: args} }

func block(list ...ast.Stmt) *ast.BlockStmt { return &ast.BlockStmt{List: list} }

func closure(list ...ast.Stmt) *ast.FuncLit {
	return &ast.FuncLit{Type: &ast.FuncType{Params: &ast.FieldList{}}, Body: block(list...)}
}

func prepend(b *ast.BlockStmt, s ast.Stmt) { b.List = append([]ast.Stmt{s}, b.List...) }
