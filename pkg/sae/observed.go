package sae

import (
	"context"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// observedBest finds the coefficients of the observed best predictor (Jiang,
// Nguyen and Rao 2011), β = (X'Γ²X)⁻¹X'Γ²y with Γ = RV⁻¹. In an area, Γ leaves
// deviations from the mean as they are and multiplies the mean by 1 − γ, so
//
//	X'Γ²X = Σ (x − x̄)(x − x̄)' + Σ n (1 − γ)² x̄x̄'
type observedBest struct {
	*survey
	// centre is taken off the columns if there is an intercept, so that no sum of squares cancels.
	centre []float64
	// deviations holds x − x̄ for each column, and products their cross-products.
	deviations, products [][]float64
}

func (s *survey) newObservedBest() *observedBest {
	p := len(s.x)
	o := &observedBest{survey: s, centre: make([]float64, p), deviations: make([][]float64, p), products: make([][]float64, p)}
	for j, column := range s.x {
		if j > 0 && s.design.Formula.Fixed.Intercept {
			o.centre[j] = stat.Mean(column, nil)
		}
		o.deviations[j] = make([]float64, len(column))
		for _, a := range s.areas {
			for _, row := range a.rows {
				o.deviations[j][row] = column[row] - a.sampleMean[j]
			}
		}
		for _, other := range o.deviations[:j+1] {
			o.products[j] = append(o.products[j], dense.Dot(o.deviations[j], other))
		}
	}
	return o
}

func (o *observedBest) estimate(ctx context.Context, full, selected *linear.Model) (predictor, error) {
	fit, err := full.Fit(ctx)
	if err != nil {
		return predictor{}, err
	}
	best, y, places := o.eblup(fit), full.Response(), o.places(selected)
	p := len(places)
	normal, beta, x := make([]float64, p*p), make([]float64, p), make([]float64, p)
	for r, j := range places {
		beta[r] = dense.Dot(o.deviations[j], y)
		for c, k := range places[:r+1] {
			normal[r*p+c] = o.products[j][k]
		}
	}
	for i, mean := range o.areaMeans(y) {
		a := &o.areas[i]
		rest := 1 - best.gamma(a)
		weight := float64(len(a.rows)) * rest * rest
		for r, j := range places {
			x[r] = a.sampleMean[j] - o.centre[j]
			beta[r] += weight * x[r] * mean
			dense.AddScaled(normal[r*p:], weight*x[r], x[:r+1])
		}
	}
	if dense.Cholesky(normal, p, 1e-13) < p {
		return predictor{}, mixed.ErrCollinear
	}
	dense.Forward(normal, p, beta)
	dense.Backward(normal, p, beta)
	clear(best.beta)
	for r, j := range places {
		best.beta[j] += beta[r]
		best.beta[0] -= beta[r] * o.centre[j]
	}
	return best, nil
}
