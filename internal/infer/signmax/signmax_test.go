package signmax

import (
	"math"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

// covariance returns BB' for a random B with the given number of columns.
func covariance(p, columns, seed int) []float64 {
	random, a := seeded.New(seed, "test", p), make([]float64, p*p)
	for range columns {
		b := make([]float64, p)
		for i := range b {
			b[i] = random.NormFloat64() * float64(i%3) // some rows are zero
		}
		for i := range a {
			a[i] += b[i/p] * b[i%p]
		}
	}
	return a
}

func enumerate(a []float64, p int) float64 {
	best := math.Inf(-1)
	for signs := range 1 << p {
		sum := 0.0
		for at, entry := range a {
			sum += entry * float64(1-2*((signs>>(at/p)^signs>>(at%p))&1))
		}
		best = max(best, sum)
	}
	return best
}

func TestWalkMatchesEnumerationAndBoundIsAboveIt(t *testing.T) {
	for p := 1; p <= 12; p++ {
		for seed := range 10 {
			a := covariance(p, 1+2*seed, seed)
			want := enumerate(a, p)
			if got, exact := Max(a, p); !exact || testenv.Differs(got, want, 1e-10*want) {
				t.Errorf("p = %d: the maximum is %v, want %v", p, got, want)
			}
			if above := bound(a, p); above < want || above > math.Pi/2*want {
				t.Errorf("p = %d: the bound is %v for a maximum of %v", p, above, want)
			}
		}
	}
}

func TestBoundPastTheLimit(t *testing.T) {
	const p = MostExact + 1
	a := covariance(p, 200, 1)
	want := walk(a, p)
	got, exact := Max(a, p)
	t.Logf("the bound is %.4f times the maximum", got/want)
	if exact || got < want || got > math.Pi/2*want {
		t.Errorf("got %v (exact: %v) for a maximum of %v", got, exact, want)
	}
}
