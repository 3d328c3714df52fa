//go:build long

package study

import (
	"testing"

	"github.com/postsel-go/postsel/internal/sim/review"
)

// within requires from ≤ value ≤ to, give or take so many Monte Carlo errors.
func within(t *testing.T, s Statistic, from, to, errors float64) {
	t.Helper()
	if !(s.Value >= from-errors*s.SE && s.Value <= to+errors*s.SE) {
		t.Errorf("%v; want from %g to %g, within %g errors", s, from, to, errors)
	}
}

func TestReviewTable1(t *testing.T) {
	r := mustRun(t, reviewTable1(), Options{Reps: 2000, Settings: []string{"40x5"}})
	t.Log(r)
	at := func(method, measure string) Statistic { return get(t, r, Key{"40x5", method, "", measure}) }
	for _, method := range review.AllMethods() {
		if failed := at(method, "failed"); failed.Value > 0 {
			t.Error(failed)
		}
		if method != review.Naive {
			within(t, at(method, "FWER"), 0, 0.05, 2)
			within(t, at(method, "signal coverage"), 0.93, 1, 2)
			within(t, at(method, "noise coverage"), 0.93, 1, 2)
		}
	}
	within(t, at(review.Naive, "FWER"), 0.05, 1, -2)
	within(t, at(review.Naive, "noise coverage"), 0, 0.93, -2)
	for _, method := range []string{review.CarveLasso, review.CarveBackward} {
		within(t, at(method, "TPR"), 0.95, 1, 0)
		within(t, at(method, "mean length"), 0, at(review.Split, "mean length").Value, 0)
	}
}
