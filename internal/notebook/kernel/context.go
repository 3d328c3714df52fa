package kernel

import (
	"context"
	"sync"
	"time"

	"github.com/postsel-go/postsel/internal/sys/progress"
)

// cellContext is the context that notebooks keep in a variable. It stands for
// an ordinary one, which is replaced at the first cell after an interrupt.
// Contexts derived from it attach to that one, and so stay cancelled.
type cellContext struct {
	mu     sync.Mutex
	inner  context.Context
	cancel context.CancelFunc
}

// renew makes the context usable, and returns the function that cancels it.
func (c *cellContext) renew(bars progress.Display) context.CancelFunc {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.inner == nil || c.inner.Err() != nil {
		c.inner, c.cancel = context.WithCancel(progress.With(context.Background(), bars))
	}
	return c.cancel
}

func (c *cellContext) current() context.Context {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.inner
}

func (c *cellContext) Deadline() (time.Time, bool) { return time.Time{}, false }
func (c *cellContext) Done() <-chan struct{}       { return c.current().Done() }
func (c *cellContext) Err() error                  { return c.current().Err() }
func (c *cellContext) Value(key any) any           { return c.current().Value(key) }
func (c *cellContext) String() string              { return "nb.Context()" }
