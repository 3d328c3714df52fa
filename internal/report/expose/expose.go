package expose

import "reflect"

// readers holds, for each type V, functions of the type func(any) (V, bool). It
// is complete once the packages are initialised.
var readers = map[reflect.Type][]any{}

// Register lets As read a V from any T, which may be an interface. Call it only from init.
func Register[T, V any](read func(T) V) {
	key := reflect.TypeFor[V]()
	readers[key] = append(readers[key], func(value any) (part V, ok bool) {
		if holder, ok := value.(T); ok {
			return read(holder), true
		}
		return part, false
	})
}

// As returns the V of a value, or false if its package has registered none.
func As[V any](value any) (part V, ok bool) {
	for _, reader := range readers[reflect.TypeFor[V]()] {
		if read, matches := reader.(func(any) (V, bool)); matches {
			if part, ok = read(value); ok {
				return part, true
			}
		}
	}
	return part, false
}
