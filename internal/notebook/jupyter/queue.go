package jupyter

import (
	"context"
	"iter"
	"sync"
)

// queue holds the messages that wait their turn. Adding one never blocks, as a
// callback from JavaScript must not.
type queue[T any] struct {
	mu      sync.Mutex
	waiting []T
	arrived chan struct{}
}

func newQueue[T any]() *queue[T] { return &queue[T]{arrived: make(chan struct{}, 1)} }

func (q *queue[T]) add(m T) {
	q.mu.Lock()
	q.waiting = append(q.waiting, m)
	q.mu.Unlock()
	select {
	case q.arrived <- struct{}{}:
	default:
	}
}

// all yields the messages as they come, to one reader, until ctx ends.
func (q *queue[T]) all(ctx context.Context) iter.Seq[T] {
	return func(yield func(T) bool) {
		for ctx.Err() == nil {
			if m, ok := q.take(); ok {
				if !yield(m) {
					return
				}
				continue
			}
			select {
			case <-q.arrived:
			case <-ctx.Done():
			}
		}
	}
}

func (q *queue[T]) take() (m T, ok bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.waiting) == 0 {
		return m, false
	}
	m, q.waiting = q.waiting[0], q.waiting[1:]
	if len(q.waiting) == 0 {
		q.waiting = nil // so that the messages can be freed
	}
	return m, true
}

// pending returns the waiting messages, which the caller must not change.
func (q *queue[T]) pending() []T {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.waiting
}
