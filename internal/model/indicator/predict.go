package indicator

import (
	"math"
	"math/rand/v2"
)

// Law is the distribution of an area's units. On the scale, a unit is its own
// x'β, plus the area's effect, plus a normal error. Under Logit there is no error.
type Law struct {
	Scale Scale
	// SD is that of a unit's error.
	SD float64
	// The effect is normal with this mean and standard deviation.
	Effect, EffectSD float64
	// Effects, under Logit, is the distribution of what adds to Effect. It is zero without points.
	Effects Points
}

// Work predicts and simulates one indicator. It keeps its memory from call to
// call, and is not safe for concurrent use.
type Work struct {
	Indicator
	Random *rand.Rand
	// Precise is for estimates that are reported, and not only compared in a
	// bootstrap: closed forms are summed unit by unit, and more censuses are simulated.
	Precise bool

	grid              grid
	cells             []float64
	points, reference []point
}

// Predict returns the expectation of the indicator over two sets of units: those
// that follow the law, given by their x'β, and those whose responses are known.
func (w *Work) Predict(law Law, units, known Points) float64 {
	switch {
	case len(units.At) == 0:
		return w.Of(known)
	case !w.Additive():
		return w.predictRanked(law, units, known)
	}
	sd := math.Hypot(law.SD, law.EffectSD)
	expected := w.expected(law.Scale, sd)
	if law.Scale.Form == Logit {
		sd, expected = 1, law.Effects.probability
	}
	total := units.Total() + known.Total()
	closed := law.Scale.Form != BoxCox || w.Kind == Headcount
	if exact := w.Precise && closed; !exact && w.grid.fill(units, sd/gridPerSD, len(units.At)) {
		units = w.grid.Points
	}
	sum := 0.0
	for i, mean := range units.At {
		sum += units.Weight(i) * expected(mean+law.Effect)
	}
	value := (sum + w.sum(known)) / total
	switch { // a grid's negative weights can carry a value just past its bounds
	case w.Kind == Headcount || law.Scale.Form == Logit:
		return max(0, min(1, value))
	case w.NeedsLine():
		return max(0, value)
	}
	return value
}

// probability returns the mean of expit(eta + u) over the effects u.
func (p Points) probability(eta float64) (sum float64) {
	if p.At == nil {
		return Expit(eta)
	}
	for k, u := range p.At {
		sum += p.Weights[k] * Expit(eta+u)
	}
	return sum
}

// Simulate draws the units' responses, given that the area's effect is
// law.Effect, and returns the indicator of them and the known ones.
func (w *Work) Simulate(law Law, units, known Points) float64 {
	random, sum := w.Random, 0.0
	switch {
	case !w.Additive():
		w.points = w.points[:0]
		for i, mean := range units.At {
			if weight := units.Weight(i); weight > 0 {
				w.points = append(w.points, point{law.Scale.Inverse(mean + law.Effect + law.SD*random.NormFloat64()), weight})
			}
		}
		w.points = ranked(w.points, known)
		return w.ofRanked(w.points)
	case w.Kind == Mean:
		for i, mean := range units.At {
			sum += units.Weight(i) * law.Scale.Inverse(law.Draw(mean, random))
		}
	default:
		line := law.Scale.threshold(w.Line)
		for i, mean := range units.At {
			switch z := mean + law.Effect + law.SD*random.NormFloat64(); {
			case z >= line:
			case w.Kind == Headcount:
				sum += units.Weight(i)
			default:
				sum += units.Weight(i) * w.Unit(law.Scale.Inverse(z))
			}
		}
	}
	return (sum + w.sum(known)) / (units.Total() + known.Total())
}

// Draw returns one unit's response on the scale, given its x'β and that the area's effect is Effect.
func (law *Law) Draw(mean float64, random *rand.Rand) float64 {
	switch {
	case law.Scale.Form != Logit:
		return mean + law.Effect + law.SD*random.NormFloat64()
	case random.Float64() < Expit(mean+law.Effect):
		return 1
	}
	return 0
}
