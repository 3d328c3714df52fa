// Package trajectory simulates a longitudinal trial with serially correlated errors.
// It shares no algebra with the fit, so that it can judge it.
package trajectory

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Formula is the full model. Covariates b1 and b2 belong to the subject, and v1 and v2 to the visit.
const Formula = "y ~ treated * week + b1 + b2 + v1 + v2 + (1 | id)"

const (
	interceptVariance = 0.5
	missed            = 0.15
)

var weeks = []float64{0, 1, 2, 3, 4, 6, 8, 10}

// Design has two equal arms, whose slopes differ by Effect.
type Design struct {
	Subjects    int
	Rho, Effect float64
}

// Sample is one trial.
type Sample struct {
	Table          *frame.Frame
	rho            float64
	id, week, mean []float64
}

// Draw simulates a trial.
func (d Design) Draw(random *rand.Rand) (*Sample, error) {
	s := &Sample{rho: d.Rho}
	var y, treated, b1, b2, v1, v2 []float64
	next := func(last, correlation float64) float64 {
		return correlation*last + math.Sqrt(1-correlation*correlation)*random.NormFloat64()
	}
	for id := range d.Subjects {
		arm, intercept, first := float64(id%2), math.Sqrt(interceptVariance)*random.NormFloat64(), random.NormFloat64()
		second, before := next(first, 0.3), math.Inf(-1)
		var residual, u, v float64
		for _, week := range weeks {
			correlation := math.Pow(d.Rho, week-before)
			residual, u, v, before = next(residual, correlation), next(u, correlation), next(v, correlation), week
			if week > 0 && random.Float64() < missed {
				continue
			}
			mean := 0.1*week + d.Effect*arm*week + 0.4*first + 0.15*u
			s.id, s.week, s.mean = append(s.id, float64(id)), append(s.week, week), append(s.mean, mean)
			y, treated = append(y, mean+intercept+residual), append(treated, arm)
			b1, b2, v1, v2 = append(b1, first), append(b2, second), append(v1, u), append(v2, v)
		}
	}
	var err error
	s.Table, err = frame.New(frame.Numbers("y", y), frame.Numbers("id", s.id), frame.Numbers("week", s.week), frame.Numbers("treated", treated),
		frame.Numbers("b1", b1), frame.Numbers("b2", b2), frame.Numbers("v1", v1), frame.Numbers("v2", v2))
	return s, err
}

// Projection returns the coefficients that a model estimates: those of the true
// mean on its columns and rows, by least squares in the true covariance.
func (s *Sample) Projection(model *lmm.Model) (map[string]float64, error) {
	x, names, err := model.Matrix()
	if err != nil {
		return nil, err
	}
	rows, p := model.Rows(), len(names)
	information, score := mat.NewDense(p, p, nil), mat.NewDense(p, 1, nil)
	for from, to := 0, 0; from < len(rows); from = to {
		for to < len(rows) && s.id[rows[to]] == s.id[rows[from]] {
			to++
		}
		own := rows[from:to]
		v, mean := mat.NewDense(len(own), len(own), nil), mat.NewDense(len(own), 1, nil)
		v.Apply(func(i, j int, _ float64) float64 {
			return interceptVariance + math.Pow(s.rho, math.Abs(s.week[own[i]]-s.week[own[j]]))
		}, v)
		mean.Apply(func(i, _ int, _ float64) float64 { return s.mean[own[i]] }, mean)
		var weighted, products, sums mat.Dense
		if err := weighted.Solve(v, x.Slice(from, to, 0, p)); err != nil {
			return nil, err
		}
		products.Mul(weighted.T(), x.Slice(from, to, 0, p))
		sums.Mul(weighted.T(), mean)
		information.Add(information, &products)
		score.Add(score, &sums)
	}
	var beta mat.Dense
	if err := beta.Solve(information, score); err != nil {
		return nil, err
	}
	target := map[string]float64{}
	for j, name := range names {
		target[name] = beta.At(j, 0)
	}
	return target, nil
}
