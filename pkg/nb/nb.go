package nb

import (
	"context"
	"fmt"
	"html"
	"os"
	"sync"

	"github.com/postsel-go/postsel/internal/notebook/host"
)

// Context returns the context to pass to anything that may take a while.
// Jupyter's stop button cancels it, and long computations draw a progress bar
// through it. Keep it in a variable and use it in any later cell: it follows
// the cell that is running, and works again after an interrupt.
//
// Outside a notebook it is context.Background().
func Context() context.Context {
	if h := host.Get(); h != nil {
		return h.Context()
	}
	return context.Background()
}

// Check stops the cell and shows the message if err is not nil, like R's stop.
// The notebook's variables are kept.
//
// Outside a notebook it prints the message to standard error and ends the
// program with status 1.
func Check(err error) {
	if err == nil {
		return
	}
	if host.Get() != nil {
		panic(host.Stop{Err: err})
	}
	fmt.Fprintln(os.Stderr, "error:", err)
	os.Exit(1)
}

// Show displays each value as if it were the last line of a cell: tables as
// tables and figures as figures. Use it in a loop, or to show several values.
//
// Outside a notebook it prints each value on a line of its own.
func Show(values ...any) {
	for _, value := range values {
		new(Display).Update(value)
	}
}

// Display is a place in a cell's output whose content can be replaced. The
// zero value is ready for use, and safe for concurrent use:
//
//	var status nb.Display
//	status.Update("fitting")
//	status.Update("done")
type Display struct {
	mu      sync.Mutex
	replace func(value any)
}

// Update shows value. The first call adds it to the running cell's output, and
// later calls, from any cell, replace it there.
//
// Outside a notebook each call prints the value on a new line.
func (d *Display) Update(value any) {
	h := host.Get()
	if h == nil {
		fmt.Println(value)
		return
	}
	if d == nil {
		h.Show(value)
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.replace == nil {
		d.replace = h.Show(value)
		return
	}
	d.replace(value)
}

// String describes the display itself, not its content.
func (d *Display) String() string { return "a display: call Update to set what it shows" }

// HTML is String for a notebook.
func (d *Display) HTML() string { return "<p>" + html.EscapeString(d.String()) + "</p>" }
