package host

import (
	"context"
	"sync/atomic"
)

// Host is what a kernel does for the code in its cells.
type Host interface {
	// Context returns a context that follows whichever cell is running.
	Context() context.Context
	// Show adds a value to the running cell's output, and returns the function
	// that replaces it.
	Show(value any) (update func(value any))
	// Live shows a drawing under its controls, and draws it again when they change.
	Live(draw Drawing)
}

var current atomic.Pointer[Host]

// Set makes h the host of this process. A nil h means that there is none.
func Set(h Host) { current.Store(&h) }

// Get returns the host, or nil outside a notebook.
func Get() Host {
	if h := current.Load(); h != nil {
		return *h
	}
	return nil
}

// Stop is the panic that ends a cell with a plain error message.
type Stop struct{ Err error }

func (s Stop) Error() string { return s.Err.Error() }

func (s Stop) Unwrap() error { return s.Err }
