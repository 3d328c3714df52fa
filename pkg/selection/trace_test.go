package selection

import (
	"math"
	"testing"
)

func TestTraceBoundsAGapThatBendsAndJumps(t *testing.T) {
	for _, bend := range []float64{-3, -1, 0, 1, 3} {
		for _, edge := range []float64{-2.1, 0.1, 0.3, 4.1} {
			gap := func(z float64) float64 { return 150 - 12*z + bend*z*z + math.Copysign(jump/2, edge-z) }
			tr, skipped := new(trace), 0
			for n := range 81 {
				z := float64((n+1)/2*(n%2*2-1)) / 4
				switch bound := tr.least(z); {
				case bound > gap(z):
					t.Fatalf("bend %g, jump at %g: the bound at %g is %g, above the gap %g", bend, edge, z, bound, gap(z))
				case bound > 0:
					skipped++
				default:
					tr.add(z, gap(z))
				}
			}
			if bend >= 0 && skipped < 50 {
				t.Errorf("bend %g, jump at %g: only %d of 81 points were skipped", bend, edge, skipped)
			}
		}
	}
}

func TestTraceGivesUpAfterASurprise(t *testing.T) {
	for _, surprise := range []float64{100, math.Inf(1), math.NaN()} {
		tr := &trace{points: []gapAt{{0, 500}, {1, 500}, {3, 500}}}
		before := tr.least(0.5)
		if tr.add(2, surprise); before <= 0 || tr.least(0.5) > 0 {
			t.Errorf("a gap of %g took the bound from %g to %g", surprise, before, tr.least(0.5))
		}
	}
}
