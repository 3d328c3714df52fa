package spline

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

func points(variables int) [][]float64 {
	rng, x := rand.New(rand.NewPCG(1, 1)), make([][]float64, variables)
	for i := range 200 * variables {
		x[i%variables] = append(x[i%variables], rng.ExpFloat64())
	}
	return x
}

// coxDeBoor is the recursion that defines B-splines, on the knots 0, 1, 2, ...
func coxDeBoor(i, degree int, u float64) float64 {
	at, d := float64(i), float64(degree)
	if degree > 0 {
		return (u-at)/d*coxDeBoor(i, degree-1, u) + (at+d+1-u)/d*coxDeBoor(i+1, degree-1, u)
	}
	if at <= u && u < at+1 {
		return 1
	}
	return 0
}

func TestBSplines(t *testing.T) {
	m := margin{k: 9, low: -1, high: 3}
	for x := -1.0; x <= 3; x += 0.125 {
		first, values := m.at(x)
		for i, got := range values {
			if want := coxDeBoor(first+i, 3, 3+(x+1.004)/4.008*6); testenv.Differs(got, want, 1e-13) {
				t.Errorf("spline %d at %g: got %g, want %g", first+i, x, got, want)
			}
		}
	}
}

func TestColumnsSumToZeroAndHaveTheirPenalties(t *testing.T) {
	for _, sizes := range [][]int{{10}, {4}, {5, 6}} {
		x := points(len(sizes))
		s := New(x, sizes)
		if s.Free != 1<<len(sizes)-1 || s.Len() != len(s.columns[0])-1 {
			t.Errorf("%v: %d columns, %d of them free", sizes, s.Len(), s.Free)
		}
		for j, column := range s.columns {
			if sum := floats.Sum(s.At(x).Column(j)); testenv.Differs(sum, 0, 1e-11) {
				t.Errorf("%v: column %d sums to %g", sizes, j, sum)
			}
			for v, k := range sizes {
				stride, penalty, want := 1, 0.0, 0.0
				if v+1 < len(sizes) {
					stride = sizes[v+1]
				}
				for i := range column {
					if i/stride%k >= 2 {
						bend := column[i] - 2*column[i-stride] + column[i-2*stride]
						penalty += bend * bend
					}
				}
				if j >= s.Free {
					want = s.Penalties[v][j-s.Free]
				}
				if testenv.Differs(penalty, want, 1e-11) {
					t.Errorf("%v: column %d has penalty %g in variable %d, want %g", sizes, j, penalty, v, want)
				}
			}
		}
	}
}
