package repl

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/goplus/ixgo"
)

const (
	cellFunc = "_cell"
	// hiddenImport prefixes a second name of each package, for where a
	// variable hides the first.
	hiddenImport = "_package_"
)

// program is a cell on its way to being run.
type program struct {
	*Session
	cell  *cell
	scope *scope // the session's, with the cell's imports and declarations
	notes []string
	stale []string // the variables that the cell's types have displaced

	// The plan, from the first check, by statement.
	defined map[int][]*variable
	shown   map[int]string       // the function of the runtime that takes the values
	final   map[string]*variable // each name's last definition

	interp *ixgo.Interp
}

func (s *Session) draft(c *cell) (*program, *Error) {
	p := &program{Session: s, cell: c, scope: s.scope.clone()}
	for _, spec := range c.imports {
		pkg, err := s.importPackage(spec.path)
		if err != nil {
			return nil, locatedError(compileError, c.src, spec.at, err.Error())
		}
		switch spec.name {
		case "_":
		case "":
			p.scope.imports[pkg.Name()] = spec.path
		case ".":
			p.scope.imports["."+spec.path] = spec.path
		default:
			p.scope.imports[spec.name] = spec.path
		}
	}
	p.notes = p.scope.declare(c)
	p.stale = p.scope.dropStale()
	p.orderVariables()
	c.addEntryPoints()
	return p, nil
}

// plan gives each variable that the cell declares a slot, and decides what
// becomes of the value of each expression.
func (p *program) plan(first *checked) *Error {
	p.defined, p.shown, p.final = map[int][]*variable{}, map[int]string{}, map[string]*variable{}
	for i, node := range first.statements {
		if s, ok := node.(*ast.ExprStmt); ok {
			last := i == len(first.statements)-1
			p.shown[i] = first.fate(s.X, last)
			if last && p.cell.quiet && p.shown[i] != "" {
				p.shown[i] = map[string]string{"Result": "Keep", "ResultOrError": "OnlyError"}[p.shown[i]]
			}
		}
		for _, object := range first.definitions(node) {
			name := object.Name()
			if d := p.scope.decls[name]; d != nil && d.kind == token.TYPE {
				return locatedError(compileError, p.cell.src, p.fset().Position(object.Pos()),
					name+" is the name of a type; give the variable another")
			}
			text := p.typeText(object.Type())
			v := p.final[name]
			if v == nil {
				v = p.scope.vars[name]
			}
			// With the same slot, closures see the new value, as functions do.
			// But a goroutine that unlocked a lock reset under it would end the process.
			if v == nil || v.typeText != text || holdsLock(object.Type()) {
				p.slots++
				v = &variable{id: p.slots, name: name, typeText: text, layout: p.scope.layout(text)}
			}
			p.final[name], p.defined[i] = v, append(p.defined[i], v)
		}
	}
	if lost := slices.DeleteFunc(p.stale, func(name string) bool { return p.final[name] != nil }); len(lost) > 0 {
		p.notes = append(p.notes, "these variables were dropped, because their type has changed: "+strings.Join(lost, ", "))
	}
	return nil
}

// fate returns the runtime's function for the value of an expression that
// stands alone, or "" if it is left as Go has it.
func (c *checked) fate(e ast.Expr, last bool) string {
	tv := c.info.Types[e]
	if !tv.IsValue() {
		return ""
	}
	call, isCall := ast.Unparen(e).(*ast.CallExpr)
	results := []types.Type{tv.Type}
	if tuple, ok := tv.Type.(*types.Tuple); ok {
		results = nil
		for v := range tuple.Variables() {
			results = append(results, v.Type())
		}
	}
	fails := isCall && types.Identical(results[len(results)-1], types.Universe.Lookup("error").Type())
	switch {
	case isCall && countsOnly(call, results):
		return ""
	case last && fails:
		return "ResultOrError"
	case last:
		return "Result"
	case fails:
		return "Unchecked"
	case c.unused[e.Pos()] || c.unused[ast.Unparen(e).Pos()] || tv.Type.String() == module+"/internal/notebook/display.Data":
		return "Show"
	}
	return ""
}

// countsOnly reports whether a call returns just how much it wrote, like fmt.Println.
func countsOnly(call *ast.CallExpr, results []types.Type) bool {
	name := types.ExprString(call.Fun)
	name = name[strings.LastIndex(name, ".")+1:]
	count, ok := results[0].(*types.Basic)
	if !ok || count.Info()&types.IsInteger == 0 {
		return false
	}
	writes := strings.HasPrefix(name, "Print") || strings.HasPrefix(name, "Fprint") || strings.HasPrefix(name, "Write")
	return name == "copy" || writes && len(results) == 2
}

// assembled is the Go file of a program.
type assembled struct {
	text    string
	offsets []int                // of the cell's statements
	globals map[string]*variable // the variables as functions see them
	slots   map[int]*variable
}

// assemble writes the cell as a file. Earlier variables are parameters of the
// cell's function, and each definition opens a block, so that Go's own rules
// of scope let a name be declared again.
func (p *program) assemble() assembled {
	roots := slices.Clone(p.cell.free)
	var unnamed []*decl
	for _, d := range p.cell.decls {
		roots = slices.Concat(roots, d.free, slices.Sorted(maps.Keys(d.names)))
		_, isInit := d.names["init"]
		if _, isBlank := d.names["_"]; isInit || isBlank && len(d.names) == 1 {
			unnamed = append(unnamed, d)
		}
	}
	a := assembled{globals: map[string]*variable{}, slots: map[int]*variable{}}
	for _, defined := range p.defined {
		for _, v := range defined {
			a.slots[v.id], roots = v, append(roots, identifiers(v.typeText)...)
		}
	}
	reached, decls := p.scope.reach(roots, p.final)
	var body strings.Builder
	var parameters []string
	for _, name := range slices.Sorted(maps.Keys(reached)) {
		if v := p.scope.vars[name]; v != nil {
			a.globals[name], a.slots[v.id] = v, v
			parameters = append(parameters, name+" "+v.typeText)
		}
		if v := p.final[name]; v != nil && p.scope.decls[name] == nil {
			a.globals[name] = v
		}
		if v := a.globals[name]; v != nil && name != "init" {
			fmt.Fprintf(&body, "var %s %s\n", name, v.typeText)
		}
	}
	for _, v := range a.slots {
		fmt.Fprintf(&body, "var %s *%s\n", v.pointer(), v.typeText)
	}
	for _, d := range append(decls, unnamed...) {
		body.WriteString(p.scope.code(d) + "\n")
	}
	fmt.Fprintf(&body, "//line scaffold:1:1\nfunc %s(%s) {\n", cellFunc, strings.Join(parameters, ", "))
	a.offsets = p.writeStatements(&body)
	body.WriteString("\n//line scaffold:1:1\n}\n" + helpers)

	head := p.header(body.String(), reached)
	if reached["min"] || reached["max"] {
		head += minMaxImport
		body.WriteString(minMax)
	}
	for i := range a.offsets {
		a.offsets[i] += len(head)
	}
	a.text = head + body.String()
	return a
}

func (p *program) writeStatements(body *strings.Builder) (offsets []int) {
	blocks := 0
	for i, s := range p.cell.statements {
		fmt.Fprintf(body, "_rt.At(%d); ", s.at.Line)
		if s.defines {
			body.WriteString("{ ")
			blocks++
		}
		text := s.keyword + directive(s.at) + s.text
		if taker := p.shown[i]; taker != "" {
			text = "_rt." + taker + "(" + text + ")"
		}
		body.WriteString(directive(s.at))
		offset := body.Len()
		if s.keyword == "" && p.shown[i] == "" {
			offset += len(directive(s.at))
		}
		offsets = append(offsets, offset)
		body.WriteString(text + "; ")
		for _, v := range p.defined[i] {
			fmt.Fprintf(body, "_rt.Tick(); *%s = %s; _rt.Bind(%d); ", v.pointer(), v.name, v.id)
		}
	}
	body.WriteString(strings.Repeat("}", blocks))
	return offsets
}

// header imports the packages that body mentions.
func (p *program) header(body string, reached map[string]bool) string {
	head := "package main\nimport _rt \"" + runtimePath + "\"\n"
	mentioned := identifiers(body)
	for _, name := range slices.Sorted(maps.Keys(p.scope.imports)) {
		path := p.scope.imports[name]
		switch {
		case name[0] == '.':
			head += fmt.Sprintf("import . %q\n", path)
		case slices.Contains(mentioned, name):
			head += fmt.Sprintf("import %s%s %q\n", hiddenImport, name, path)
			if !reached[name] || p.scope.vars[name] == nil && p.scope.decls[name] == nil && p.final[name] == nil {
				head += fmt.Sprintf("import %s %q\n", name, path)
			}
		}
	}
	return head
}
