//go:build long

package postsel_test

import (
	"context"
	"math"
	"strconv"
	"testing"

	"github.com/postsel-go/postsel/internal/sys/parallel"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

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

var carveTable1 = carveDesign{6, 5, 1, []float64{1, -2, -1}, "holm"}

// The seed was not used in choosing the defaults.
const carveStudySeed = 2025

// The review's splitting has a mean length of 1.133. The error rates are allowed
// two Monte Carlo standard errors.
func TestCarvingOnTheReviewsTable1(t *testing.T) {
	const runs = 1000
	r := carveTable1.study(t, selection.Lasso{}, carveStudySeed, runs)
	slack := func(rate float64, count int) float64 { return 2 * math.Sqrt(rate*(1-rate)/float64(count)) }
	if r.TPR < 0.95 || r.Length >= 1.133 || r.FWER > 0.05+slack(0.05, runs) ||
		r.Signal < 0.93-slack(0.93, r.SignalIntervals) || r.Noise < 0.93-slack(0.93, r.NoiseIntervals) {
		t.Errorf("%+v; want TPR at least 0.95, FWER at most 0.05, coverage at least 0.93, and a length under 1.133", r)
	}
}

func TestCarvingOnTheReviewsFigure3(t *testing.T) {
	r := carveFigure3.study(t, selection.Lasso{}, carveStudySeed, 300)
	if r.TPR < 0.6 || r.FDR > 0.05 || r.Coverage < 0.93 || r.Length >= 1.8 {
		t.Errorf("%+v; want TPR at least 0.6, FDR at most 0.05, coverage at least 0.93, and a length under 1.8", r)
	}
}
