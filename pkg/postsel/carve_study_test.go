package postsel_test

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/parallel"
	"github.com/postsel-go/postsel/internal/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// carveDesign is a simulation of D'Alessandro and Thoresen: 200 rows, covariates
// with correlation 0.3, no intercept, and both standard deviations sd(Xβ)/snr.
type carveDesign struct {
	covariates, clusterSize int
	snr                     float64
	// beta leads the coefficients. Nil means ten drawn from ±1 and ±2.
	beta   []float64
	adjust postsel.Adjustment
}

var (
	carveTable1  = carveDesign{6, 5, 1, []float64{1, -2, -1}, "holm"}
	carveFigure3 = carveDesign{250, 10, 2, nil, "bh"}
)

func (d carveDesign) draw(seed, run int) (data *frame.Frame, beta []float64, err error) {
	const n = 200
	rng := seeded.New(seed, "carve design", run)
	beta = make([]float64, d.covariates)
	if copy(beta, d.beta) == 0 {
		for j := range 10 {
			beta[j] = []float64{-2, -1, 1, 2}[rng.IntN(4)]
		}
	}
	id, y, x := make([]float64, n), make([]float64, n), make([][]float64, len(beta))
	for i := range n {
		shared := math.Sqrt(0.3) * rng.NormFloat64()
		for j, b := range beta {
			x[j] = append(x[j], shared+math.Sqrt(0.7)*rng.NormFloat64())
			y[i] += b * x[j][i]
		}
	}
	sd, intercept := stat.StdDev(y, nil)/d.snr, 0.0
	for i := range n {
		if id[i] = float64(i / d.clusterSize); i%d.clusterSize == 0 {
			intercept = sd * rng.NormFloat64()
		}
		y[i] += intercept + sd*rng.NormFloat64()
	}
	columns := []frame.Column{frame.Numbers("id", id), frame.Numbers("y", y)}
	for j := range x {
		columns = append(columns, frame.Numbers(fmt.Sprint("x", j+1), x[j]))
	}
	data, err = frame.New(columns...)
	return data, beta, err
}

const carveFormula = "y ~ 0 + . + (1 | id)"

// carveRates are measured as in the review: against the generating coefficients,
// and rejecting where the adjusted p-value is at most 0.05.
type carveRates struct {
	TPR, FDR, FWER                  float64
	Coverage, Signal, Noise, Length float64
	SignalIntervals, NoiseIntervals int
}

func (d carveDesign) study(t *testing.T, rule selection.Rule, seed, runs int) (r carveRates) {
	intervals, betas := make([][]postsel.Interval, runs), make([][]float64, runs)
	err := parallel.For(t.Context(), "", runs, 0, func(ctx context.Context, i int) error {
		data, beta, err := d.draw(seed, i)
		if err != nil {
			return err
		}
		model, err := lmm.New(data, carveFormula, lmm.Options{})
		if err != nil {
			return err
		}
		method := postsel.Carve{Seed: seed*runs + i}
		result, err := postsel.Analysis{Model: model, Rule: rule, Method: method, Adjust: d.adjust, Workers: 1}.Run(ctx)
		if err == nil {
			intervals[i], betas[i] = result.Intervals, beta
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	signals := float64(len(d.beta))
	if d.beta == nil {
		signals = 10
	}
	for i, rows := range intervals {
		var right, wrong float64
		for _, row := range rows {
			truth := betas[i][must(strconv.Atoi(row.Term[1:]))(t)-1]
			count, covered, rejected := &r.SignalIntervals, &r.Signal, &right
			if truth == 0 {
				count, covered, rejected = &r.NoiseIntervals, &r.Noise, &wrong
			}
			if *count++; row.Lower <= truth && truth <= row.Upper {
				*covered++
			}
			if r.Length += row.Upper - row.Lower; row.PAdjusted <= 0.05 {
				*rejected++
			}
		}
		r.TPR += right / signals / float64(runs)
		r.FDR += wrong / max(1, right+wrong) / float64(runs)
		r.FWER += min(1, wrong) / float64(runs)
	}
	all := float64(r.SignalIntervals + r.NoiseIntervals)
	r.Coverage, r.Length = (r.Signal+r.Noise)/all, r.Length/all
	r.Signal, r.Noise = r.Signal/float64(r.SignalIntervals), r.Noise/float64(r.NoiseIntervals)
	t.Logf("%s, %d runs: TPR %.3f, FDR %.3f, FWER %.3f, length %.3f, coverage %.3f (%.3f of %d signal, %.3f of %d noise)",
		rule, runs, r.TPR, r.FDR, r.FWER, r.Length, r.Coverage, r.Signal, r.SignalIntervals, r.Noise, r.NoiseIntervals)
	return r
}

// Each iteration goes from a frame and a formula to the intervals, on one core.
func BenchmarkCarvedLasso250(b *testing.B) {
	data, _, err := carveFigure3.draw(1, 0)
	if err != nil {
		b.Fatal(err)
	}
	b.ReportAllocs()
	for b.Loop() {
		model := must(lmm.New(data, carveFormula, lmm.Options{}))(b)
		run(b, postsel.Analysis{Model: model, Rule: selection.Lasso{}, Method: postsel.Carve{}, Workers: 1})
	}
}
