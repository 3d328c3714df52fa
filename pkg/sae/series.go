package sae

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

// series follows an area, or several together, through the bootstrap. Element 0
// is for the data, where the truth is unknown, and the others for the draws.
type series struct {
	estimates, truths, directs, roughSEs []float64
	synthetic                            float64
}

func newSeries(draws int) series {
	parts := slices.Collect(slices.Chunk(make([]float64, 4*(draws+1)), draws+1))
	return series{estimates: parts[0], truths: parts[1], directs: parts[2], roughSEs: parts[3]}
}

// areaPass holds one area while every fit is applied to it.
type areaPass struct {
	*recipe
	area *area
	work indicator.Work
	// sample and census are the model's columns on the area's rows and units, and eta and units hold x'β for them.
	sample, census [][]float64
	eta            []float64
	units          indicator.Points
	// y is the sample at hand, on the response's own scale. Known is its linked part, at the places in linked.
	y      []float64
	known  indicator.Points
	linked []int
}

// seriesOf predicts an area from the data, and then from each draw of sim, which is nil if there are none.
func (r *recipe) seriesOf(ctx context.Context, index int, observed *fitted, sim *simulation, draws []fitted) (out series, err error) {
	a := &r.areas[index]
	p := areaPass{recipe: r, area: a, y: at(r.y, a.rows), eta: make([]float64, len(a.rows))}
	p.work = indicator.Work{Indicator: r.measure, Random: seeded.New(0, "small-area censuses", index), Precise: true}
	for _, column := range r.x {
		p.sample = append(p.sample, at(column, a.rows))
	}
	if r.byUnit {
		if p.census = make([][]float64, len(r.x)); len(a.units) > 0 {
			if p.census, err = r.census.read(a.units); err != nil {
				return out, err
			}
		}
		p.units = indicator.Points{At: make([]float64, len(a.units)), Weights: r.census.weights(a.units)}
		p.known = indicator.Points{At: make([]float64, len(a.linked)), Weights: a.linkedWeights}
		for _, row := range a.linked {
			place, _ := slices.BinarySearch(a.rows, row)
			p.linked = append(p.linked, place)
		}
	}
	out, people := newSeries(len(draws)), at(r.people, a.rows)
	record := func(k int, f *fitted) {
		for i, place := range p.linked {
			p.known.At[i] = p.y[place]
		}
		out.estimates[k], out.roughSEs[k] = p.predict(f), f.roughSE(a)
		if a.level >= 0 && (k == 0 || r.Benchmark) {
			out.directs[k] = r.measure.Of(indicator.Points{At: p.y, Weights: people})
		}
	}
	record(0, observed)
	if out.synthetic = out.estimates[0]; a.level >= 0 {
		out.synthetic = p.synthetic(observed)
	}
	if sim == nil {
		return out, nil
	}
	population := indicator.Points{At: slices.Clone(p.units.At), Weights: p.units.Weights}
	if r.byUnit {
		sim.truth.linearPart(population.At, p.census)
	}
	p.work.Precise = false
	for k := range draws {
		if err := ctx.Err(); err != nil {
			return out, err
		}
		var effect float64
		effect, p.work.Random = sim.sample(p.y, draws[k].draw, index)
		for i, z := range p.y {
			p.y[i] = sim.response(z)
		}
		record(k+1, &draws[k])
		if law := r.law(&sim.truth, effect); r.byUnit {
			out.truths[k+1] = p.work.Simulate(law, population, p.known)
		} else {
			out.truths[k+1] = p.simulateFromMeans(&sim.truth, law)
		}
	}
	return out, nil
}

// predict returns the best predictor at a fit's parameters, given the sample at hand.
func (p *areaPass) predict(f *fitted) float64 {
	mean, variance := f.effect(p.area)
	law := p.law(f, mean)
	if law.EffectSD = math.Sqrt(variance); p.binary() {
		law.Effect, law.Effects = 0, indicator.LogitEffect(f.linearPart(p.eta, p.sample), p.y, f.between)
	}
	if !p.byUnit {
		return p.fromMeans(f, law, 0)
	}
	f.linearPart(p.units.At, p.census)
	return p.work.Predict(law, p.units, p.known)
}

// synthetic returns what predict would give if the area had no sample. It must follow that call.
func (p *areaPass) synthetic(f *fitted) float64 {
	law := p.law(f, 0)
	if law.EffectSD = math.Sqrt(f.between); p.binary() {
		law.Effects = indicator.LogitEffect(nil, nil, f.between)
	}
	units := f.spread
	if p.byUnit {
		units = indicator.Points{At: slices.Concat(p.units.At, at(f.linearPart(p.eta, p.sample), p.linked))}
		if p.Members != "" {
			units.Weights = slices.Concat(p.units.Weights, p.known.Weights)
		}
	} else {
		law.Effect = dense.Dot(p.area.mean, f.beta)
	}
	return p.work.Predict(law, units, indicator.Points{})
}

// fromMeans returns the indicator of an area without a census. Its unsampled
// units lie about their mean as the sample's do about theirs, and chance adds to their indicator.
func (p *areaPass) fromMeans(f *fitted, law indicator.Law, chance float64) (value float64) {
	a := p.area
	if a.f > 0 {
		value = a.f * p.measure.Of(indicator.Points{At: p.y})
	}
	if a.m > 0 {
		law.Effect += dense.Dot(a.k, f.beta) / a.m
		value += a.m * (p.work.Predict(law, f.spread, indicator.Points{}) + chance)
	}
	return value
}

// typicalUnits is the most units that show the chance in a finite area's indicator. More scale it down.
const typicalUnits = 24

// simulateFromMeans draws the true value of an area without a census.
func (p *areaPass) simulateFromMeans(truth *fitted, law indicator.Law) float64 {
	a, chance := p.area, 0.0
	law.Effect += math.Sqrt(a.unsure*truth.variance) * p.work.Random.NormFloat64()
	if rest := a.m * a.size; rest > 0 && !math.IsInf(rest, 1) {
		if p.units.At == nil {
			count := math.Ceil(min(rest, typicalUnits))
			for k := 0.5; k < count; k++ {
				p.units.At = append(p.units.At, dense.Dot(a.k, truth.beta)/a.m+math.Sqrt(truth.variance)*distuv.UnitNormal.Quantile(k/count))
			}
		}
		chance = p.work.Simulate(law, p.units, indicator.Points{}) - p.work.Predict(law, p.units, indicator.Points{})
		chance *= math.Sqrt(float64(len(p.units.At)) / rest)
	}
	switch value := p.fromMeans(truth, law, chance); {
	case p.isShare():
		return max(0, min(1, value))
	case p.measure.NeedsLine():
		return max(0, value)
	default:
		return value
	}
}
