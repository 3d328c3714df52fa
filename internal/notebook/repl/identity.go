package repl

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/goplus/ixgo"
	_ "github.com/goplus/reflectx/icall/icall20480" // room for the methods that cells declare
	"golang.org/x/tools/go/ssa"
	"golang.org/x/tools/go/types/typeutil"
)

// spareMethods are kept back for the methods of structs that have no name.
const spareMethods = 256

var errNoRoom = errors.New("this notebook has declared more methods than the interpreter has room for; restart the kernel")

// identities returns, for each type that the program declares, a digest of all
// that its behaviour depends on. Types with one digest are one type.
func (p *program) identities(c *checked) map[string]string {
	parts, uses := map[string][]string{}, map[string][]string{}
	var typeNames []string
	for _, node := range c.file.Decls {
		var names []string
		switch d := node.(type) {
		case *ast.FuncDecl:
			names = []string{d.Name.Name}
			if d.Recv != nil {
				names[0] = receiverName(d)
			}
		case *ast.GenDecl:
			for _, spec := range d.Specs {
				switch spec := spec.(type) {
				case *ast.TypeSpec:
					names, typeNames = append(names, spec.Name.Name), append(typeNames, spec.Name.Name)
				case *ast.ValueSpec:
					for _, name := range spec.Names {
						names = append(names, name.Name)
						if v := c.globals[name.Name]; v != nil && d.Tok == token.VAR {
							parts[name.Name] = append(parts[name.Name], v.pointer())
						}
					}
				}
			}
		}
		if len(names) == 0 || names[0] == cellFunc {
			continue
		}
		texts := []string{normalize(c.text[node.Pos()-c.file.FileStart : node.End()-c.file.FileStart])}
		var used []string
		for n := range ast.Preorder(node) {
			name, _ := n.(*ast.Ident)
			if imported, ok := c.info.Uses[name].(*types.PkgName); ok {
				texts = append(texts, imported.Name()+" "+imported.Imported().Path())
			} else if object := c.info.Uses[name]; object != nil && object.Parent() == c.pkg.Scope() {
				used = append(used, object.Name())
			}
		}
		for _, name := range names {
			parts[name], uses[name] = append(parts[name], texts...), append(uses[name], used...)
		}
	}
	digests := map[string]string{}
	for _, typeName := range typeNames {
		seen, all := map[string]bool{}, map[string]bool{}
		for names := []string{typeName}; len(names) > 0; names = names[1:] {
			if !seen[names[0]] {
				seen[names[0]] = true
				for _, part := range parts[names[0]] {
					all[part] = true
				}
				names = append(names, uses[names[0]]...)
			}
		}
		digests[typeName] = fmt.Sprintf("%x", sha256.Sum256([]byte(strings.Join(slices.Sorted(maps.Keys(all)), "\n"))))
	}
	return digests
}

// loader gives ixgo the run-time type of an earlier cell wherever a type is
// unchanged. So type assertions work across cells, and running a cell again
// takes none of reflectx's method slots, which are never safe to give back.
type loader struct {
	ixgo.Loader
	// mu guards all below and the embedded loader: goroutines of earlier
	// cells may look types up while the next cell compiles.
	mu      sync.Mutex
	known   map[string]reflect.Type
	main    *ssa.Package // being compiled, or nil
	digests map[string]string
	fresh   map[*types.Named]string
}

func newLoader(base ixgo.Loader) *loader {
	return &loader{Loader: base, known: map[string]reflect.Type{}}
}

// LookupReflect implements ixgo.Loader.
func (l *loader) LookupReflect(t types.Type) (reflect.Type, bool) {
	// Inside a generic function ixgo would take error for a local type, and make another.
	if t == types.Universe.Lookup("error").Type() {
		return reflect.TypeFor[error](), true
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if rt, ok := l.Loader.LookupReflect(t); ok {
		return rt, true
	}
	named, ok := t.(*types.Named)
	if !ok || l.main == nil {
		return nil, false
	}
	key := l.key(named)
	if rt, ok := l.known[key]; ok {
		return rt, true
	}
	// reflectx would end the process. A method takes up to two slots.
	methods := l.main.Prog.MethodSets.MethodSet(types.NewPointer(named)).Len()
	if _, _, free := ixgo.IcallStat(); methods > 0 && free < 2*methods+spareMethods {
		panic(errNoRoom)
	}
	if key != "" {
		l.fresh[named] = key
	}
	return nil, false
}

// key identifies a type across cells. It is "" for one that is local to a function.
func (l *loader) key(named *types.Named) string {
	key, shared := named.String(), true
	walkType(named, func(t types.Type) {
		switch t := t.(type) {
		case *types.TypeParam:
			shared = false
		case *types.Named:
			object := t.Obj()
			if inCell(object) {
				key += " " + l.digests[object.Name()]
				shared = shared && object.Parent() == l.main.Pkg.Scope()
			} else if object.Pkg() != nil {
				shared = shared && object.Parent() == object.Pkg().Scope()
			}
		}
	})
	if !shared || named.Obj().Pkg() == nil {
		return ""
	}
	return key
}

// interpret compiles a cell's package, and remembers the types that it made.
func (l *loader) interpret(ctx *ixgo.Context, main *ssa.Package, digests map[string]string) (*ixgo.Interp, error) {
	fresh := map[*types.Named]string{}
	l.begin(main, digests, fresh)
	defer l.begin(nil, nil, nil)
	interp, err := ctx.NewInterp(main)
	if err != nil || len(fresh) == 0 {
		return interp, err
	}
	// An instance of a generic type has compiled methods only if an interface may hold it.
	var complete typeutil.Map
	for _, t := range main.Prog.RuntimeTypes() {
		complete.Set(t, true)
	}
	// ixgo's exported API gives the run-time types of declared names only, not of instances.
	record := *field[*ixgo.TypesRecord](interp, "record")
	l.begin(nil, nil, nil)
	for named, key := range fresh {
		if named.TypeArgs() == nil || complete.At(named) != nil {
			rt, _ := record.ToType(named)
			l.mu.Lock()
			l.known[key] = rt
			l.mu.Unlock()
		}
	}
	return interp, nil
}

func (l *loader) begin(main *ssa.Package, digests map[string]string, fresh map[*types.Named]string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.main, l.digests, l.fresh = main, digests, fresh
}
