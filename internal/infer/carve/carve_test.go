package carve

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

var inf = math.Inf(1)

func setOf(ends ...float64) (set truncnorm.Set) {
	for pair := range slices.Chunk(ends, 2) {
		set = append(set, truncnorm.Piece{From: pair[0], To: pair[1]})
	}
	return set
}

// Each share is held to four of its Monte Carlo standard errors.
func TestDensityAgreesWithSimulation(t *testing.T) {
	const mean, width = 0.4, 0.5
	law, rng := Law{Set: setOf(-inf, -1.5, 0.2, 0.6, 1.8, inf), Tau: 0.5}, seeded.New(1, "carve test")
	bins, kept, below := map[float64]float64{}, 0.0, 0.0
	for range 1_000_000 {
		estimate := mean + rng.NormFloat64()
		noisy := estimate + law.Tau*rng.NormFloat64()
		if slices.ContainsFunc(law.Set, func(p truncnorm.Piece) bool { return p.From < noisy && noisy < p.To }) {
			bins[width*math.Floor(estimate/width)]++
			if kept++; estimate < 0 {
				below++
			}
		}
	}
	check := func(what any, count, want float64) {
		if testenv.Differs(count/kept, want, 4*math.Sqrt(want*(1-want)/kept)) {
			t.Errorf("%v: simulated %.5f, computed %.5f", what, count/kept, want)
		}
	}
	for from := -3.0; from < 4; from += width {
		check(from, bins[from], quad.Fixed(func(x float64) float64 { return law.Density(x, mean) }, from, from+width, 20, nil, 0))
	}
	check("below zero", below, 1/(1+math.Exp(-law.LogOdds(mean))))
}

func drawLaw(t *rapid.T, leastTau float64) Law {
	ends := []float64{rapid.Float64Range(-8, 3).Draw(t, "start")}
	for range 2*rapid.IntRange(1, 3).Draw(t, "pieces") - 1 {
		ends = append(ends, ends[len(ends)-1]+math.Exp(rapid.Float64Range(-6, 2).Draw(t, "log gap")))
	}
	if rapid.Bool().Draw(t, "open below") {
		ends[0] = -inf
	}
	if rapid.Bool().Draw(t, "open above") {
		ends[len(ends)-1] = inf
	}
	return Law{Set: setOf(ends...), Tau: leastTau * math.Exp(rapid.Float64Range(0, 6).Draw(t, "log tau"))}
}

// The reference is Simpson's rule on a fine grid, which crowds towards zero.
func TestOddsAgreeWithBruteForce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const steps = 12000
		law, mean := drawLaw(t, 0.05), rapid.Float64Range(-40, 40).Draw(t, "mean")
		tail := func(side float64) float64 {
			sum := -inf
			for i := 1; i <= steps; i++ {
				u := float64(i) / steps
				x := side * 60 * u * u * u
				sum = truncnorm.LogAdd(sum, math.Log(float64(1+i%2)*u*u)+law.LogChance(x)-(x-mean)*(x-mean)/2)
			}
			return sum
		}
		if got, want := law.LogOdds(mean), tail(-1)-tail(1); !(math.Abs(got-want) < 1e-5) {
			t.Fatalf("log odds = %.8f, want %.8f", got, want)
		}
	})
}

func TestLengthKeepsToItsBound(t *testing.T) {
	naive := 2 * distuv.UnitNormal.Quantile(0.975)
	rapid.Check(t, func(t *rapid.T) {
		law := drawLaw(t, 0.05)
		lower, upper := truncnorm.Odds(law.LogOdds).Limits(0.95)
		if !(lower < upper && upper-lower <= naive*law.Stretch()*(1+1e-6)) {
			t.Fatalf("limits (%g, %g), but the bound on the length is %g", lower, upper, naive*law.Stretch())
		}
	})
	// A single point attains it: T is then normal with variance τ²/(1 + τ²).
	point := Law{Set: setOf(0.3, 0.3001), Tau: 0.5}
	if lower, upper := truncnorm.Odds(point.LogOdds).Limits(0.95); testenv.Differs(upper-lower, naive*math.Sqrt(5), 1e-5) {
		t.Errorf("length %g at a point, want %g", upper-lower, naive*math.Sqrt(5))
	}
}

func TestLimitsOfTheNoise(t *testing.T) {
	set := setOf(-inf, -5, -0.4, 1, 2, inf)
	for _, mean := range []float64{-1000, -12, -3, 0, 2, 30} {
		// The errors are of the order of (τ × mean)² and of mean/τ.
		if got, want := (Law{set, 1e-6}).LogOdds(mean), set.LogOdds(mean); !(math.Abs(got-want) < 1e-5) {
			t.Errorf("little noise, mean %g: log odds %.8f, but %.8f truncated", mean, got, want)
		}
		if got, want := (Law{setOf(-0.4, inf), 1e9}).LogOdds(mean), setOf(-inf, inf).LogOdds(mean); !(math.Abs(got-want) < 1e-5) {
			t.Errorf("much noise, mean %g: log odds %.8f, but %.8f normal", mean, got, want)
		}
	}
}
