package repl

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"runtime"
	"slices"
	"strings"
)

// checked is a program after one pass of the type checker.
type checked struct {
	assembled
	file       *ast.File
	statements []ast.Stmt // the cell's own
	pkg        *types.Package
	info       *types.Info
	problems   []types.Error
	unused     map[token.Pos]bool // the expressions whose value Go would not let go unused
}

// check assembles the program as far as it is planned, and type-checks it.
func (p *program) check() *checked {
	c := &checked{assembled: p.assemble()}
	var err error
	if c.file, err = parser.ParseFile(p.fset(), "scaffold", c.text, parser.SkipObjectResolution); err != nil {
		panic(err) // every piece has been parsed before
	}
	c.statements = make([]ast.Stmt, len(c.offsets))
	for node := range ast.Preorder(c.file) {
		if s, ok := node.(ast.Stmt); ok {
			if i, found := slices.BinarySearch(c.offsets, int(s.Pos()-c.file.FileStart)); found && c.statements[i] == nil {
				c.statements[i] = s
			}
		}
	}
	for again := true; again; again = p.unhidePackages(c) {
		p.typeCheck(c)
	}
	return c
}

func (p *program) typeCheck(c *checked) {
	c.pkg, c.problems, c.unused = types.NewPackage(cellPath, "main"), nil, map[token.Pos]bool{}
	for _, alias := range p.aliases {
		c.pkg.Scope().Insert(alias)
	}
	c.info = &types.Info{
		Types: map[ast.Expr]types.TypeAndValue{}, Defs: map[*ast.Ident]types.Object{}, Uses: map[*ast.Ident]types.Object{},
		Implicits: map[ast.Node]types.Object{}, Scopes: map[ast.Node]*types.Scope{}, FileVersions: map[*ast.File]string{},
		Selections: map[*ast.SelectorExpr]*types.Selection{}, Instances: map[*ast.Ident]types.Instance{},
	}
	config := &types.Config{
		Importer: importerFunc(p.importPackage), Sizes: types.SizesFor("gc", runtime.GOARCH), DisableUnusedImportCheck: true,
		Error: func(err error) {
			var problem types.Error
			if errors.As(err, &problem) && !c.forgives(problem, p.shown == nil) {
				c.problems = append(c.problems, problem)
			}
		},
	}
	_ = types.NewChecker(config, p.fset(), c.pkg, c.info).Files([]*ast.File{c.file}) // config.Error has seen it
}

// forgives reports whether the dialect allows what Go does not.
func (c *checked) forgives(problem types.Error, firstPass bool) bool {
	if strings.Contains(problem.Msg, "declared and not used") {
		return true
	}
	if firstPass && strings.HasSuffix(problem.Msg, "is not used") {
		for _, node := range c.statements {
			if s, ok := node.(*ast.ExprStmt); ok && s.Pos() <= problem.Pos && problem.Pos < s.End() && !inFunction(s, problem.Pos) {
				c.unused[s.Pos()] = true
				return true
			}
		}
	}
	return false
}

// inFunction reports whether pos is in the body of a function under root,
// other than the cell's own.
func inFunction(root ast.Node, pos token.Pos) bool {
	for node := range ast.Preorder(root) {
		var body *ast.BlockStmt
		switch f := node.(type) {
		case *ast.FuncLit:
			body = f.Body
		case *ast.FuncDecl:
			if f.Name.Name != cellFunc {
				body = f.Body
			}
		}
		if body != nil && body.Pos() <= pos && pos < body.End() {
			return true
		}
	}
	return false
}

// outsideFunctions returns the problems that the first pass can trust: a
// function may use a variable whose type that pass has yet to find.
func (c *checked) outsideFunctions() []types.Error {
	return slices.DeleteFunc(slices.Clone(c.problems), func(e types.Error) bool { return inFunction(c.file, e.Pos) })
}

// unhidePackages lets `data := data.Load()` be run twice: x.Name means the
// package x where the variable x has no such member.
func (p *program) unhidePackages(c *checked) (changed bool) {
	if len(c.problems) == 0 {
		return false
	}
	for node := range ast.Preorder(c.file) {
		selector, ok := node.(*ast.SelectorExpr)
		if !ok {
			continue
		}
		x, ok := selector.X.(*ast.Ident)
		if !ok || p.scope.imports[x.Name] == "" || c.info.Uses[x] == nil || !valid(c.info.Uses[x].Type()) {
			continue
		}
		member, _, _ := types.LookupFieldOrMethod(c.info.Uses[x].Type(), true, c.pkg, selector.Sel.Name)
		if pkg, err := p.importPackage(p.scope.imports[x.Name]); member == nil && err == nil && pkg.Scope().Lookup(selector.Sel.Name) != nil {
			x.Name, changed = hiddenImport+x.Name, true
		}
	}
	return changed
}

func valid(t types.Type) bool { return t != nil && t != types.Typ[types.Invalid] }

// definitions returns the variables that one of the cell's statements declares.
func (c *checked) definitions(s ast.Stmt) []types.Object {
	var names []*ast.Ident
	switch s := s.(type) {
	case *ast.AssignStmt:
		for _, e := range s.Lhs {
			if name, ok := e.(*ast.Ident); ok {
				names = append(names, name)
			}
		}
	case *ast.DeclStmt:
		if spec, ok := s.Decl.(*ast.GenDecl).Specs[0].(*ast.ValueSpec); ok {
			names = spec.Names
		}
	}
	var objects []types.Object
	for _, name := range names {
		if object := c.info.Defs[name]; object != nil && name.Name != "_" {
			objects = append(objects, object)
		}
	}
	return objects
}

// cellDecl returns the function that holds the cell's statements.
func (c *checked) cellDecl() *ast.FuncDecl {
	for _, d := range c.file.Decls {
		if f, ok := d.(*ast.FuncDecl); ok && f.Name.Name == cellFunc {
			return f
		}
	}
	return nil
}
