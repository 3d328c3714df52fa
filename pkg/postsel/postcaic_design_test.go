package postsel_test

import (
	"fmt"
	"math"
	"strconv"
	"testing"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// nerm is one sample from the nested-error model of Claeskens et al., section 6:
// both variances are one, and the covariates x2, x3, ... have correlation 0.25.
type nerm struct {
	data    *frame.Frame
	formula string
	// targets are the coefficients and then the areas' means, and truth holds their values.
	targets []postsel.Target
	truth   []float64
}

func newNERM(tb testing.TB, seed, areas, size, covariates int) nerm {
	tb.Helper()
	rng, n := seeded.New(seed, "nerm"), areas*size
	beta := append([]float64{2.25, -1.1, 2.43}, make([]float64, covariates-2)...)
	s := nerm{formula: "y ~ (1 | area)", truth: beta}
	names, x := []string{"(Intercept)"}, make([][]float64, covariates+1)
	for j := range x {
		if x[j] = make([]float64, n); j > 0 {
			names = append(names, fmt.Sprint("x", j+1))
			s.formula += " + " + names[j]
		}
		s.targets = append(s.targets, postsel.Coefficient(names[j]))
	}
	y, area := make([]float64, n), make([]string, n)
	for a := range areas {
		u := rng.NormFloat64()
		mean, target := u, postsel.Mixed{Level: strconv.Itoa(a), Weights: map[string]float64{}}
		for i := a * size; i < (a+1)*size; i++ {
			common := 0.5 * rng.NormFloat64()
			y[i], area[i], x[0][i] = u+rng.NormFloat64(), target.Level, 1
			for j := range x {
				if j > 0 {
					x[j][i] = common + math.Sqrt(0.75)*rng.NormFloat64()
				}
				y[i] += beta[j] * x[j][i]
				mean += beta[j] * x[j][i] / float64(size)
				target.Weights[names[j]] += x[j][i] / float64(size)
			}
		}
		s.targets, s.truth = append(s.targets, target), append(s.truth, mean)
	}
	columns := []frame.Column{frame.Numbers("y", y), frame.Texts("area", area)}
	for j := 1; j < len(x); j++ {
		columns = append(columns, frame.Numbers(names[j], x[j]))
	}
	s.data = must(frame.New(columns...))(tb)
	return s
}

func (s nerm) model(tb testing.TB) *lmm.Model {
	tb.Helper()
	return must(lmm.New(s.data, s.formula, lmm.Options{}))(tb)
}
