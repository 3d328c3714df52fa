package profile

import (
	"context"
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/report/note"
)

// Intervals returns the lower and upper limits of each random term's standard
// deviations and then its correlations, of the residual standard deviation if it
// is estimated, and of any serial correlation at a distance of one. They are
// those of the likelihood, also for a model that is fitted by REML.
func Intervals(ctx context.Context, m *linear.Model, level float64) (all [][2]float64, err error) {
	if m.Design().Strata != nil {
		return nil, errors.New("there are no profile intervals with a residual variance for each group; leave out " + note.Words("VarianceBy", "--variance-by"))
	}
	s := &search{reach: distuv.UnitNormal.Quantile((1 + level) / 2)}
	if s.Surface, err = surfaceOf(ctx, m); err != nil {
		return nil, err
	}
	s.minimum = s.Deviance(s.Optimum, make([]float64, len(s.Optimum)))
	add := func(p parameter) {
		if err == nil {
			var limits [2]float64
			limits, err = s.limits(ctx, p)
			all = append(all, limits)
		}
	}
	for block, r := range m.Design().Random {
		k, first := len(r.Effects), len(all)
		covariance := func(x []float64, a, b int) float64 {
			root := s.Root(x, block)
			return floats.Dot(root[a*k:][:k], root[b*k:][:k])
		}
		for a := range k {
			add(deviation(func(x []float64) float64 { return covariance(x, a, a) }, covariance(s.Small, a, a), len(r.Levels)))
		}
		for a := 0; a < k && err == nil; a++ {
			for b := a + 1; b < k; b++ {
				if all[first+a][0] == 0 || all[first+b][0] == 0 { // an effect with no variance can have any correlation
					all = append(all, [2]float64{-1, 1})
					continue
				}
				add(s.correlation(func(x []float64) float64 {
					return covariance(x, a, b) / math.Sqrt(covariance(x, a, a)*covariance(x, b, b))
				}, len(r.Levels)))
			}
		}
	}
	if s.Sigma != nil {
		variance := func(x []float64) float64 { return s.Sigma(x) * s.Sigma(x) }
		add(deviation(variance, variance(s.Optimum)/100, m.Len()))
	}
	if s.Serial != nil {
		add(parameter{
			at:     func(x []float64) float64 { return -math.Log1p(-s.Serial(x)) / 2 },
			value:  func(g float64) float64 { return math.Pow(-math.Expm1(-2*g), 1/m.Gram().SmallestGap()) },
			bounds: [2]float64{0, farthest / 2}, values: [2]float64{0, 1}, count: m.Len(),
		})
	}
	return all, err
}

func surfaceOf(ctx context.Context, m *linear.Model) (*mixed.Surface, error) {
	if m.Generalised() {
		return m.Problem().Surface(ctx)
	}
	fit, err := m.WithML(true).Fit(ctx)
	if err != nil {
		return nil, err
	}
	return m.Gram().Surface(fit.Spec(), fit.Solution()), nil
}

// deviation is a standard deviation on the scale ½ log(variance + floor), which is smooth at zero.
func deviation(variance func(x []float64) float64, floor float64, count int) parameter {
	return parameter{
		at:     func(x []float64) float64 { return math.Log1p(variance(x)/floor) / 2 },
		value:  func(g float64) float64 { return math.Sqrt(floor * math.Expm1(2*g)) },
		bounds: [2]float64{0, math.Inf(1)}, values: [2]float64{0, math.Inf(1)}, count: count,
	}
}

// correlation is on Fisher's scale, stretched just enough to stay finite at ±1.
func (s *search) correlation(r func(x []float64) float64, count int) parameter {
	stretch := 1 + max(1-math.Abs(r(s.Optimum)), (1-math.Abs(r(s.Small)))/2)/10
	bound := math.Atanh(1 / stretch)
	return parameter{
		at:     func(x []float64) float64 { return math.Atanh(r(x) / stretch) },
		value:  func(g float64) float64 { return stretch * math.Tanh(g) },
		bounds: [2]float64{-bound, bound}, values: [2]float64{-1, 1}, count: count,
	}
}
