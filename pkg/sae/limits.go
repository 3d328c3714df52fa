package sae

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/indicator"
)

// limits turns the bootstrap's series into MSEs and intervals.
//
// Errors are measured after a transform that steadies their variance, so that a
// small rate gets a short interval and no limit leaves the indicator's range.
// Each is divided by its own draw's roughSE, and then by the root mean square of
// those ratios in its area. The critical value is a quantile of the results: over
// all areas and draws for one interval at a time, and over each draw's largest
// for all at once (Reluga, Lombardía and Sperlich, arXiv:1912.11028).
type limits struct {
	level            float64
	forward, inverse func(float64) float64
	// naive is true if the draws ignore the selection.
	naive bool
}

func (s *survey) newLimits(all []series, scale indicator.Scale, naive bool) limits {
	lowest, highest := math.Inf(1), math.Inf(-1)
	for _, one := range all {
		for _, value := range slices.Concat(one.estimates, one.truths[1:]) {
			lowest, highest = min(lowest, value), max(highest, value)
		}
	}
	l := limits{level: s.Level, forward: scale.Forward, inverse: scale.Inverse, naive: naive}
	index := s.isShare() || s.measure.NeedsLine() || s.measure.Kind == indicator.Gini && lowest >= 0
	switch {
	case index && highest <= 1+1e-9:
		l.forward = func(x float64) float64 { return math.Asin(math.Sqrt(min(1, x))) }
		l.inverse = func(x float64) float64 { return math.Pow(math.Sin(max(0, min(math.Pi/2, x))), 2) }
	case index: // negative incomes can take a gap past one
		l.forward, l.inverse = math.Sqrt, func(x float64) float64 { return math.Pow(max(0, x), 2) }
	case s.measure.Kind == indicator.Gini || !(math.Abs(scale.Forward(lowest)) < math.Inf(1)):
		l.forward, l.inverse = indicator.Scale{}.Forward, indicator.Scale{}.Inverse
	}
	return l
}

// studentise returns the standard error of a series' estimate, and the size of each draw's
// error in its own. A draw is left out of its own mean square, as the data are.
func studentise(one series, errorOf func(k int) float64) (se float64, sizes []float64) {
	draws, squares := float64(len(one.estimates)-1), 0.0
	for k := 1; k < len(one.estimates) && one.roughSEs[0] > 0; k++ {
		size := math.Abs(errorOf(k)) / one.roughSEs[k]
		sizes, squares = append(sizes, size), squares+size*size
	}
	if squares == 0 {
		return 0, nil
	}
	for k, size := range sizes {
		sizes[k] = size / math.Sqrt(max(squares-size*size, squares/draws)/(draws-1))
	}
	return one.roughSEs[0] * math.Sqrt(squares/draws), sizes
}

// critical returns the value that the areas' sizes of error stay below, each or
// all at once, and its Monte Carlo error relative to itself.
func (l limits) critical(sizes [][]float64, simultaneous bool) (value, relativeSE float64) {
	var pooled []float64
	for _, own := range sizes {
		if !simultaneous || pooled == nil {
			pooled = append(pooled, own...)
			continue
		}
		for k, size := range own {
			pooled[k] = max(pooled[k], size)
		}
	}
	if pooled == nil {
		return 0, 0
	}
	slices.Sort(pooled)
	n := float64(len(pooled))
	ranked := func(rank float64) float64 { return pooled[int(max(1, min(n, math.Ceil(rank-1e-9))))-1] }
	rank, spread := l.level*(n+1), math.Sqrt(n*l.level*(1-l.level))
	if value = ranked(rank); value == 0 {
		return 0, 0
	}
	return value, (ranked(rank+spread) - ranked(rank-spread)) / 2 / value
}

// fill sets the rows' estimates, MSEs and limits.
func (l limits) fill(rows []Area, all []series, simultaneous bool) {
	errors, sizes := make([]float64, len(all)), make([][]float64, len(all))
	for i, one := range all {
		errors[i], sizes[i] = studentise(one, func(k int) float64 { return l.forward(one.estimates[k]) - l.forward(one.truths[k]) })
	}
	critical, relativeSE := l.critical(sizes, simultaneous)
	for i, one := range all {
		row, draws := &rows[i], float64(len(one.estimates)-1)
		row.Estimate, row.Synthetic = one.estimates[0], one.synthetic
		if row.MSE, row.Lower, row.Upper = math.NaN(), math.NaN(), math.NaN(); !simultaneous {
			row.NaiveLower, row.NaiveUpper = math.NaN(), math.NaN()
		}
		if draws == 0 {
			continue
		}
		if row.MSE, row.Lower, row.Upper = 0, row.Estimate, row.Estimate; errors[i] > 0 {
			for k, truth := range one.truths[1:] {
				row.MSE += (one.estimates[k+1] - truth) * (one.estimates[k+1] - truth) / draws
			}
			centre, half := l.forward(row.Estimate), critical*errors[i]
			row.Lower, row.Upper = min(row.Estimate, l.inverse(centre-half)), max(row.Estimate, l.inverse(centre+half))
			row.MonteCarloSE = (row.Upper - row.Lower) / 2 * math.Sqrt(1/(2*draws)+relativeSE*relativeSE)
		}
		if l.naive && !simultaneous {
			row.NaiveLower, row.NaiveUpper = row.Lower, row.Upper
		}
	}
}

// compare marks the areas that differ from the whole. An area's interval must
// exclude the whole's estimate, and a simultaneous interval for their difference,
// which allows for the whole's own error, must exclude zero.
func (l limits) compare(rows []Area, all []series, whole series) {
	errors, sizes := make([]float64, len(all)), make([][]float64, len(all))
	for i, one := range all {
		if one.roughSEs[0] == 0 { // the area is known, and the error is the whole's
			one.roughSEs = whole.roughSEs
		}
		errors[i], sizes[i] = studentise(one, func(k int) float64 {
			return l.forward(one.estimates[k]) - l.forward(whole.estimates[k]) - l.forward(one.truths[k]) + l.forward(whole.truths[k])
		})
	}
	critical, _ := l.critical(sizes, true)
	for i := range rows {
		row, level := &rows[i], whole.estimates[0]
		switch {
		case math.Abs(l.forward(row.Estimate)-l.forward(level)) <= critical*errors[i]+1e-12*math.Abs(l.forward(level)):
		case row.Lower > level:
			row.Differs = "above"
		case row.Upper < level:
			row.Differs = "below"
		}
	}
}
