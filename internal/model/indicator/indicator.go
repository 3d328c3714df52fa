package indicator

import (
	"math"
	"slices"
)

// Kind says what an Indicator measures.
type Kind int

// The kinds. Headcount, Gap and Severity are the indices of Foster, Greer and
// Thorbecke (1984) with the exponents 0, 1 and 2.
const (
	Mean Kind = iota
	Headcount
	Gap
	Severity
	Gini
	Median
)

// Indicator is a function of the responses of an area's units.
type Indicator struct {
	Kind Kind
	// Line is the poverty line. A unit is poor if its response is below it.
	Line float64
}

// Points are values with weights. Nil weights are all one.
type Points struct{ At, Weights []float64 }

// Weight returns the weight of point i.
func (p Points) Weight(i int) float64 {
	if p.Weights == nil {
		return 1
	}
	return p.Weights[i]
}

// Total returns the sum of the weights.
func (p Points) Total() (sum float64) {
	if p.Weights == nil {
		return float64(len(p.At))
	}
	for _, w := range p.Weights {
		sum += w
	}
	return sum
}

// Additive reports whether the indicator is a weighted mean of Unit.
func (x Indicator) Additive() bool { return x.Kind < Gini }

// NeedsLine reports whether the indicator depends on Line.
func (x Indicator) NeedsLine() bool { return x.Kind >= Headcount && x.Kind <= Severity }

// Unit returns what a unit adds to an additive indicator.
func (x Indicator) Unit(y float64) float64 {
	switch gap := (x.Line - y) / x.Line; {
	case x.Kind == Mean:
		return y
	case y >= x.Line:
		return 0
	case x.Kind == Gap:
		return gap
	case x.Kind == Severity:
		return gap * gap
	}
	return 1
}

// sum adds up Unit over some responses, with their weights.
func (x Indicator) sum(units Points) (sum float64) {
	for i, y := range units.At {
		sum += units.Weight(i) * x.Unit(y)
	}
	return sum
}

// Of returns the indicator of some responses, or NaN if there are none.
func (x Indicator) Of(units Points) float64 {
	if x.Additive() {
		return x.sum(units) / units.Total()
	}
	return x.ofRanked(ranked(nil, units))
}

// point is a value with its weight, for sorting.
type point struct{ at, weight float64 }

func byValue(a, b point) int {
	switch {
	case a.at < b.at:
		return -1
	case a.at > b.at:
		return 1
	}
	return 0
}

// ranked appends the points with a positive weight to out, and sorts it.
func ranked(out []point, units Points) []point {
	for i, y := range units.At {
		if w := units.Weight(i); w > 0 {
			out = append(out, point{y, w})
		}
	}
	slices.SortFunc(out, byValue)
	return out
}

func (x Indicator) ofRanked(units []point) float64 {
	if x.Kind == Median {
		return quantile(units, 0.5)
	}
	return gini(units)
}

// gini returns Σᵢⱼ wᵢwⱼ|yᵢ − yⱼ| / (2 Σw Σwy), for ascending y.
func gini(units []point) float64 {
	var weight, income, differences float64
	for _, u := range units {
		differences += u.weight * (u.at*weight - income)
		weight, income = weight+u.weight, income+u.weight*u.at
	}
	return differences / (weight * income)
}

// quantile returns the first value at which the cumulative weight passes the
// share. If it reaches the share exactly, the next value counts as much, as in
// Eurostat's definition of the median.
func quantile(units []point, share float64) float64 {
	var total, reached float64
	for _, u := range units {
		total += u.weight
	}
	for i, u := range units {
		reached += u.weight
		switch excess := reached/total - share; {
		case i == len(units)-1 || excess > 1e-12:
			return u.at
		case excess > -1e-12:
			return (u.at + units[i+1].at) / 2
		}
	}
	return math.NaN()
}
