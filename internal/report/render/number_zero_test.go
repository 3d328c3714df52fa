package render

import "testing"

func TestWhatRoundsToZeroHasNoSign(t *testing.T) {
	for x, want := range map[float64]string{-0.0004: "0.000", -0.0006: "-0.001", -10: "-10.000"} {
		if got := Beside(x, 1); got != want {
			t.Errorf("%g shows as %s, want %s", x, got, want)
		}
	}
}
