package progress

import (
	"slices"
	"testing"
)

func TestOnlyTheOuterTaskIsShown(t *testing.T) {
	var seen []State
	ctx := With(t.Context(), func() func(State) {
		return func(s State) { seen = append(seen, s) }
	})
	ctx, outer := Start(ctx, "outer", 2)
	_, inner := Start(ctx, "inner", 9)
	inner.Step()
	inner.Finish()
	outer.Step()
	outer.Finish()
	outer.Step()
	want := []State{{"outer", 0, 2, false}, {"outer", 1, 2, false}, {"outer", 1, 2, true}}
	if !slices.Equal(seen, want) {
		t.Errorf("got %v, want %v", seen, want)
	}
}
