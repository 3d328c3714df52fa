package statistic

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// Variances are σ² and θ for one fit's model, which inference treats as known.
// The smooths' part of θ is the fit's own, unless a Builder is Floored.
type Variances struct {
	sigma2 float64
	theta  []float64
}

// FittedVariances returns the fit's estimates.
func FittedVariances(f *linear.Fit) Variances {
	return Variances{f.Solution().Sigma2, f.Solution().Theta}
}

// InterceptVariances returns those of the model with the same random terms and
// no others. Without effects it replaces σ² alone.
func InterceptVariances(ctx context.Context, f *linear.Fit, effects bool) (Variances, error) {
	empty, err := f.Model().Sub(f.Model().Terms().Empty())
	if err != nil {
		return Variances{}, err
	}
	fit, err := empty.Fit(ctx)
	if err != nil {
		return Variances{}, err
	}
	v := Variances{fit.Solution().Sigma2, slices.Clone(f.Solution().Theta)}
	if effects {
		copy(v.theta[:f.Model().Columns().EffectThetas()], fit.Solution().Theta)
	}
	return v, nil
}

// ResponseVariances replaces σ² by the weighted variance of y less its offset.
func ResponseVariances(f *linear.Fit) Variances {
	m := f.Model()
	y, ones := m.Response(), slices.Repeat([]float64{1}, m.Len())
	dense.AddScaled(y, -1, m.Design().Offset)
	dense.AddScaled(y, -m.Inner(y, ones)/m.Inner(ones, ones), ones)
	return Variances{m.Inner(y, y) / float64(len(y)-1), f.Solution().Theta}
}

// KnownVariances takes σ, and covariances of random terms by their names. A term
// that is left out keeps its ratio to σ², unless all are needed.
func KnownVariances(f *linear.Fit, sigma float64, effects map[string][][]float64, needAll bool) (Variances, error) {
	v := Variances{sigma * sigma, slices.Clone(f.Solution().Theta)}
	if !(sigma > 0 && v.sigma2 > 0 && v.sigma2 < math.Inf(1)) {
		return v, fmt.Errorf("the known Sigma is %g; give the residual standard deviation, a positive number", sigma)
	}
	for i, r := range f.Model().Design().Random {
		rows, given := effects[r.Name]
		if !given && !needAll {
			continue
		}
		if !given {
			return v, fmt.Errorf("the marginal view needs the covariance of the random term %s; add it to the known Effects (%s), or take the view postsel.GivenEffects",
				r.Name, suggest.Hint(r.Name, slices.Sorted(maps.Keys(effects))))
		}
		cov, ok := symmetric(rows, len(r.Effects))
		for j := range cov {
			cov[j] /= v.sigma2
		}
		if !ok || !f.Model().Columns().SetCovariance(v.theta, i, cov) {
			return v, fmt.Errorf("the known covariance of %s is %v; give a symmetric, positive semidefinite %d × %[3]d matrix", r.Name, rows, len(r.Effects))
		}
	}
	return v, nil
}

// symmetric returns the entries of a matrix, if it is k × k, finite and symmetric.
func symmetric(rows [][]float64, k int) ([]float64, bool) {
	if len(rows) != k || slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != k }) {
		return nil, false
	}
	all := slices.Concat(rows...)
	for i, x := range all {
		if !(math.Abs(x-all[i%k*k+i/k]) <= 1e-12*math.Abs(x)) {
			return nil, false
		}
	}
	return all, true
}
