package indicator

import (
	"math"
	"slices"
)

// Direct returns the indicator of a sample, and its standard error if the units
// were drawn independently with those weights. What the sample cannot tell is NaN.
//
// The Gini index is linearised (Langel and Tillé 2013), and the median's
// standard error comes from Woodruff's (1952) interval.
func (x Indicator) Direct(sample Points) (estimate, se float64) {
	estimate = x.Of(sample)
	if len(sample.At) < 2 || math.IsNaN(estimate) {
		return estimate, math.NaN()
	}
	if x.Additive() {
		return estimate, meanSE(sample, func(i int) float64 { return x.Unit(sample.At[i]) - estimate })
	}
	units := ranked(nil, sample)
	if x.Kind == Median {
		const z = 1.96
		half := z * meanSE(sample, func(int) float64 { return 0.5 })
		return estimate, (quantile(units, 0.5+half) - quantile(units, 0.5-half)) / (2 * z)
	}
	weight, income := make([]float64, len(units)+1), make([]float64, len(units)+1)
	for i, u := range units {
		weight[i+1], income[i+1] = weight[i]+u.weight, income[i]+u.weight*u.at
	}
	allWeight, allIncome := weight[len(units)], income[len(units)]
	return estimate, meanSE(sample, func(i int) float64 {
		y := sample.At[i]
		below, _ := slices.BinarySearchFunc(units, point{at: y}, byValue)
		distances := 2*(weight[below]*y-income[below]) + allIncome - allWeight*y
		return (distances - estimate*(allIncome+allWeight*y)) / allIncome
	})
}

// meanSE returns the standard error of a weighted mean, given each unit's deviation from it.
func meanSE(sample Points, deviation func(i int) float64) float64 {
	n, squares := float64(len(sample.At)), 0.0
	for i := range sample.At {
		d := sample.Weight(i) * deviation(i)
		squares += d * d
	}
	return math.Sqrt(n/(n-1)*squares) / sample.Total()
}
