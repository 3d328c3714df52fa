package repl

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"strconv"
	"strings"
)

// cell is a cell's code, sorted into the three things that Go keeps apart.
type cell struct {
	src        *source
	code       string // with its commands turned into Go
	imports    []importSpec
	decls      []*decl
	statements []statement
	free       []string // the names that the statements do not declare
	isProgram  bool     // it has a package clause
	quiet      bool     // it ends with a semicolon
}

type importSpec struct {
	name, path string
	at         token.Position
}

// decl is a function, a method, a type or a group of constants.
type decl struct {
	kind     token.Token
	src      *source
	at       token.Position
	text     string         // a type's lacks its keyword
	names    map[string]int // each with its offset in text; "T.M" for a method
	receiver string
	free     []string
	tokens   string
}

type statement struct {
	at      token.Position
	keyword string // "var " before one specification of a declaration
	text    string
	defines bool
}

func split(src *source) (*cell, *Error) {
	c := &cell{src: src, code: expandCommands(src.code)}
	tokens, _ := scan(c.code)
	if failure := c.balanced(tokens); failure != nil {
		return nil, failure
	}
	rest := []byte(c.code)
	for i := 0; i < len(tokens); i++ {
		first := i
		for i < len(tokens)-1 && (tokens[i].tok != token.SEMICOLON || tokens[i].depth > 0) {
			i++
		}
		if !startsDeclaration(tokens[first : i+1]) {
			continue
		}
		start, end := tokens[first].offset, len(c.code)
		if tokens[i].tok == token.SEMICOLON {
			end = tokens[i].offset
		}
		if tokens[first].tok == token.PACKAGE {
			c.isProgram = true
		} else if failure := c.addDeclaration(start, end); failure != nil {
			return nil, failure
		}
		for at := start; at < end; at++ {
			if rest[at] != '\n' {
				rest[at] = ' '
			}
		}
	}
	c.quiet = len(tokens) > 0 && tokens[len(tokens)-1].text == ";"
	if failure := c.addStatements(string(rest)); failure != nil {
		return nil, failure
	}
	return c, nil
}

// balanced points at a stray bracket, which the parser would report far from its place.
func (c *cell) balanced(tokens []lexeme) *Error {
	for _, t := range tokens {
		if t.depth < 0 {
			return syntaxError(c.src, c.src.position(c.code, t.offset), "this "+t.text+" closes nothing")
		}
		if t.tok == token.ILLEGAL || t.tok == token.CHAR && len(t.text) > 3 || t.tok == token.STRING && strings.Count(t.text, t.text[:1]) < 2 {
			return nil // the parser will name the real cause
		}
	}
	if open := unclosed(tokens); len(open) > 0 {
		t := tokens[open[len(open)-1]]
		return syntaxError(c.src, c.src.position(c.code, t.offset), "this "+t.text+" is never closed")
	}
	return nil
}

func startsDeclaration(tokens []lexeme) bool {
	switch tokens[0].tok {
	case token.PACKAGE, token.IMPORT, token.TYPE, token.CONST:
		return true
	case token.FUNC:
		if len(tokens) > 1 && tokens[1].tok == token.IDENT {
			return true
		}
		// In a method, a name and a parenthesis follow the first pair of parentheses.
		for i := 2; i+2 < len(tokens); i++ {
			if tokens[i].depth == 0 {
				return tokens[i+1].tok == token.IDENT && tokens[i+2].tok == token.LPAREN
			}
		}
	}
	return false
}

// parse reads text, found at start in the cell, between two pieces of
// scaffolding. The function that it returns gives a position's offset in the cell.
func (c *cell) parse(before, text, after string, start int) (*ast.File, func(token.Pos) int, *Error) {
	head := "package main;" + before
	file, err := parser.ParseFile(token.NewFileSet(), "", head+text+after, 0)
	var list scanner.ErrorList
	if errors.As(err, &list) {
		offset := min(max(start+list[0].Pos.Offset-len(head), 0), len(strings.TrimRight(c.code, " \t\r\n")))
		message := list[0].Msg
		if list[0].Pos.Offset >= len(head+text) {
			message = strings.Replace(message, "found '}'", "found the end of the cell", 1)
		}
		return nil, nil, syntaxError(c.src, c.src.position(c.code, offset), message)
	}
	return file, func(pos token.Pos) int { return start + int(pos-file.FileStart) - len(head) }, nil
}

func (c *cell) addDeclaration(start, end int) *Error {
	file, offset, failure := c.parse("", c.code[start:end], "", start)
	if failure != nil {
		return failure
	}
	add := func(kind token.Token, node ast.Node, receiver string, names ...*ast.Ident) {
		from := offset(node.Pos())
		d := &decl{
			kind: kind, src: c.src, at: c.src.position(c.code, from), text: c.code[from:offset(node.End())],
			names: map[string]int{}, receiver: receiver, free: freeNames(file, node),
		}
		d.tokens = normalize(d.text)
		for _, name := range names {
			d.names[strings.TrimPrefix(receiver+"."+name.Name, ".")] = offset(name.Pos()) - from
		}
		c.decls = append(c.decls, d)
	}
	switch d := file.Decls[0].(type) {
	case *ast.FuncDecl:
		add(token.FUNC, d, receiverName(d), d.Name)
	case *ast.GenDecl:
		var constants []*ast.Ident
		for _, spec := range d.Specs {
			switch spec := spec.(type) {
			case *ast.ImportSpec:
				imported := importSpec{at: c.src.position(c.code, offset(spec.Path.Pos()))}
				imported.path, _ = strconv.Unquote(spec.Path.Value) // the parser has checked it
				if spec.Name != nil {
					imported.name = spec.Name.Name
				}
				c.imports = append(c.imports, imported)
			case *ast.TypeSpec:
				add(token.TYPE, spec, "", spec.Name)
			case *ast.ValueSpec:
				constants = append(constants, spec.Names...)
			}
		}
		if len(constants) > 0 {
			add(token.CONST, d, "", constants...)
		}
	}
	return nil
}

// receiverName returns the name of a method's type, or "" for a function.
func receiverName(f *ast.FuncDecl) string {
	if f.Recv != nil && len(f.Recv.List) > 0 {
		for node := range ast.Preorder(f.Recv.List[0].Type) {
			if name, ok := node.(*ast.Ident); ok {
				return name.Name
			}
		}
	}
	return ""
}

func (c *cell) addStatements(text string) *Error {
	file, offset, failure := c.parse("func _() {", text, "\n}", 0)
	if failure != nil {
		return failure
	}
	add := func(keyword string, node ast.Node, defines bool) {
		from, to := offset(node.Pos()), min(offset(node.End()), len(text))
		c.statements = append(c.statements, statement{c.src.position(text, from), keyword, text[from:to], defines})
	}
	body := file.Decls[0].(*ast.FuncDecl).Body
	c.free = freeNames(file, body)
	for _, s := range body.List {
		switch s := s.(type) {
		case *ast.EmptyStmt:
		case *ast.DeclStmt:
			group := s.Decl.(*ast.GenDecl)
			for _, spec := range group.Specs {
				add(group.Tok.String()+" ", spec, true)
			}
		case *ast.AssignStmt:
			add("", s, s.Tok == token.DEFINE)
		default:
			add("", s, false)
		}
	}
	return nil
}

// freeNames returns the names under node that may refer to the notebook's
// scope. The parser's resolution errs only by finding too many.
func freeNames(file *ast.File, node ast.Node) []string {
	var names []string
	skip := map[*ast.Ident]bool{}
	for n := range ast.Preorder(node) {
		switch n := n.(type) {
		case *ast.SelectorExpr:
			skip[n.Sel] = true
		case *ast.FuncDecl:
			skip[n.Name] = true
		case *ast.Ident:
			if !skip[n] && (n.Obj == nil || n.Obj == file.Scope.Lookup(n.Name)) {
				names = append(names, n.Name)
			}
		}
	}
	return names
}
