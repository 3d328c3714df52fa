package repl

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/notebook/bindings"
)

// Inspect returns help on the name at the cursor or, failing that, on the call
// or literal around it. It returns "" if there is none.
func (s *Session) Inspect(code string, cursor int) string {
	code = code[:cursor+len(wordAfter.FindString(code[cursor:]))]
	if word := wordBefore.FindString(code); word != "" && !inText(code) {
		if t := s.literalType(code[:len(code)-len(word)]); t != nil {
			if text := memberHelp(t, word); text != "" {
				return text
			}
		}
		if text := s.helpOnLast(code); text != "" {
			return text
		}
	}
	tokens := written(code)
	for _, i := range slices.Backward(unclosed(tokens)) {
		if text := s.helpOnLast(code[:tokens[i].offset]); text != "" {
			return text
		}
	}
	if n := len(tokens); n > 0 && tokens[n-1].tok == token.RPAREN {
		return s.Inspect(code, tokens[n-1].offset)
	}
	return ""
}

func (s *Session) helpOnLast(code string) string {
	c, e := s.lastExpression(code)
	switch e := e.(type) {
	case *ast.Ident:
		return s.objectHelp(c.info.Uses[e])
	case *ast.SelectorExpr:
		if t := c.info.TypeOf(e.X); valid(t) {
			if text := memberHelp(t, e.Sel.Name); text != "" {
				return text
			}
		}
		return s.objectHelp(c.info.Uses[e.Sel])
	}
	return ""
}

// namedOf returns the name of t or of what it points to, or nil.
func namedOf(t types.Type) *types.TypeName {
	if pointer, ok := types.Unalias(t).(*types.Pointer); ok {
		t = pointer.Elem()
	}
	if named, ok := types.Unalias(t).(*types.Named); ok {
		return named.Obj()
	}
	return nil
}

func documented(pkg *types.Package, key string) string {
	if pkg == nil {
		return ""
	}
	return bindings.Help(strings.TrimSuffix(pkg.Path(), "@patch"))[key]
}

// memberHelp returns the doc comment of a field or method, which may be promoted.
func memberHelp(t types.Type, member string) string {
	owners := []types.Type{t}
	for _, field := range fields(t) {
		if v, ok := field.(*types.Var); ok && v.Embedded() {
			owners = append(owners, v.Type())
		}
	}
	for _, owner := range owners {
		if name := namedOf(owner); name != nil {
			if text := documented(name.Pkg(), name.Name()+"."+member); text != "" {
				return text
			}
		}
	}
	return ""
}

func (s *Session) objectHelp(object types.Object) string {
	if imported, ok := object.(*types.PkgName); ok {
		if text := documented(imported.Imported(), ""); text != "" {
			return text
		}
		return imported.Imported().String()
	}
	if object == nil {
		return ""
	}
	if object.Pkg() != nil && object.Parent() == object.Pkg().Scope() {
		if d := s.scope.decls[object.Name()]; d != nil && inCell(object) {
			if d.kind == token.TYPE {
				return "type " + d.text
			}
			return d.text
		}
		if text := documented(object.Pkg(), object.Name()); text != "" {
			return text
		}
	}
	text := scaffolding.Replace(types.ObjectString(object, func(pkg *types.Package) string {
		return strings.TrimPrefix(pkg.Name(), "main")
	}))
	if _, isVar := object.(*types.Var); isVar {
		if name := namedOf(object.Type()); name != nil {
			text += "\n\n" + documented(name.Pkg(), name.Name())
		}
	}
	return strings.TrimSpace(text)
}
