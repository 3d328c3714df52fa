package linesearch

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

var inf = math.Inf(1)

func limits(set truncnorm.Set) (lower, upper float64) {
	return truncnorm.Odds(set.LogOdds).Limits(0.95)
}

func find(t *testing.T, truth truncnorm.Set, null float64) (truncnorm.Set, int) {
	t.Helper()
	s := New(func(z float64) (bool, error) {
		return slices.ContainsFunc(truth, func(p truncnorm.Piece) bool { return p.From <= z && z <= p.To }), nil
	}, 0.25)
	set, err := s.Settle(null, 1, limits)
	if err != nil {
		t.Fatal(err)
	}
	return set, s.Calls()
}

func TestResultsEqualThoseOfTheTrueSet(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	width := func() float64 { return 0.26 + 3*rng.ExpFloat64() }
	for range 300 {
		// Pieces and gaps are wider than the step, and the observed value is anywhere in its piece.
		first := width()
		from := -first * rng.Float64()
		truth := truncnorm.Set{{From: from, To: from + first}}
		for range rng.IntN(3) {
			to := truth[0].From - width()
			truth = slices.Insert(truth, 0, truncnorm.Piece{From: to - width(), To: to})
		}
		for range rng.IntN(3) {
			from := truth[len(truth)-1].To + width()
			truth = append(truth, truncnorm.Piece{From: from, To: from + width()})
		}
		null := 6 * rng.NormFloat64()
		set, _ := find(t, truth, null)
		lower, upper := limits(set)
		wantLower, wantUpper := limits(truth)
		got := []float64{lower, upper, math.Log(truncnorm.Odds(set.LogOdds).P(null))}
		want := []float64{wantLower, wantUpper, math.Log(truncnorm.Odds(truth.LogOdds).P(null))}
		if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-3*max(1, math.Abs(b)) }) {
			t.Errorf("%v with null %g: got %v, want %v", truth, null, got, want)
		}
	}
}

func TestWorkDoesNotGrowWithTheEstimate(t *testing.T) {
	for _, far := range []float64{40, 1e3, 1e6, 1e9} {
		mirrored := truncnorm.Set{{From: -inf, To: -far - 2}, {From: -far + 2, To: inf}}
		if set, calls := find(t, mirrored, -far); calls > 160 || len(set) != 2 {
			t.Errorf("%g out: %d calls found %v", far, calls, set)
		}
		// Here nothing is found near the null, so the whole way has to be walked.
		set, calls := find(t, truncnorm.Set{{From: -3, To: inf}}, -far)
		if p := truncnorm.Odds(set.LogOdds).P(-far); calls > 1200 || !(p < 1e-40) {
			t.Errorf("%g out: %d calls gave p = %g", far, calls, p)
		}
	}
}

func TestAnUnstableConditionIsRefused(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	s := New(func(z float64) (bool, error) { return z+0.05*rng.NormFloat64() > -1, nil }, 0.25)
	refused := 0
	for range 20 {
		if _, err := New(s.holds, 0.25).Settle(-3, 1, limits); errors.Is(err, ErrUnstable) {
			refused++
		}
	}
	if refused < 20 {
		t.Errorf("refused %d of 20", refused)
	}
}
