package repl

import (
	"go/ast"
	"go/types"
	"reflect"

	"golang.org/x/tools/go/ssa"
)

// build turns a program without mistakes into an interpreter, and connects that to the slots.
func (p *program) build(c *checked) *Error {
	identities := p.identities(c)
	p.rewrite(c)
	if p.typeCheck(c); len(c.problems) > 0 {
		return p.report(c, c.problems)
	}
	prog := ssa.NewProgram(p.fset(), ssa.InstantiateGenerics)
	p.createImports(prog, c.pkg, c.info)
	main := prog.CreatePackage(c.pkg, []*ast.File{c.file}, c.info, false)
	// Program.Build would use other goroutines, whose panics cannot be recovered.
	for _, pkg := range prog.AllPackages() {
		pkg.Build()
	}
	var err error
	if p.interp, err = p.loader.interpret(p.ixgo, main, identities); err != nil {
		return plainError(compileError, "the interpreter cannot compile this cell: "+err.Error())
	}
	p.methods.add(p.interp)
	for _, v := range c.slots {
		address, _ := p.interp.GetVarAddr(v.pointer())
		pointer := reflect.ValueOf(address).Elem()
		t := pointer.Type().Elem()
		if v.address == nil {
			v.address, v.size = reflect.New(t).UnsafePointer(), t.Size()
		}
		if v.size != t.Size() {
			delete(p.Session.scope.vars, v.name)
			return plainError(compileError, v.name+" was dropped, because its type has changed; declare it again")
		}
		pointer.Set(reflect.NewAt(t, v.address))
	}
	return nil
}

// createImports adds to prog the packages that pkg's code uses. ixgo's own
// builder adds all that they depend on too, which takes most of a cell's time.
func (p *program) createImports(prog *ssa.Program, pkg *types.Package, info *types.Info) {
	needed := map[*types.Package]bool{}
	for _, imported := range pkg.Imports() {
		needed[imported] = true
	}
	for _, object := range info.Uses {
		needed[object.Pkg()] = true
	}
	for other := range needed {
		if other == nil || other == pkg || other.Path() == cellPath || other == aliasHome || prog.Package(other) != nil {
			continue
		}
		// The generic parts of the standard library are interpreted from source.
		if source := p.ixgo.SourcePackage(other.Path()); source != nil && source.Package == other {
			prog.CreatePackage(other, source.Files, source.Info, true)
			p.createImports(prog, other, source.Info)
		} else {
			prog.CreatePackage(other, nil, nil, true)
		}
	}
}
