package linear

import (
	"runtime"
	"sync"
	"weak"
)

// memos maps each live Reruns to its *sync.Map of preparations.
var memos sync.Map

// Memo returns what prepare makes, and for the models of one Reruns makes it
// only once for each key. Prepare is given the model before it was moved.
func Memo[T any](m *Model, key string, prepare func(unmoved *Model) (T, error)) (T, error) {
	if m.reruns == nil {
		return prepare(m)
	}
	owner := weak.Make(m.reruns)
	table, ok := memos.Load(owner)
	if !ok {
		if table, ok = memos.LoadOrStore(owner, new(sync.Map)); !ok {
			runtime.AddCleanup(m.reruns, func(owner weak.Pointer[Reruns]) { memos.Delete(owner) }, owner)
		}
	}
	// The result must not refer to the Reruns, or neither would ever be collected.
	unmoved := *m
	unmoved.reruns, unmoved.position, unmoved.shift = nil, position{}, m.reruns.base.shift
	once, _ := table.(*sync.Map).LoadOrStore(key+string(m.terms), sync.OnceValues(func() (T, error) { return prepare(&unmoved) }))
	return once.(func() (T, error))()
}
