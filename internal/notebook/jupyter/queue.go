package jupyter

import (
	"context"
	"sync"
)

// queue holds the requests that wait their turn. Adding one never blocks, as a
// callback from JavaScript must not.
type queue struct {
	mu      sync.Mutex
	waiting []*Message
	arrived chan struct{}
}

func newQueue() *queue { return &queue{arrived: make(chan struct{}, 1)} }

func (q *queue) add(m *Message) {
	q.mu.Lock()
	q.waiting = append(q.waiting, m)
	q.mu.Unlock()
	select {
	case q.arrived <- struct{}{}:
	default:
	}
}

// next waits for a request. It returns nil once ctx has ended.
func (q *queue) next(ctx context.Context) *Message {
	for len(q.pending()) == 0 {
		select {
		case <-q.arrived:
		case <-ctx.Done():
			return nil
		}
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	m := q.waiting[0]
	q.waiting = q.waiting[1:]
	return m
}

// pending returns the waiting requests, which the caller must not change.
func (q *queue) pending() []*Message {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.waiting
}
