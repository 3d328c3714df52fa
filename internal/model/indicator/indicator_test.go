package indicator

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

// byDefinition computes an indicator with no code of the package.
func byDefinition(x Indicator, y, w []float64) float64 {
	order := make([]int, len(y))
	var weight, income, sum float64
	for i := range y {
		order[i], weight, income = i, weight+w[i], income+w[i]*y[i]
		if x.NeedsLine() && y[i] < x.Line {
			sum += w[i] * math.Pow(1-y[i]/x.Line, float64(x.Kind-Headcount))
		}
	}
	if x.Kind == Mean {
		return income / weight
	} else if x.NeedsLine() {
		return sum / weight
	}
	slices.SortFunc(order, func(a, b int) int { return int(math.Copysign(1, y[a]-y[b])) })
	var reached, lorenz float64
	for _, i := range order {
		if reached += w[i]; x.Kind == Median && reached > weight/2 {
			return y[i]
		}
		sum, lorenz = sum+w[i]*(2*lorenz+w[i]*y[i]), lorenz+w[i]*y[i]
	}
	return 1 - sum/(weight*income)
}

type example struct {
	law     Law
	centre  float64
	inverse func(z float64) float64
}

var examples = map[string]example{
	"untransformed": {Law{SD: 3, Effect: -0.5, EffectSD: 1}, 12, func(z float64) float64 { return z }},
	"log-shift": {
		Law{Scale: Scale{Form: Log, Shift: 2}, SD: 0.4, Effect: 0.1, EffectSD: 0.15}, 2.4,
		func(z float64) float64 { return math.Exp(z) - 2 },
	},
	"Box–Cox": {
		Law{Scale: Scale{Form: BoxCox, Power: 0.4}, SD: 1.2, Effect: 0.2, EffectSD: 0.4}, 3.8,
		func(z float64) float64 { return math.Pow(math.Max(0, 1+0.4*z), 2.5) },
	},
}

func (e example) units(n int) (units, known Points) {
	random := seeded.New(1, "units")
	for i := range n + n/10 {
		mean, weight := e.centre+0.7*e.law.SD*random.NormFloat64(), 1+4*random.Float64()
		if i < n {
			units.At, units.Weights = append(units.At, mean), append(units.Weights, weight)
		} else {
			known.At, known.Weights = append(known.At, e.inverse(mean)), append(known.Weights, weight)
		}
	}
	return units, known
}

// Each prediction must lie within four standard errors of the mean over simulated
// censuses. For the median and the Gini index, 3% of their own spread is allowed
// besides, which covers the noise of 2,000 censuses and the bias in a large area.
func TestPredictionsAgreeWithBruteForce(t *testing.T) {
	for name, e := range examples {
		for n, censuses := range map[int]int{30: 8000, 300: 1500} {
			units, known := e.units(n)
			weights, random := slices.Concat(units.Weights, known.Weights), seeded.New(1, "brute force")
			var values [Median + 1][]float64
			for range censuses {
				y, effect := slices.Concat(units.At, known.At), e.law.Effect+e.law.EffectSD*random.NormFloat64()
				for i := range n {
					y[i] = e.inverse(y[i] + effect + e.law.SD*random.NormFloat64())
				}
				for kind := range Median + 1 {
					values[kind] = append(values[kind], byDefinition(Indicator{kind, 8}, y, weights))
				}
			}
			for kind := range Median + 1 {
				w := Work{Indicator: Indicator{kind, 8}, Random: random, Precise: true}
				want, sd := stat.MeanStdDev(values[kind], nil)
				tolerance := 4 * sd / math.Sqrt(float64(censuses))
				if !w.Additive() {
					tolerance += 0.03 * sd
				}
				what := fmt.Sprintf("%s, %d units, kind %d", name, n, kind)
				if got := w.Predict(e.law, units, known); testenv.Differs(got, want, tolerance) {
					t.Errorf("%s: the prediction is %g, want %g to within %g", what, got, want, tolerance)
				}
				simulated, law := 0.0, e.law
				for range 400 {
					law.Effect = e.law.Effect + e.law.EffectSD*random.NormFloat64()
					simulated += w.Simulate(law, units, known) / 400
				}
				if testenv.Differs(simulated, want, 4.5*sd/20) {
					t.Errorf("%s: simulated censuses average %g, want %g", what, simulated, want)
				}
			}
		}
	}
}

func TestClosedFormsAgreeWithFineSums(t *testing.T) {
	for name, e := range examples {
		for kind := range Gini {
			x, want := Indicator{kind, 8}, 0.0
			const step = 1e-4
			for z := -9.0; z < 9; z += step {
				want += step * normalDensity(z) * byDefinition(x, []float64{e.inverse(e.centre + e.law.SD*z)}, []float64{1})
			}
			tolerance := 1e-6 * want
			if kind == Headcount {
				tolerance = step
			}
			if got := x.expected(e.law.Scale, e.law.SD)(e.centre); testenv.Differs(got, want, tolerance) {
				t.Errorf("%s, kind %d: got %.9g, want %.9g", name, kind, got, want)
			}
		}
	}
}

func TestTheGridChangesNextToNothing(t *testing.T) {
	e := examples["log-shift"]
	units, known := e.units(1000)
	for kind := range Gini {
		w := Work{Indicator: Indicator{kind, 8}}
		got := w.Predict(e.law, units, known)
		if len(w.grid.At) == 0 || len(w.grid.At) > 40 {
			t.Fatalf("the grid has %d points", len(w.grid.At))
		}
		w.Precise = true
		if want := w.Predict(e.law, units, known); testenv.Differs(got, want, 1e-4*want) {
			t.Errorf("kind %d: %.8g on the grid, and %.8g unit by unit", kind, got, want)
		}
	}
}

func TestLogitPredictionAgreesWithAFineSum(t *testing.T) {
	eta, units := []float64{-2, -1, 0.5, -0.3, -1.5}, Points{At: []float64{-3, -1, 0, 1}}
	for _, y := range [][]float64{{0, 0, 0, 0, 0}, {1, 1, 1, 0, 1}} {
		var mass, sum float64
		for u := -12.0; u < 12; u += 0.01 {
			density := math.Exp(-u * u / (2 * 1.5))
			for j := range y {
				density *= math.Abs(1 - y[j] - Expit(eta[j]+u))
			}
			for _, x := range units.At {
				mass, sum = mass+density, sum+density*Expit(x+u)
			}
		}
		w := Work{Precise: true}
		if got := w.Predict(Law{Scale: Scale{Form: Logit}, Effects: LogitEffect(eta, y, 1.5)}, units, Points{}); testenv.Differs(got, sum/mass, 1e-6) {
			t.Errorf("got %.8g, want %.8g", got, sum/mass)
		}
	}
}

// 600 samples give the spread of the estimates to about 3%.
func TestDirectStandardErrorsMatchTheSpread(t *testing.T) {
	random := seeded.New(1, "direct")
	for kind := range Median + 1 {
		var estimates, errors []float64
		for range 600 {
			var sample Points
			for range 150 {
				sample.At, sample.Weights = append(sample.At, 10*math.Exp(0.5*random.NormFloat64())), append(sample.Weights, 1+random.Float64())
			}
			estimate, se := Indicator{kind, 8}.Direct(sample)
			estimates, errors = append(estimates, estimate), append(errors, se)
		}
		if got, want := stat.Mean(errors, nil), stat.StdDev(estimates, nil); testenv.Differs(got, want, 0.12*want) {
			t.Errorf("kind %d: the standard errors average %g, and the estimates' sd is %g", kind, got, want)
		}
	}
}
