package repl

import (
	"fmt"
	"go/token"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unsafe"
)

// scope is what the cells so far have declared.
type scope struct {
	imports map[string]string // paths by name; a dot import's name is "." and its path
	decls   map[string]*decl
	vars    map[string]*variable
	// dropped are the variables whose type has been given another definition.
	dropped map[string]bool
}

// variable is a slot that holds one of the notebook's variables.
type variable struct {
	id       int
	name     string
	typeText string
	layout   string // the declarations that typeText depends on
	address  unsafe.Pointer
	size     uintptr
}

// pointer is the name by which compiled cells reach the slot.
func (v *variable) pointer() string { return "_v" + strconv.Itoa(v.id) }

func newScope() *scope {
	return &scope{map[string]string{}, map[string]*decl{}, map[string]*variable{}, map[string]bool{}}
}

func (s *scope) clone() *scope {
	return &scope{maps.Clone(s.imports), maps.Clone(s.decls), maps.Clone(s.vars), maps.Clone(s.dropped)}
}

func (s *scope) bind(v *variable) {
	s.vars[v.name] = v
	delete(s.decls, v.name)
	delete(s.dropped, v.name)
}

// declare adds a cell's declarations, and returns a note on each thing of
// another cell that had to go.
func (s *scope) declare(c *cell) (notes []string) {
	lost := map[string]bool{}
	for _, d := range c.decls {
		for name := range d.names {
			if old := s.decls[name]; old != nil && old.kind == token.TYPE && old.src != d.src {
				// Methods from the type's own cell go with it, as that cell has been edited.
				for _, key := range s.methods(name) {
					if own := s.decls[key].src == old.src; own || old.tokens != d.tokens {
						lost[key] = !own
						delete(s.decls, key)
					}
				}
			}
		}
	}
	for _, d := range c.decls {
		for name := range d.names {
			if name != "_" && name != "init" {
				s.decls[name] = d
				delete(s.vars, name)
				delete(lost, name)
			}
		}
	}
	for _, key := range slices.Sorted(maps.Keys(lost)) {
		if lost[key] {
			notes = append(notes, fmt.Sprintf("the method %s was dropped, because its type has changed; run its cell again", key))
		}
	}
	return notes
}

// dropStale removes the variables whose memory no longer fits their type's name.
func (s *scope) dropStale() (names []string) {
	for name, v := range s.vars {
		if v.layout != "" && v.layout != s.layout(v.typeText) {
			names = append(names, name)
			delete(s.vars, name)
			s.dropped[name] = true
		}
	}
	slices.Sort(names)
	return names
}

// methods returns the keys of a type's methods.
func (s *scope) methods(typeName string) []string {
	var keys []string
	for key, d := range s.decls {
		if d.receiver == typeName {
			keys = append(keys, key)
		}
	}
	slices.Sort(keys)
	return keys
}

// layout identifies the definition of a type, leaving out its methods. It is
// empty if the type owes nothing to the cells.
func (s *scope) layout(typeText string) string {
	var parts []string
	seen := map[string]bool{}
	for names := identifiers(typeText); len(names) > 0; names = names[1:] {
		name := names[0]
		if seen[name] {
			continue
		}
		seen[name] = true
		if d := s.decls[name]; d != nil && d.kind != token.FUNC {
			parts = append(parts, d.tokens)
			names = append(names, d.free...)
		} else if len(parts) > 0 {
			parts = append(parts, s.imports[name])
		}
	}
	return strings.Join(parts, "\n")
}

// reach returns every name and declaration that the given names lead to.
// More are the variables that the cell is about to declare.
func (s *scope) reach(names []string, more map[string]*variable) (reached map[string]bool, decls []*decl) {
	reached = map[string]bool{}
	for names = slices.Clone(names); len(names) > 0; names = names[1:] {
		name := names[0]
		if reached[name] {
			continue
		}
		reached[name] = true
		for _, v := range []*variable{s.vars[name], more[name]} {
			if v != nil {
				names = append(names, identifiers(v.typeText)...)
			}
		}
		if d := s.decls[name]; d != nil && !slices.Contains(decls, d) {
			decls = append(decls, d)
			names = append(names, d.free...)
			if d.kind == token.TYPE {
				names = append(names, s.methods(name)...)
			}
		}
	}
	return reached, decls
}

// code returns a declaration for compiling. Constants of its group that have
// since been declared again are blanked.
func (s *scope) code(d *decl) string {
	text := []byte(d.text)
	for name, offset := range d.names {
		if d.kind == token.CONST && s.decls[name] != d {
			copy(text[offset:], "_"+strings.Repeat(" ", len(name)-1))
		}
	}
	if d.kind == token.TYPE {
		return "type " + directive(d.at) + string(text)
	}
	return directive(d.at) + string(text)
}
