//go:build long

package postsel_test

import (
	"math"
	"testing"

	"github.com/postsel-go/postsel/pkg/selection"
)

// The seed was not used in choosing the defaults.
const carveStudySeed = 2025

// The review's splitting has a mean length of 1.133. The error rates are allowed
// two Monte Carlo standard errors.
func TestCarvingOnTheReviewsTable1(t *testing.T) {
	const runs = 1000
	r := carveTable1.study(t, selection.Lasso{}, carveStudySeed, runs)
	slack := func(rate float64, count int) float64 { return 2 * math.Sqrt(rate*(1-rate)/float64(count)) }
	if r.TPR < 0.95 || r.Length >= 1.133 || r.FWER > 0.05+slack(0.05, runs) ||
		r.Signal < 0.93-slack(0.93, r.SignalIntervals) || r.Noise < 0.93-slack(0.93, r.NoiseIntervals) {
		t.Errorf("%+v; want TPR at least 0.95, FWER at most 0.05, coverage at least 0.93, and a length under 1.133", r)
	}
}

func TestCarvingOnTheReviewsFigure3(t *testing.T) {
	r := carveFigure3.study(t, selection.Lasso{}, carveStudySeed, 300)
	if r.TPR < 0.6 || r.FDR > 0.05 || r.Coverage < 0.93 || r.Length >= 1.8 {
		t.Errorf("%+v; want TPR at least 0.6, FDR at most 0.05, coverage at least 0.93, and a length under 1.8", r)
	}
}
