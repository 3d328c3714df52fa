package repl

import (
	"context"
	"errors"
	"fmt"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/goplus/ixgo"
)

const (
	// patience is how long a stopped cell has to unwind before it is left
	// behind, in compiled code that does not watch its context.
	patience = time.Second
	// settling is how long a finished cell waits for its goroutines: one that
	// panics runs its deferred wg.Done before the panic can be reported.
	settling = 50 * time.Millisecond
)

var (
	errInterrupted = errors.New("interrupted")
	// errHalted is the panic that unwinds the goroutines of a stopped cell.
	errHalted = fmt.Errorf("the cell was stopped: %w", context.Canceled)
)

var (
	current atomic.Pointer[run]
	owners  sync.Map // of *run, by the id of a goroutine that a cell started
	// stopping counts the stopped runs that still have goroutines. While it
	// is zero, a loop need not ask whose goroutine it is on.
	stopping atomic.Int32
)

// run is one execution of a cell, with the goroutines that it starts.
type run struct {
	src   *source
	out   Output
	notes []string
	line  atomic.Int64  // of the statement being run
	stop  chan struct{} // closed at the first failure
	stuck chan struct{} // signals a goroutine that will never unwind

	mu       sync.Mutex
	program  *program // nil once the cell has ended
	failure  *failure
	lastSeen *failure // the latest panic that the interpreter raised
	live     int
	counted  bool // in stopping
}

// failure is what stopped a run, and where: innermost first, as "cell3:12".
type failure struct {
	cause       any
	places      []string
	inGoroutine bool
}

func newRun(src *source, out Output, notes []string) *run {
	return &run{src: src, out: out, notes: notes, stop: make(chan struct{}), stuck: make(chan struct{}, 1)}
}

// owner returns the run that the calling goroutine works for, or nil. Workers
// of compiled code work for the cell that is running.
func owner() *run {
	if r, ok := owners.Load(ixgo.GoroutineID()); ok {
		return r.(*run)
	}
	return current.Load()
}

func (r *run) execute(ctx context.Context, p *program, body func() *failure) *failure {
	for _, note := range r.notes {
		fmt.Fprintln(os.Stderr, "note:", note)
	}
	r.program = p
	current.Store(r)
	defer current.Store(nil)
	r.count(1)
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer r.adopt()()
		if failed := body(); ctx.Err() != nil {
			r.fail(&failure{cause: errInterrupted})
		} else if failed != nil {
			r.fail(failed)
		}
	}()
	select {
	case <-done:
		r.settle()
	case <-ctx.Done():
		r.fail(&failure{cause: errInterrupted})
	case <-r.stop:
	}
	select {
	case <-done:
	case <-r.stuck:
	case <-time.After(patience):
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.program = nil
	return r.failure
}

// run runs the cell's code on the calling goroutine.
func (p *program) run() *failure {
	err := p.interp.RunInit()
	if err == nil {
		_, err = p.interp.RunFunc(cellFunc)
	}
	if err != nil {
		return failureOf(err)
	}
	return nil
}

func (r *run) settle() {
	for start := time.Now(); ; time.Sleep(time.Millisecond) {
		r.mu.Lock()
		limit, over := settling, r.live == 0 || r.failure != nil
		if r.lastSeen != nil {
			limit = patience
		}
		r.mu.Unlock()
		if over || time.Since(start) > limit {
			return
		}
	}
}

// adopt makes the calling goroutine the run's, until it calls release. The
// goroutine must have been counted.
func (r *run) adopt() (release func()) {
	id := ixgo.GoroutineID()
	owners.Store(id, r)
	return func() {
		owners.Delete(id)
		r.count(-1)
	}
}

func (r *run) count(change int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.live += change
	if needed := r.failure != nil && r.live > 0; needed != r.counted {
		r.counted = needed
		if needed {
			stopping.Add(1)
		} else {
			stopping.Add(-1)
		}
	}
}

// fail stops the run for the first reason given. If the cell has ended well,
// the failure is printed, and its other goroutines go on.
func (r *run) fail(f *failure) {
	if err, ok := f.cause.(error); ok && errors.Is(err, errHalted) {
		return
	}
	defer r.count(0)
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case r.failure != nil:
	case r.program == nil:
		_, message := describe(f.cause)
		fmt.Fprintf(os.Stderr, "a goroutine started by %s failed: %s\n", r.src.label, message)
	default:
		r.failure = f
		close(r.stop)
	}
}

func (r *run) stopped() bool {
	select {
	case <-r.stop:
		return true
	default:
		return false
	}
}
