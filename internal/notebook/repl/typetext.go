package repl

import (
	"fmt"
	"go/token"
	"go/types"
	"strconv"
	"strings"
)

// cellPath is the path of every cell's package. Go compares unexported names
// by path, so each cell can use the fields that another has declared.
const cellPath = "main"

// aliasHome keeps the type checker from looking for the aliases' declarations.
var aliasHome = types.NewPackage("aliases", "aliases")

func inCell(object types.Object) bool { return object.Pkg() != nil && object.Pkg().Path() == cellPath }

// walkType calls visit on t and on the types written inside it. It does not
// look under a type's name.
func walkType(t types.Type, visit func(types.Type)) {
	t = types.Unalias(t)
	visit(t)
	switch t := t.(type) {
	case *types.Named:
		for argument := range t.TypeArgs().Types() {
			walkType(argument, visit)
		}
	case *types.Struct:
		for field := range t.Fields() {
			walkType(field.Type(), visit)
		}
	case *types.Interface:
		for method := range t.Methods() {
			walkType(method.Type(), visit)
		}
	case *types.Signature:
		walkType(t.Params(), visit)
		walkType(t.Results(), visit)
	case *types.Tuple:
		for v := range t.Variables() {
			walkType(v.Type(), visit)
		}
	case *types.Map:
		walkType(t.Key(), visit)
		walkType(t.Elem(), visit)
	case interface{ Elem() types.Type }:
		walkType(t.Elem(), visit)
	}
}

// fromCell reports whether t depends on a type or a method that a cell declares.
func fromCell(t types.Type) (found bool) {
	walkType(t, func(t types.Type) {
		switch t := t.(type) {
		case *types.Named:
			found = found || inCell(t.Obj())
		case *types.Interface:
			for method := range t.Methods() {
				found = found || inCell(method)
			}
		}
	})
	return found
}

// holdsLock reports whether a value of t contains one of package sync.
func holdsLock(t types.Type) bool {
	if named, ok := types.Unalias(t).(*types.Named); ok && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == "sync" {
		return true
	}
	switch t := t.Underlying().(type) {
	case *types.Array:
		return holdsLock(t.Elem())
	case *types.Struct:
		for field := range t.Fields() {
			if holdsLock(field.Type()) {
				return true
			}
		}
	}
	return false
}

// alias returns a name by which every later cell knows t, even if t is
// unexported or its package has not been imported.
func (s *Session) alias(t types.Type) string {
	name, ok := s.aliasName.At(t).(string)
	if !ok {
		name = "_T" + strconv.Itoa(len(s.aliases))
		s.aliasName.Set(t, name)
		s.aliases = append(s.aliases, types.NewTypeName(token.NoPos, aliasHome, name, t))
	}
	return name
}

// typeText writes t so that later cells can read it.
func (s *Session) typeText(t types.Type) string {
	t = types.Unalias(t)
	if !fromCell(t) {
		return s.alias(t)
	}
	var parts []string
	switch t := t.(type) {
	case *types.Named:
		name := t.Obj().Name()
		if !inCell(t.Obj()) {
			name = s.alias(t.Origin())
		}
		for argument := range t.TypeArgs().Types() {
			parts = append(parts, s.typeText(argument))
		}
		return name + strings.TrimPrefix("["+strings.Join(parts, ", ")+"]", "[]")
	case *types.Pointer:
		return "*" + s.typeText(t.Elem())
	case *types.Slice:
		return "[]" + s.typeText(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), s.typeText(t.Elem()))
	case *types.Map:
		return "map[" + s.typeText(t.Key()) + "]" + s.typeText(t.Elem())
	case *types.Chan:
		arrow := map[types.ChanDir]string{types.SendRecv: "chan", types.SendOnly: "chan<-", types.RecvOnly: "<-chan"}
		return arrow[t.Dir()] + " (" + s.typeText(t.Elem()) + ")"
	case *types.Signature:
		return "func" + s.signatureText(t)
	case *types.Struct:
		for i := range t.NumFields() {
			field, text := t.Field(i), s.typeText(t.Field(i).Type())
			if !field.Embedded() || !strings.HasPrefix(strings.TrimPrefix(text, "*"), field.Name()) {
				text = field.Name() + " " + text
			}
			parts = append(parts, text+" "+strconv.Quote(t.Tag(i)))
		}
		return "struct{" + strings.Join(parts, "; ") + "}"
	case *types.Interface:
		for method := range t.Methods() {
			parts = append(parts, method.Name()+s.signatureText(method.Signature()))
		}
		return "interface{" + strings.Join(parts, "; ") + "}"
	}
	return s.alias(t)
}

func (s *Session) signatureText(signature *types.Signature) string {
	var in, out []string
	for v := range signature.Params().Variables() {
		text := s.typeText(v.Type())
		if slice, ok := v.Type().(*types.Slice); ok && signature.Variadic() && len(in) == signature.Params().Len()-1 {
			text = "..." + s.typeText(slice.Elem())
		}
		in = append(in, text)
	}
	for v := range signature.Results().Variables() {
		out = append(out, s.typeText(v.Type()))
	}
	return "(" + strings.Join(in, ", ") + ") (" + strings.Join(out, ", ") + ")"
}
