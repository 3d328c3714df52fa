package seeded

import "testing"

func TestStreams(t *testing.T) {
	seen := map[uint64]bool{}
	for _, first := range []uint64{
		New(1, "a").Uint64(), New(1, "a").Uint64(), New(2, "a").Uint64(), New(1, "b").Uint64(), New(1, "a", 0).Uint64(), New(0, "a", 1).Uint64(),
	} {
		seen[first] = true
	}
	if len(seen) != 5 {
		t.Errorf("five different streams, one of them twice, began in %d ways", len(seen))
	}
}
