package parallel

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
)

func TestEveryJobRunsOnce(t *testing.T) {
	runs := make([]int, 100)
	err := For(t.Context(), "", len(runs), 4, func(_ context.Context, i int) error {
		runs[i]++
		return nil
	})
	if err != nil || slices.Min(runs) != 1 || slices.Max(runs) != 1 {
		t.Errorf("error %v, runs %v", err, runs)
	}
}

func TestPanicBecomesError(t *testing.T) {
	err := For(t.Context(), "", 3, 2, func(context.Context, int) error { panic("boom") })
	if err == nil || !strings.Contains(err.Error(), "boom") {
		t.Errorf("got %v", err)
	}
}

func TestCancellationStopsTheRest(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ran := 0
	err := For(ctx, "", 100, 1, func(context.Context, int) error {
		ran++
		cancel()
		return nil
	})
	if !errors.Is(err, context.Canceled) || ran != 1 {
		t.Errorf("error %v after %d jobs", err, ran)
	}
}
