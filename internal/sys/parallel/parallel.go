package parallel

import (
	"context"
	"fmt"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/postsel-go/postsel/internal/sys/progress"
)

// For calls job for 0, ..., n-1 on at most workers goroutines (0 means one per
// core), under a progress bar with the given label. It stops at the first
// error or when ctx ends. Jobs may run users' code, so a panic in one becomes
// an error: on a worker's goroutine it would end the process.
func For(ctx context.Context, label string, n, workers int, job func(ctx context.Context, i int) error) error {
	if workers <= 0 {
		workers = runtime.GOMAXPROCS(0)
	}
	inner, task := progress.Start(ctx, label, n)
	defer task.Finish()
	group, inner := errgroup.WithContext(inner)
	group.SetLimit(workers)
	for i := 0; i < n && inner.Err() == nil; i++ {
		group.Go(func() error {
			if err := inner.Err(); err != nil {
				return err
			}
			err := Protect(func() error { return job(inner, i) })
			if err == nil {
				task.Step()
			}
			return err
		})
	}
	err := group.Wait()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return err
}

// Protect calls f and turns its panic, if any, into an error.
func Protect(f func() error) (err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case error:
			err = fmt.Errorf("panic: %w", cause)
		default:
			err = fmt.Errorf("panic: %v", cause)
		}
	}()
	return f()
}
