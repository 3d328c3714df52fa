package glmm

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// predict sets eta to offset + Xβ.
func (p *Problem) predict(eta, beta []float64) {
	clear(eta[copy(eta, p.Offset):])
	for j, x := range p.X {
		dense.AddScaled(eta, beta[j], x)
	}
}

// noise returns the rounding error of the log-likelihood, generously.
func (p *Problem) noise() float64 {
	l := p.Likelihood
	return 1e-12 * (floats.Sum(l.Weights) + dense.Dot(l.Weights, l.Y))
}

// information returns the lower triangle of X'WX.
func (p *Problem) information(weights []float64) []float64 {
	const rows = 512 // a stretch of all the columns stays in the cache
	k := len(p.X)
	out, weighted := make([]float64, k*k), make([]float64, rows)
	for from := 0; from < len(weights); from += rows {
		to := min(from+rows, len(weights))
		for i, x := range p.X {
			wx := floats.MulTo(weighted[:to-from], weights[from:to], x[from:to])
			for j, other := range p.X[:i+1] {
				out[i*k+j] += dense.Dot(wx, other[from:])
			}
		}
	}
	return out
}

// regress returns (X'WX)⁻¹X'y, or nil if the columns are collinear at these weights.
func (p *Problem) regress(y, weights []float64) []float64 {
	k, root := len(p.X), p.information(weights)
	if dense.Cholesky(root, k, 1e-14) < k {
		return nil
	}
	beta := make([]float64, k)
	for j, x := range p.X {
		beta[j] = dense.Dot(y, x)
	}
	dense.Forward(root, k, beta)
	dense.Backward(root, k, beta)
	return beta
}

// guess returns the β whose means are nearest to the overall proportion or rate.
func (p *Problem) guess() []float64 {
	l := p.Likelihood
	eta, exposure := make([]float64, len(l.Y)), floats.Sum(l.Weights)
	centre := 0.0
	if p.Offset != nil {
		if centre = dense.Dot(l.Weights, p.Offset) / exposure; !l.Binomial() {
			centre = floats.LogSumExp(p.Offset) - math.Log(float64(len(eta)))
		}
	}
	floats.AddConst(l.Predictor((dense.Dot(l.Weights, l.Y)+0.5)/(exposure+1))-centre, eta)
	floats.Mul(eta, l.Weights)
	return p.regress(eta, l.Weights)
}

// fitFixed fits the model without random terms, and with α = 0, by Newton's
// method. It leaves terms and eta at the estimate.
func (p *Problem) fitFixed(ctx context.Context, terms *family.Terms, eta []float64) (beta []float64, err error) {
	if beta = p.guess(); beta == nil {
		return nil, mixed.ErrCollinear
	}
	p.predict(eta, beta)
	value, noise := p.Likelihood.Evaluate(terms, eta, 0), p.noise()
	change, trial := make([]float64, len(eta)), make([]float64, len(eta))
	for range 200 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		step := p.regress(terms.Score, terms.Curvature)
		if step == nil {
			break
		}
		clear(change)
		for j, x := range p.X {
			dense.AddScaled(change, step[j], x)
		}
		size := largest(change)
		if size < 1e-7 {
			return beta, nil
		}
		if p.separates(change, 1e-7*size) {
			return nil, ErrSeparation
		}
		for length := 1.0; length > 1e-12; length /= 2 {
			floats.AddScaledTo(trial, eta, length, change)
			if next := p.Likelihood.Evaluate(terms, trial, 0); next >= value-noise {
				value = next
				copy(eta, trial)
				dense.AddScaled(beta, length, step)
				break
			}
		}
	}
	// Separated rows lose their weight, until the information cannot be factored.
	if size := largest(change); size > 0 && p.separates(change, 1e-3*size) {
		return nil, ErrSeparation
	}
	return nil, ErrNoOptimum
}

// separates reports whether no row's likelihood ever falls along a change of η.
// The likelihood then has no maximum, with or without random terms (Albert and
// Anderson, "On the existence of maximum likelihood estimates in logistic regression models").
func (p *Problem) separates(change []float64, tolerance float64) bool {
	l := p.Likelihood
	for row, y := range l.Y {
		if change[row] < -tolerance && y > 0 || change[row] > tolerance && (y < 1 || !l.Binomial()) {
			return false
		}
	}
	return true
}

// Separating takes a problem that gave ErrSeparation, and returns terms that
// separate the response and of which none can be spared. Each term is a list of
// columns. Columns that are in no term, such as the intercept, always stay.
func (p *Problem) Separating(ctx context.Context, terms [][]int) (needed []int) {
	room, eta := p.Likelihood.NewTerms(), make([]float64, len(p.Likelihood.Y))
	listed := slices.Concat(terms...)
	separated := func(kept []int) bool {
		sub := Problem{Likelihood: p.Likelihood, Offset: p.Offset}
		for j, x := range p.X {
			if !slices.Contains(listed, j) || slices.ContainsFunc(kept, func(t int) bool { return slices.Contains(terms[t], j) }) {
				sub.X = append(sub.X, x)
			}
		}
		_, err := sub.fitFixed(ctx, room, eta)
		return errors.Is(err, ErrSeparation)
	}
	for t := range terms {
		if separated([]int{t}) {
			return []int{t}
		}
		needed = append(needed, t)
	}
	for t := len(terms) - 1; t >= 0; t-- {
		if without := slices.Delete(slices.Clone(needed), t, t+1); separated(without) {
			needed = without
		}
	}
	return needed
}
