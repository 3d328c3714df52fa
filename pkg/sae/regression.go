package sae

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// regression estimates β with a weight w for each row, and a further one c for each area's mean:
//
//	[Σ w (x − x̄)(x − x̄)' + Σ c x̄x̄'] β = Σ w (x − x̄) y + Σ c x̄ȳ
//
// The means are weighted by w. Two predictors that no fit gives have this form.
type regression struct {
	*survey
	// w is nil for equal weights.
	w []float64
	// centre is taken off the columns if there is an intercept, so that no sum of squares cancels.
	centre []float64
	// means holds x̄ for each column and area, scaled holds w (x − x̄), and products the first sum above.
	means, scaled, products [][]float64
}

func (s *survey) newRegression(weights []float64) *regression {
	p := len(s.x)
	r := &regression{survey: s, w: weights, centre: make([]float64, p), products: make([][]float64, p)}
	for j, column := range s.x {
		if j > 0 && s.design.Formula.Fixed.Intercept {
			r.centre[j] = stat.Mean(column, nil)
		}
		means, deviations := r.meansOf(column), make([]float64, len(column))
		for i, a := range s.areas {
			for _, row := range a.rows {
				deviations[row] = column[row] - means[i]
			}
		}
		scaled := slices.Clone(deviations)
		if weights != nil {
			floats.Mul(scaled, weights)
		}
		r.means, r.scaled = append(r.means, means), append(r.scaled, scaled)
		for _, other := range r.scaled {
			r.products[j] = append(r.products[j], dense.Dot(deviations, other))
		}
	}
	return r
}

// meansOf returns the weighted mean of a column in each area, and zero where there is no sample.
func (r *regression) meansOf(column []float64) []float64 {
	if r.w == nil {
		return r.areaMeans(column)
	}
	means := make([]float64, len(r.areas))
	for i, a := range r.areas {
		if a.level >= 0 {
			means[i] = stat.Mean(at(column, a.rows), at(r.w, a.rows))
		}
	}
	return means
}

// solve sets a predictor's β for a submodel's columns, and returns the residuals.
func (r *regression) solve(p *predictor, selected *linear.Model, c func(a *area) float64) ([]float64, error) {
	y, places := selected.Response(), r.places(selected)
	size := len(places)
	normal, beta, x := make([]float64, size*size), make([]float64, size), make([]float64, size)
	for row, j := range places {
		beta[row] = dense.Dot(r.scaled[j], y)
		for column, k := range places[:row+1] {
			normal[row*size+column] = r.products[j][k]
		}
	}
	for i, mean := range r.meansOf(y) {
		if r.areas[i].level < 0 {
			continue
		}
		weight := c(&r.areas[i])
		for row, j := range places {
			x[row] = r.means[j][i] - r.centre[j]
			beta[row] += weight * x[row] * mean
			dense.AddScaled(normal[row*size:], weight*x[row], x[:row+1])
		}
	}
	if dense.Cholesky(normal, size, 1e-13) < size {
		return nil, mixed.ErrCollinear
	}
	dense.Forward(normal, size, beta)
	dense.Backward(normal, size, beta)
	clear(p.beta)
	for row, j := range places {
		p.beta[j] += beta[row]
		p.beta[0] -= beta[row] * r.centre[j]
	}
	return floats.SubTo(y, y, r.onSample(*p)), nil
}

// observedBest is the observed best predictor (Jiang, Nguyen and Rao 2011) at the
// full model's variances. Its β is (X'Γ²X)⁻¹X'Γ²y with Γ = RV⁻¹, which leaves
// deviations from an area's mean as they are and multiplies the mean by 1 − γ.
func (r *regression) observedBest(ctx context.Context, full, selected *linear.Model) (predictor, error) {
	fit, err := full.Fit(ctx)
	if err != nil {
		return predictor{}, err
	}
	p := r.eblup(fit)
	residuals, err := r.solve(&p, selected, func(a *area) float64 { return float64(len(a.rows)) * p.shrinkage(a) * p.shrinkage(a) })
	if err == nil {
		p.effects = fit.EffectsIn(residuals)[0]
	}
	return p, err
}

// pseudoEBLUP is the predictor of You and Rao (2002), at the fit's variances. An
// area's weighted mean has the variance σₑ² Σw²/(Σw)², which gives its γ, and c is (1 − γ) Σw.
func (r *regression) pseudoEBLUP(fit *linear.Fit) (predictor, error) {
	p := r.eblup(fit)
	weigh := func(a *area) (sum, gamma float64) {
		sum, share := r.weightsOf(a)
		return sum, p.between / (p.between + p.within*share)
	}
	residuals, err := r.solve(&p, fit.Model(), func(a *area) float64 {
		sum, gamma := weigh(a)
		return (1 - gamma) * sum
	})
	if err != nil {
		return p, err
	}
	p.effects = mixed.Effects{Mode: make([]float64, len(p.effects.Mode)), SD: make([]float64, len(p.effects.Mode))}
	for i, mean := range r.meansOf(residuals) {
		if a := &r.areas[i]; a.level >= 0 {
			_, gamma := weigh(a)
			p.effects.Mode[a.level], p.effects.SD[a.level] = gamma*mean, math.Sqrt((1-gamma)*p.between)
		}
	}
	return p, nil
}
