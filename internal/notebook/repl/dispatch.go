package repl

import (
	"maps"
	"reflect"
	"slices"
	"sync/atomic"
	"unsafe"
	"weak"

	"github.com/goplus/ixgo"
	"github.com/goplus/reflectx"
	"golang.org/x/tools/go/ssa"
)

// methodSets is an interpreter's table of the types that it knows to be interpreted.
type methodSets = map[reflect.Type]map[string]*ssa.Function

// dispatch tells every cell's interpreter about the types of all other cells.
// ixgo takes a type that is not in its table for a compiled one, and calling a
// method of it through an interface then crashes the process. For a type that
// is listed without methods, it makes the right call through reflectx.
type dispatch struct {
	shared  methodSets // never changed once an interpreter has it
	interps []weak.Pointer[ixgo.Interp]
}

func (d *dispatch) add(interp *ixgo.Interp) {
	own := *field[methodSets](interp, "msets")
	grown := false
	for t := range own {
		if _, known := d.shared[t]; !known && reflectx.NumMethodX(t) > 0 {
			if !grown {
				grown, d.shared = true, union(d.shared, nil)
			}
			d.shared[t] = nil
		}
	}
	d.interps = slices.DeleteFunc(d.interps, func(p weak.Pointer[ixgo.Interp]) bool {
		earlier := p.Value()
		if earlier != nil {
			// Its goroutines may be reading the table. A map is one pointer.
			atomic.StorePointer(field[unsafe.Pointer](earlier, "msets"), reflect.ValueOf(d.shared).UnsafePointer())
		}
		return earlier == nil
	})
	*field[methodSets](interp, "msets") = union(d.shared, own)
	d.interps = append(d.interps, weak.Make(interp))
}

func union(a, b methodSets) methodSets {
	all := make(methodSets, len(a)+len(b))
	maps.Copy(all, a)
	maps.Copy(all, b)
	return all
}

// field reaches a field that ixgo does not export. A test checks the types of those used.
func field[T any](interp *ixgo.Interp, name string) *T {
	return (*T)(reflect.ValueOf(interp).Elem().FieldByName(name).Addr().UnsafePointer())
}
