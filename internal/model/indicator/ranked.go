package indicator

import (
	"slices"
	"sort"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

const (
	// largeArea is the number of units from which their distribution stands in for
	// simulated censuses. Its bias is of the order 1/N, against an error of 1/√N.
	largeArea = 200
	// These numbers of censuses add 0.05% and 5% to the variance that comes from the units' errors.
	preciseCensuses, roughCensuses = 2000, 20
	// The distribution is cut into cells, so many in a standard deviation, out to reach of them.
	cellsPerSD, reach = 16, 6
	mostGridPoints    = 2000
)

// errorCells holds the probabilities of a unit's error, from the lowest cell up.
var errorCells = func() []float64 {
	cells := make([]float64, 2*reach*cellsPerSD+1)
	for k := range cells {
		from := (float64(k)-0.5)/cellsPerSD - reach
		cells[k] = normalCDF(from+1.0/cellsPerSD) - normalCDF(from)
	}
	return cells
}()

// effectRule integrates over the area's effect, in which both indicators are smooth.
var effectRule = hermiteRule(5)

// predictRanked is Predict for the Gini index and the median.
func (w *Work) predictRanked(law Law, units, known Points) (value float64) {
	if len(units.At) < largeArea || !w.grid.fill(units, law.SD/gridPerSD, mostGridPoints) {
		return w.simulateCensuses(law, units, known)
	}
	const stride = cellsPerSD / gridPerSD
	w.cells = zeroed(w.cells, stride*(len(w.grid.At)-1)+len(errorCells))
	for k, weight := range w.grid.Weights {
		dense.AddScaled(w.cells[stride*k:], weight, errorCells)
	}
	w.reference = ranked(w.reference[:0], known)
	first, step := w.grid.At[0]+law.Effect-reach*law.SD, law.SD/cellsPerSD
	given := w.giniOfCells
	if w.Kind == Median {
		given = w.medianOfCells()
	}
	for k, t := range effectRule.At {
		value += effectRule.Weights[k] * given(law.Scale, first+t*law.EffectSD, step)
	}
	if w.Kind == Gini { // in a finite population, a unit does not differ from itself
		squares, total := 0.0, units.Total()+known.Total()
		for i := range units.At {
			squares += units.Weight(i) * units.Weight(i)
		}
		value *= 1 - squares/(total*total)
	}
	return value
}

// simulateCensuses takes one effect from each of equally likely ranges, which leaves little noise from the effect.
func (w *Work) simulateCensuses(law Law, units, known Points) (value float64) {
	count, mean := roughCensuses, law.Effect
	if w.Precise {
		count = preciseCensuses
	}
	for k := range count {
		law.Effect = mean + law.EffectSD*distuv.UnitNormal.Quantile((float64(k)+0.5)/float64(count))
		value += w.Simulate(law, units, known) / float64(count)
	}
	return value
}

// giniOfCells returns the index of the known units and the cells, whose centres start at first on the scale.
func (w *Work) giniOfCells(scale Scale, first, step float64) float64 {
	known := w.reference
	w.points = w.points[:0]
	for k, weight := range w.cells {
		y := scale.Inverse(first + float64(k)*step)
		for ; len(known) > 0 && known[0].at < y; known = known[1:] {
			w.points = append(w.points, known[0])
		}
		w.points = append(w.points, point{y, weight})
	}
	w.points = append(w.points, known...)
	return gini(w.points)
}

// medianOfCells makes the cells and the known units cumulative, and returns
// what giniOfCells is for the index. A cell's weight is spread evenly over it.
func (w *Work) medianOfCells() func(scale Scale, first, step float64) float64 {
	w.cells = slices.Insert(w.cells, 0, 0)
	for k := 1; k < len(w.cells); k++ {
		w.cells[k] += w.cells[k-1]
	}
	known, last := w.reference, len(w.cells)-1
	half := w.cells[last] / 2
	for k := range known {
		if half += known[k].weight / 2; k > 0 {
			known[k].weight += known[k-1].weight
		}
	}
	return func(scale Scale, first, step float64) float64 {
		at := func(place float64) float64 { return scale.Inverse(first + (place-0.5)*step) }
		low, high := 0.0, float64(last)
		for range 24 {
			place := (low + high) / 2
			k := int(place)
			below := w.cells[k] + (place-float64(k))*(w.cells[k+1]-w.cells[k])
			if len(known) > 0 {
				y := at(place)
				if count := sort.Search(len(known), func(i int) bool { return known[i].at > y }); count > 0 {
					below += known[count-1].weight
				}
			}
			if below < half {
				low = place
			} else {
				high = place
			}
		}
		return at((low + high) / 2)
	}
}
