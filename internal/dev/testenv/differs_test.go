package testenv

import (
	"math"
	"testing"
)

func TestDiffers(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for _, c := range []struct {
		got, want, tolerance float64
		differs              bool
	}{
		{1, 1.05, 0.1, false}, {1, 1.2, 0.1, true}, {inf, inf, 0, false}, {inf, -inf, 1, true}, {inf, 1, 1, true},
		{nan, 1, 1, true}, {1, nan, 1, true}, {nan, nan, 1, true}, {1, 1, nan, true},
	} {
		if Differs(c.got, c.want, c.tolerance) != c.differs {
			t.Errorf("%+v", c)
		}
	}
}
