package selection_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// areaTable draws covariates x1 to x5 with the given mean and correlation 0.1,
// as in Kawakubo et al., section 3.2. Each row is the mean of some units.
func areaTable(t *testing.T, seed, areas, size, units int, mean float64) *frame.Frame {
	rng, n := seeded.New(seed, "areas", units), areas*size
	x, area, y, variance := make([][]float64, 5), make([]string, n), make([]float64, n), make([]float64, n)
	for i := range n {
		area[i], y[i], variance[i] = fmt.Sprint(i/size), rng.NormFloat64(), 0.5+rng.Float64()
		common := math.Sqrt(0.1) * rng.NormFloat64()
		for j := range x {
			x[j] = append(x[j], mean+(common+math.Sqrt(0.9)*rng.NormFloat64())/math.Sqrt(float64(units)))
		}
	}
	columns := []frame.Column{
		frame.Texts("area", area), frame.Numbers("y", y), frame.Numbers("variance", variance),
		frame.Numbers("units", slices.Repeat([]float64{float64(units)}, n)),
	}
	for j := range x {
		columns = append(columns, frame.Numbers(fmt.Sprint("x", j+1), x[j]))
	}
	return sure(frame.New(columns...))(t)
}

// Kawakubo et al., table 1, has 0.72 to 0.75 for cAIC and 0.96 to 0.98 for CScAIC.
func TestCScAICFindsTheTrueModelMoreOften(t *testing.T) {
	const runs = 1000
	data, rng := areaTable(t, 1, 30, 3, 1, 4), seeded.New(1, "table 1")
	model, mean := sure(lmm.New(data, "y ~ 0 + x1 + x2 + x3 + x4 + x5 + (1 | area)", lmm.Options{}))(t), make([]float64, 90)
	for _, name := range []string{"x1", "x2", "x3"} {
		floats.AddScaled(mean, 1+rng.Float64(), sure(data.Column(name))(t).Floats())
	}
	criteria := []selection.Criterion{selection.CAIC{Correction: selection.VaidaBlanchard}}
	for _, shift := range []float64{2, 4, 6} {
		criteria = append(criteria, selection.CScAIC{Predict: areaTable(t, int(shift), 30, 1, 10, shift), Weights: "units"})
	}
	rates := make([]float64, len(criteria))
	for range runs {
		y, u := slices.Clone(mean), 0.0
		for i := range y {
			if i%3 == 0 {
				u = rng.NormFloat64()
			}
			y[i] += u + rng.NormFloat64()
		}
		for i, criterion := range criteria {
			chosen := sure(selection.Best{Criterion: criterion}.Select(t.Context(), sure(model.WithResponse(y))(t)))(t)
			if slices.Equal(chosen.Terms(), []string{"x1", "x2", "x3"}) {
				rates[i] += 1.0 / runs
			}
		}
	}
	t.Logf("cAIC %.3f; CScAIC at the shifts 2, 4 and 6: %.3f", rates[0], rates[1:])
	within(t, "cAIC", rates[0], 0.73, 0.05)
	if slices.Min(rates[1:]) < 0.9 {
		t.Errorf("CScAIC chose the true model at the rates %.3f, want at least 0.9", rates[1:])
	}
}
