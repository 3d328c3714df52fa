package repl

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// orderVariables gives a cell that holds only declarations the order that Go
// gives a file: each variable is initialised after those that it depends on.
func (p *program) orderVariables() {
	statements := p.cell.statements
	if len(statements) < 2 || slices.ContainsFunc(statements, func(s statement) bool { return s.keyword == "" }) {
		return
	}
	var body strings.Builder
	for _, d := range p.cell.decls {
		body.WriteString(p.scope.code(d) + "\n")
	}
	for _, s := range statements {
		body.WriteString(s.keyword + directive(s.at) + s.text + "\n")
	}
	file, err := parser.ParseFile(p.fset(), "scaffold", p.header(body.String(), nil)+body.String(), parser.SkipObjectResolution)
	if err != nil {
		return // the passes that follow report every mistake
	}
	repeated, info := false, &types.Info{}
	config := &types.Config{Importer: importerFunc(p.importPackage), Error: func(err error) {
		repeated = repeated || strings.Contains(err.Error(), "redeclared")
	}}
	_, _ = config.Check(cellPath, p.fset(), []*ast.File{file}, info) // names from earlier cells are undefined here
	if repeated {
		return // it is no Go file, and runs from top to bottom
	}
	rank := map[token.Position]int{} // a variable with no initialiser has none, and comes first
	specs := file.Decls[len(file.Decls)-len(statements):]
	for i, initialiser := range info.InitOrder {
		for j, spec := range specs {
			if at := initialiser.Lhs[0].Pos(); spec.Pos() <= at && at < spec.End() {
				rank[statements[j].at] = i + 1
			}
		}
	}
	slices.SortStableFunc(statements, func(a, b statement) int { return cmp.Compare(rank[a.at], rank[b.at]) })
}

// addEntryPoints calls the cell's init functions once its leading variables
// are set, and at the end a pasted program's main.
func (c *cell) addEntryPoints() {
	next := 0
	for next < len(c.statements) && c.statements[next].defines {
		next++
	}
	for i, d := range c.decls {
		if offset, isInit := d.names["init"]; isInit && d.kind == token.FUNC {
			// Go lets nothing call a function named init.
			name := fmt.Sprintf("_i%02d", i)
			d.text = d.text[:offset] + name + d.text[offset+len("init"):]
			c.statements = slices.Insert(c.statements, next, statement{at: d.at, text: name + "()"})
			next++
		}
		if _, isMain := d.names["main"]; c.isProgram && isMain {
			c.statements = append(c.statements, statement{at: d.at, text: "main()"})
		}
	}
}
