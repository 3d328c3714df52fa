package linear

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// Variances are σ² and θ for one fit's model, which inference treats as known.
// The smooths' part of θ is the fit's own, unless a Lens is Floored.
type Variances struct {
	sigma2 float64
	theta  []float64
}

// Variances returns the fit's estimates.
func (f *Fit) Variances() Variances { return Variances{f.solved.Sigma2, f.solved.Theta} }

// InterceptVariances returns those of the model with the same random terms and
// no others. Without effects it replaces σ² alone.
func (f *Fit) InterceptVariances(ctx context.Context, effects bool) (Variances, error) {
	empty, err := f.model.Sub(f.model.terms.Empty())
	if err != nil {
		return Variances{}, err
	}
	fit, err := empty.Fit(ctx)
	if err != nil {
		return Variances{}, err
	}
	v := Variances{fit.solved.Sigma2, slices.Clone(f.solved.Theta)}
	if effects {
		copy(v.theta[:f.model.basis.gram.EffectThetas()], fit.solved.Theta)
	}
	return v, nil
}

// ResponseVariances replaces σ² by the weighted variance of y less its offset.
func (f *Fit) ResponseVariances() Variances {
	m := f.model
	y, ones := m.Response(), slices.Repeat([]float64{1}, m.Len())
	dense.AddScaled(y, -1, m.basis.design.Offset)
	dense.AddScaled(y, -m.Inner(y, ones)/m.Inner(ones, ones), ones)
	return Variances{m.Inner(y, y) / float64(len(y)-1), f.solved.Theta}
}

// KnownVariances takes σ, and covariances of random terms by their names. A term
// that is left out keeps its ratio to σ², unless all are needed.
func (f *Fit) KnownVariances(sigma float64, effects map[string][][]float64, needAll bool) (Variances, error) {
	v := Variances{sigma * sigma, slices.Clone(f.solved.Theta)}
	if !(sigma > 0 && v.sigma2 > 0 && v.sigma2 < math.Inf(1)) {
		return v, fmt.Errorf("the known Sigma is %g; give the residual standard deviation, a positive number", sigma)
	}
	for i, r := range f.model.basis.design.Random {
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
		if !ok || !f.model.basis.gram.SetCovariance(v.theta, i, cov) {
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
