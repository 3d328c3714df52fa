package framingham

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
)

const (
	noiseCorrelation = 0.3
	mostNoise        = 10_000
)

// AddNoise adds k covariates x1 to xk that have nothing to do with the
// response. They are standard normal, independent between rows, and have
// correlation 0.3 with each other. With the same seed, a larger k adds columns
// and leaves the first ones as they were.
func AddNoise(data *frame.Frame, k, seed int) (*frame.Frame, error) {
	if k < 0 || k > mostNoise {
		return nil, fmt.Errorf("the number of noise covariates must be from 0 to %d, not %d", mostNoise, k)
	}
	random := seeded.New(seed, "framingham noise")
	shared, values := make([]float64, data.Len()), make([]float64, data.Len())
	for i := range shared {
		shared[i] = random.NormFloat64()
	}
	columns, taken := make([]frame.Column, k), data.Names()
	for j := range columns {
		name := noiseName(j)
		if slices.Contains(taken, name) {
			return nil, fmt.Errorf("the data already have a column %q; start from the frame without noise, or Rename it", name)
		}
		// x = √ρ z₀ + √(1−ρ) z has variance 1, and covariance ρ through z₀.
		for i, z := range shared {
			values[i] = math.Sqrt(noiseCorrelation)*z + math.Sqrt(1-noiseCorrelation)*random.NormFloat64()
		}
		columns[j] = frame.Numbers(name, values)
	}
	return data.With(columns...)
}

// Formula returns the full model with k noise covariates. For k = 2 it is
//
//	y ~ sex + age + time + x1 + x2 + (1 | newid)
func Formula(k int) string {
	terms := []string{"sex", "age", "time"}
	for j := range min(k, mostNoise+1) {
		terms = append(terms, noiseName(j))
	}
	return "y ~ " + strings.Join(terms, " + ") + " + (1 | newid)"
}

func noiseName(j int) string { return fmt.Sprint("x", j+1) }
