package study

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// pool holds a series' values, repetition by repetition. A repetition that
// recorded none is left out.
type pool [][]float64

func (p pool) sorted() []float64 {
	all := slices.Concat(p...)
	slices.Sort(all)
	return all
}

// apply maps each value, and leaves out those that become NaN.
func (p pool) apply(f func(float64) float64) pool {
	var out pool
	for _, values := range p {
		var kept []float64
		for _, x := range values {
			if y := f(x); !math.IsNaN(y) {
				kept = append(kept, y)
			}
		}
		if kept != nil {
			out = append(out, kept)
		}
	}
	return out
}

// below is the share of the values that are at most limit.
func (p pool) below(limit float64) Statistic {
	return p.apply(func(x float64) float64 {
		if x <= limit {
			return 1
		}
		return 0
	}).mean()
}

// mean is the ratio Σsᵢ / Σnᵢ of the repetitions' sums and counts. Only the m
// repetitions are independent, so its variance is m/(m − 1) Σ(sᵢ − mean nᵢ)² / (Σnᵢ)²
// (Cochran, "Sampling Techniques", section 2.11).
func (p pool) mean() Statistic {
	s, squares, m := Statistic{}, 0.0, float64(len(p))
	for _, values := range p {
		s.Value, s.N = s.Value+floats.Sum(values), s.N+len(values)
	}
	s.Value /= float64(s.N)
	for _, values := range p {
		deviation := floats.Sum(values) - s.Value*float64(len(values))
		squares += deviation * deviation
	}
	if s.SE = math.Sqrt(squares*m/(m-1)) / float64(s.N); m < 2 {
		s.SE = math.NaN()
	}
	return s
}

// median takes its error from the quantiles that lie two standard errors of a
// share to either side (Woodruff 1952).
func (p pool) median() Statistic {
	all := p.sorted()
	n := len(all)
	s := Statistic{Value: all[(n-1)/2]/2 + all[n/2]/2, SE: math.NaN(), N: n}
	if reach := min(0.5, 2*p.below(s.Value).SE); !math.IsNaN(reach) {
		s.SE = (stat.Quantile(0.5+reach, stat.Empirical, all, nil) - stat.Quantile(0.5-reach, stat.Empirical, all, nil)) / 4
	}
	return s
}

// uniformity is the p-value of the Kolmogorov–Smirnov test, from Kolmogorov's
// series with the correction of Stephens (1970) for the sample's size.
func uniformity(sorted []float64) float64 {
	n, distance := float64(len(sorted)), 0.0
	for i, p := range sorted {
		distance = max(distance, p-float64(i)/n, float64(i+1)/n-p)
	}
	x := distance * (math.Sqrt(n) + 0.12 + 0.11/math.Sqrt(n))
	if x < 0.2 { // the series is slow there, and within 1e-12 of one
		return 1
	}
	sum := 0.0
	for k := 40.0; k >= 1; k-- {
		sum = math.Exp(-2*k*k*x*x) - sum
	}
	return min(1, 2*sum)
}

// summarise turns a series into its statistics, whose keys have only the measure.
func (p pool) summarise(s series, reps int) []Statistic {
	named := func(measure string, stat Statistic) Statistic {
		stat.Measure = measure
		return stat
	}
	count := func(measure string, count, of int) Statistic {
		return named(measure, Statistic{Value: float64(count), SE: math.NaN(), N: of, count: true})
	}
	all := p.sorted()
	switch {
	case s.Kind == kindFailed:
		return []Statistic{count(s.Measure, len(all), max(reps, len(all)))}
	case len(all) == 0:
		return nil
	case s.Kind == kindP:
		return []Statistic{named("rejected", p.below(level)), named("KS p", Statistic{Value: uniformity(all), SE: math.NaN(), N: len(all), Sample: all})}
	case s.Kind == kindSample:
		median := p.median()
		median.Sample = all
		return []Statistic{named(s.Measure, median)}
	case s.Kind == kindLength:
		finite := p.apply(func(x float64) float64 { return x + 0*x }).mean() // 0 × Inf is NaN
		out := []Statistic{named("mean length", p.mean()), named("median length", p.median()), count("infinite", len(all)-finite.N, len(all))}
		if finite.N > 0 && finite.N < len(all) {
			out = append(out, named("mean finite length", finite))
		}
		return out
	}
	return []Statistic{named(s.Measure, p.mean())}
}
