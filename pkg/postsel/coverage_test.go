package postsel_test

import (
	"context"
	"fmt"
	"math"
	"testing"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/sys/parallel"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// fortyByFive draws 40 clusters of 5 rows, with covariates x1, x2, ... that have
// correlation 0.3 and the given coefficients. Both standard deviations are 2.
func fortyByFive(run int, beta []float64) (*frame.Frame, error) {
	const n = 200
	rng := seeded.New(1, "forty by five", run)
	id, y, x := make([]float64, n), make([]float64, n), make([][]float64, len(beta))
	intercept := 0.0
	for i := range n {
		if id[i] = float64(i / 5); i%5 == 0 {
			intercept = 2 * rng.NormFloat64()
		}
		y[i] = intercept + 2*rng.NormFloat64()
		shared := math.Sqrt(0.3) * rng.NormFloat64()
		for j, b := range beta {
			x[j] = append(x[j], shared+math.Sqrt(0.7)*rng.NormFloat64())
			y[i] += b * x[j][i]
		}
	}
	columns := []frame.Column{frame.Numbers("id", id), frame.Numbers("y", y)}
	for j := range x {
		columns = append(columns, frame.Numbers(fmt.Sprint("x", j+1), x[j]))
	}
	return frame.New(columns...)
}

// About 900 noise terms get selected, so a coverage of 95% has a Monte Carlo
// error of 0.7 points. The signals are strong enough to be nearly always
// selected, so the coefficients in the selected model are the true ones.
func TestCoverageAfterBackwardElimination(t *testing.T) {
	beta := []float64{1, -2, -1, 0, 0, 0}
	results := make([]*postsel.Result, 6000)
	err := parallel.For(t.Context(), "", len(results), 0, func(ctx context.Context, i int) error {
		data, err := fortyByFive(i, beta)
		if err != nil {
			return err
		}
		model, err := lmm.New(data, clusteredFormula, lmm.Options{})
		if err != nil {
			return err
		}
		result, err := postsel.Analysis{Model: model, Workers: 1}.Run(ctx)
		if err == nil {
			results[i] = &postsel.Result{Intervals: result.Intervals}
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	counts := map[string]float64{}
	for _, result := range results {
		for _, row := range result.Intervals {
			truth, kind := beta[row.Term[1]-'1'], "signal"
			if truth == 0 {
				kind = "noise"
			}
			counts[kind]++
			if row.Lower <= truth && truth <= row.Upper {
				counts[kind+" conditional"]++
			}
			if row.NaiveLower <= truth && truth <= row.NaiveUpper {
				counts[kind+" naive"]++
			}
		}
	}
	for _, kind := range []string{"signal", "noise"} {
		t.Logf("%s: %g intervals, conditional %.3f, naive %.3f", kind, counts[kind], counts[kind+" conditional"]/counts[kind], counts[kind+" naive"]/counts[kind])
		near(t, kind, counts[kind+" conditional"]/counts[kind], 0.95, 0.02)
	}
	if naive := counts["noise naive"] / counts["noise"]; naive > 0.5 {
		t.Errorf("naive intervals cover selected noise %.3f of the time, so the design shows nothing", naive)
	}
}
