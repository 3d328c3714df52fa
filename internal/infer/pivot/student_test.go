package pivot

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

// The event is that of a term which stays while its estimate is above an edge that
// rises with the standard error, beside another which stays while that is below a ceiling.
const ceiling = 1.3

func lowestEstimate(k float64) float64 { return 2*k - 2.6 }

var wedge = Event{Step: 0.25, Trusted: true, On: func(k float64) (Line, error) {
	return Line{
		Holds: func(z float64) (bool, error) { return k < ceiling && z > lowestEstimate(k), nil },
		Solve: func() (truncnorm.Set, bool, error) { return nil, false, nil },
	}, nil
}}

// wedgeChance is the probability of the event at a point, by a sum over the standard error that the rule sees.
func wedgeChance(n Noise, z, k float64) (chance float64) {
	at := func(seen float64) float64 {
		if seen >= ceiling {
			return 0
		}
		return distuv.UnitNormal.CDF((z - n.Value - lowestEstimate(seen)) / (k*n.Tau + 1e-300))
	}
	if n.Spread == 0 {
		return at(k)
	}
	for x := -5.0; x < 5; x += 0.02 {
		chance += 0.02 * distuv.UnitNormal.Prob(x) * at(k*math.Exp(n.Drift+n.Spread*x))
	}
	return chance
}

// wedgeLogOdds sums over the half ellipse of a mean, by its angle.
func wedgeLogOdds(p Student, mean float64) float64 {
	const steps = 2000
	radius := math.Hypot(mean, math.Sqrt(p.DF)*p.Ratio)
	observed := math.Acos(-mean / radius)
	mass := func(from, to float64) (sum float64) {
		for i := range steps {
			sin, cos := math.Sincos(from + (to-from)*(float64(i)+0.5)/steps)
			sum += math.Pow(sin, p.DF-1) * wedgeChance(p.Noise, mean+radius*cos, radius*sin/(math.Sqrt(p.DF)*p.Ratio))
		}
		return sum * (to - from)
	}
	return math.Log(mass(observed, math.Pi) / mass(0, observed))
}

func TestStudentAgreesWithQuadrature(t *testing.T) {
	for _, p := range []Student{
		{DF: 6, Ratio: 1},
		{DF: 20, Ratio: 0.8},
		{DF: 6, Ratio: 1, Noise: Noise{Value: 0.3, Tau: 0.5}},
		{DF: 40, Ratio: 1, Noise: Noise{Value: -0.4, Tau: 0.5}},
		{DF: 6, Ratio: 1, Noise: Noise{Value: 0.3, Tau: 0.5, Drift: -0.05, Spread: 0.15}},
	} {
		s, err := p.Solve(wedge, -2.6, 0.95)
		if err != nil {
			t.Fatalf("%+v: %v", p, err)
		}
		// A search allows each of two tails an error of 4%.
		for mean, want := range map[float64]float64{s.Lower: math.Log(39), s.Median: 0, s.Upper: -math.Log(39), -2.6: s.Odds(-2.6)} {
			if math.IsInf(mean, 0) {
				if far := wedgeLogOdds(p, math.Copysign(200, mean)); !(math.Abs(far) < math.Log(39)) {
					t.Errorf("%+v: a limit is %g, but far out the log odds are %g", p, mean, far)
				}
			} else if got := wedgeLogOdds(p, mean); testenv.Differs(got, want, 0.08) {
				t.Errorf("%+v: the log odds at %g are %g, want %g", p, mean, got, want)
			}
		}
	}
}

func TestTheSearchForARootEndsAtNaN(t *testing.T) {
	if root := rootNear(func(float64) float64 { return math.NaN() }, 0, 1e-7); !math.IsNaN(root) {
		t.Errorf("got the root %g", root)
	}
}
