package postsel_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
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

var carveFigure3 = carveDesign{250, 10, 2, nil, "bh"}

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
