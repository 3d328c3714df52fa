package main

import (
	"bytes"
	"encoding/json"
	"go/ast"
	"go/doc"
	"go/parser"
	"go/printer"
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/packages"
)

// help returns a package's declarations and doc comments as a JSON object.
func help(pkg *packages.Package) ([]byte, error) {
	m := manual{fset: token.NewFileSet(), texts: map[string]string{}}
	mode := parser.ParseComments
	if pkg.Module == nil || strings.HasPrefix(pkg.PkgPath, "gonum.org/") {
		// Other authors' prose is not ours to ship, so their packages show declarations only.
		mode = 0
	}
	for _, path := range pkg.GoFiles {
		file, err := parser.ParseFile(m.fset, path, nil, mode)
		if err != nil {
			return nil, err
		}
		m.files = append(m.files, file)
	}
	var err error
	if m.pkg, err = doc.NewFromFiles(m.fset, m.files, pkg.PkgPath); err != nil {
		return nil, err
	}
	m.add("", "package "+pkg.Name+` // import "`+pkg.PkgPath+`"`, m.pkg.Doc)
	m.values(m.pkg.Consts, m.pkg.Vars)
	m.funcs("", m.pkg.Funcs)
	for _, t := range m.pkg.Types {
		m.add(t.Name, m.source(t.Decl), t.Doc)
		m.values(t.Consts, t.Vars)
		m.funcs("", t.Funcs)
		m.funcs(t.Name+".", t.Methods)
		m.members(t)
	}
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", " ")
	err = encoder.Encode(m.texts)
	return out.Bytes(), err
}

type manual struct {
	fset  *token.FileSet
	files []*ast.File
	pkg   *doc.Package
	texts map[string]string
}

func (m *manual) add(key, declaration, comment string) {
	m.texts[key] = strings.TrimSpace(declaration + "\n\n" + string(m.pkg.Text(comment)))
}

func (m *manual) source(node ast.Node) string {
	var text strings.Builder
	config := printer.Config{Mode: printer.UseSpaces, Tabwidth: 4}
	if err := config.Fprint(&text, m.fset, node); err != nil {
		return ""
	}
	return text.String()
}

func (m *manual) funcs(prefix string, funcs []*doc.Func) {
	for _, f := range funcs {
		m.add(prefix+f.Name, m.source(f.Decl), f.Doc)
	}
}

func (m *manual) values(consts, vars []*doc.Value) {
	const mostLines = 12
	for _, group := range append(consts[:len(consts):len(consts)], vars...) {
		for _, spec := range group.Decl.Specs {
			value, ok := spec.(*ast.ValueSpec)
			if !ok {
				continue
			}
			bare := ast.ValueSpec{Names: value.Names, Type: value.Type, Values: value.Values}
			if group.Decl.Tok == token.VAR || strings.Count(m.source(&bare), "\n") > mostLines {
				bare.Values = nil
			}
			for _, name := range value.Names {
				m.add(name.Name, group.Decl.Tok.String()+" "+m.source(&bare), value.Doc.Text()+value.Comment.Text()+"\n"+group.Doc)
			}
		}
	}
}

// members adds the fields of a struct or the methods of an interface.
func (m *manual) members(t *doc.Type) {
	spec, ok := t.Decl.Specs[0].(*ast.TypeSpec)
	if !ok {
		return
	}
	var fields []*ast.Field
	switch body := spec.Type.(type) {
	case *ast.StructType:
		fields = body.Fields.List
	case *ast.InterfaceType:
		fields = body.Methods.List
	}
	for _, field := range fields {
		for _, name := range field.Names {
			key := t.Name + "." + name.Name
			m.add(key, key+" "+types.ExprString(field.Type), field.Doc.Text()+field.Comment.Text())
		}
	}
}
