package selection_test

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	tx "github.com/postsel-go/postsel/internal/dev/textbook"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// sure returns a function that stops the test on an error, for calls with two results.
func sure[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return value
	}
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if testenv.Differs(got, want, tolerance) {
		t.Errorf("%s: got %.10g, want %.10g within %.2g", what, got, want, tolerance)
	}
}

func scoreOf(t *testing.T, model *lmm.Model, criterion selection.Criterion) selection.Score {
	t.Helper()
	return sure(selection.Evaluate(t.Context(), model, criterion))(t)
}

// The tolerance is what two optimisers' θ allow.
func TestGrevenKneibAgreesWithCAIC4(t *testing.T) {
	type reference struct {
		File, Formula string
		LogLik        float64                     `json:"conditional_loglik"`
		Want          *struct{ DF, CAIC float64 } `json:"greven_kneib"`
	}
	for _, c := range testenv.ReferenceJSON[[]reference](t, "fits.json") {
		if c.Want == nil {
			continue
		}
		t.Run(c.Formula, func(t *testing.T) {
			data := sure(frame.Read(testenv.Reference(t, c.File)))(t)
			got := scoreOf(t, sure(lmm.New(data, c.Formula, lmm.Options{}))(t), selection.CAIC{Correction: selection.GrevenKneib})
			within(t, "misfit", got.Misfit, -2*c.LogLik, 2e-3)
			within(t, "df", got.DF+got.Correction, c.Want.DF, 1e-3)
			within(t, "cAIC", got.Value, c.Want.CAIC, 2e-3)
		})
	}
}

func TestKubokawaTermAtKnownValues(t *testing.T) {
	for _, c := range []struct {
		sizes     []int
		psi, want float64
	}{
		{slices.Repeat([]int{5}, 90), 1, 1 + 2.0/4 + 2.0/6}, // 1 + 2/(k − 1) + 2/(1 + kψ)
		{slices.Repeat([]int{3}, 7), 0, 1 + 2.0/2 + 2},
		{slices.Repeat([]int{2, 5, 9}, 10), 0.5, 1.980141},
	} {
		var codes []int
		for level, size := range c.sizes {
			codes = append(codes, slices.Repeat([]int{level}, size)...)
		}
		ones := slices.Repeat([]float64{1}, len(codes))
		gram := sure(mixed.NewGram(len(codes), nil, []mixed.Block{{Levels: len(c.sizes), Codes: codes, Z: [][]float64{ones}}}, 1))(t)
		theta := math.Sqrt(c.psi) / gram.Root(0, []float64{1})[0]
		within(t, fmt.Sprint(c.sizes[:3]), sure(gram.Kubokawa([]float64{theta}, false))(t), c.want, 1e-6)
	}
}

// equation30 is b(θ) term by term as Claeskens et al. print it, under REML.
func equation30(m *tx.Model, known bool) float64 {
	n, _ := m.V.Dims()
	dV, dR := m.Derivatives, slices.Repeat([]*mat.Dense{mat.NewDense(n, n, nil)}, len(m.Derivatives))
	if !known {
		dV, dR = append(dV, m.R), append(dR, m.R)
	}
	h, vi, ri := len(dV), m.VInv, tx.Inverse(m.R)
	f := mat.NewDense(h, h, nil)
	f.Apply(func(i, j int, _ float64) float64 { return mat.Trace(tx.Mul(vi, dV[i], vi, dV[j])) / 2 }, f)
	f, b := tx.Inverse(f), 0.0
	for i := range h {
		half := tx.Mul(vi, dV[i], vi, m.R, vi)
		derivative := tx.Add(tx.Add(tx.Mul(vi, dR[i], vi), -1, half), -1, half.T())
		for j := range h {
			b -= f.At(i, j) * mat.Trace(tx.Mul(m.V, derivative, m.V, vi, dV[j], vi)) / 2
			b -= f.At(i, j) * mat.Trace(tx.Mul(dR[i], tx.Add(tx.Mul(vi, dV[j], vi), -1, tx.Mul(ri, dR[j], ri))))
		}
	}
	return b
}

func eachCase(t *testing.T, check func(t *testing.T, c tx.Case, data *frame.Frame, m *tx.Model)) {
	for _, c := range tx.Cases {
		t.Run(c.String(), func(t *testing.T) {
			data := tx.Data(t, 1)
			check(t, c, data, tx.New(t, data, "y ~ a + b"+c.Random, c.Options))
		})
	}
}

func TestKubokawaAgreesWithTheDenseFormula(t *testing.T) {
	eachCase(t, func(t *testing.T, c tx.Case, data *frame.Frame, m *tx.Model) {
		got, n := scoreOf(t, m.Fit.Model(), nil), float64(data.Len())
		e := tx.Mul(m.R, m.P(), m.Y)
		logDet, _ := mat.LogDet(m.R)
		within(t, "misfit", got.Misfit, n*math.Log(2*math.Pi)+logDet+tx.Mul(e.T(), tx.Inverse(m.R), e).At(0, 0), 1e-3)
		within(t, "ρ", got.DF, n-mat.Trace(tx.Mul(m.R, m.P())), 1e-8)
		within(t, "b", got.Correction, equation30(m, c.Options.KnownVariances != ""), 1e-8)
		within(t, "sum", got.Value, got.Misfit+2*got.DF+2*got.Correction, 1e-9)
	})
}

// With known variances the Greven–Kneib df is the divergence of the fitted
// values. Otherwise cAIC4's differs from it by a term of relative order ρ/n.
func TestGrevenKneibIsTheDivergenceOfTheFit(t *testing.T) {
	data := tx.Data(t, 1)
	curved := sure(data.Derive("y", func(r frame.Row) float64 { return r.Float("y") + 3*math.Sin(2*r.Float("t")) }))(t)
	for _, c := range append(slices.Clone(tx.Cases), tx.Case{Random: " + s(t) + (1 | g)", Options: lmm.Options{KnownVariances: "w"}}) {
		if strings.Contains(c.Random, "s(t)") {
			data = curved
		}
		for _, c.Options.ML = range []bool{false, true} {
			const h = 0.02
			model, divergence := sure(lmm.New(data, "y ~ a + b"+c.Random, c.Options))(t), 0.0
			for i := range data.Len() {
				for _, step := range []float64{-h, h} {
					y := model.Response()
					y[i] += step
					divergence += sure(sure(model.WithResponse(y))(t).Fit(t.Context()))(t).Fitted()[i] / (2 * step)
				}
			}
			got, tolerance := scoreOf(t, model, selection.CAIC{Correction: selection.GrevenKneib}), 0.01
			if c.Options.KnownVariances == "" {
				got.Correction--
				tolerance += got.Correction * got.DF / float64(data.Len())
			}
			within(t, c.String(), got.DF+got.Correction, divergence, tolerance)
		}
	}
}

func TestCScAICAgreesWithTheDenseFormula(t *testing.T) {
	eachCase(t, func(t *testing.T, c tx.Case, data *frame.Frame, m *tx.Model) {
		shifted := sure(tx.Data(t, 2).Head(60).DeriveText("g", func(r frame.Row) string {
			if r.Index()%9 == 0 {
				return "new" + strconv.Itoa(r.Index())
			}
			return r.Text("g")
		}))(t)
		n, p, rows, sigma2 := float64(data.Len()), 3.0, float64(shifted.Len()), m.Fit.Sigma()*m.Fit.Sigma()
		_, mse := m.Predict(m.Rows(t, shifted))
		first, logWeights := rows, 0.0
		for i, w := range sure(shifted.Column("w"))(t).Floats() {
			first, logWeights = first+w*mse.At(i, i)/sigma2, logWeights+math.Log(w)
		}
		second, py := mat.Trace(tx.Mul(m.R, m.P())), tx.Mul(m.P(), m.Y)
		squares := sigma2 * tx.Mul(py.T(), m.R, py).At(0, 0)
		criterion := selection.CScAIC{Predict: shifted, Weights: "w"}
		if c.Options.KnownVariances == "" {
			ml := sigma2 * tx.Mul(m.Y.T(), py).At(0, 0) / n
			within(t, "equation 8", scoreOf(t, m.Fit.Model(), criterion).Value,
				rows*math.Log(2*math.Pi*ml)-logWeights+squares/ml+n/(n-p-2)*first-n/(n-p)*second, 1e-3)
			criterion.Sigma2 = 1
		}
		within(t, "equation 7", scoreOf(t, m.Fit.Model(), criterion).Penalty, first-second, 1e-7)
		within(t, "equation 5", scoreOf(t, m.Fit.Model(), criterion).Misfit, rows*math.Log(2*math.Pi)-logWeights+squares, 1e-3*sigma2)
	})
}

func TestCScAICWithoutShiftIsVaidaBlanchard(t *testing.T) {
	eachCase(t, func(t *testing.T, c tx.Case, data *frame.Frame, m *tx.Model) {
		same := selection.CScAIC{Predict: data, Weights: c.Options.Weights}
		got, n, p := scoreOf(t, m.Fit.Model(), selection.CAIC{Correction: selection.VaidaBlanchard}), float64(data.Len()), 3.0
		want := 2 * n * ((n-p-1)*(got.DF+1) + p + 1) / ((n - p) * (n - p - 2)) // Vaida and Blanchard, theorem 2
		if c.Options.KnownVariances != "" {
			same.Predict = sure(data.Derive("precision", func(r frame.Row) float64 { return 1 / r.Float("w") }))(t)
			same.Weights, want = "precision", 2*got.DF
		}
		within(t, "penalty", got.Penalty, want, 1e-9)
		within(t, "corollary 1", scoreOf(t, m.Fit.Model(), same).Penalty, got.Penalty, 1e-7)
		within(t, "misfit", scoreOf(t, m.Fit.Model(), same).Misfit, got.Misfit, 1e-3) // one side assumes an exact optimum
	})
}

func TestOBSPAgreesWithTheDenseFormula(t *testing.T) {
	eachCase(t, func(t *testing.T, _ tx.Case, _ *frame.Frame, m *tx.Model) {
		gamma := tx.Mul(m.R, m.VInv)
		for _, row := range sure(selection.Best{Criterion: selection.OBSP{}}.Select(t.Context(), m.Fit.Model()))(t).Ranking().Rows {
			x, _, err := row.Model.Matrix()
			h := tx.Mul(gamma, sure(x, err)(t))
			project, gy := tx.Mul(h, tx.Inverse(tx.Mul(h.T(), h)), h.T()), tx.Mul(gamma, m.Y)
			r := tx.Add(gy, -1, tx.Mul(project, gy))
			within(t, row.Model.Formula(), row.Score.Value, tx.Mul(r.T(), r).At(0, 0)+2*mat.Trace(tx.Mul(project, gamma, m.R)), 1e-7)
		}
	})
}

func TestMarginalCriteriaUseML(t *testing.T) {
	eachCase(t, func(t *testing.T, c tx.Case, data *frame.Frame, m *tx.Model) {
		c.Options.ML = true
		ml := tx.New(t, data, "y ~ a + b"+c.Random, c.Options).Fit
		within(t, "AIC", scoreOf(t, m.Fit.Model(), selection.AIC{}).Value, ml.AIC(), 1e-9)
		within(t, "BIC", scoreOf(t, m.Fit.Model(), selection.BIC{}).Value, ml.BIC(), 1e-9)
		within(t, "Kubokawa is by REML", scoreOf(t, ml.Model(), nil).Value, scoreOf(t, m.Fit.Model(), nil).Value, 1e-9)
	})
}

func TestBICChargesACandidateForItsOwnRows(t *testing.T) {
	data := sure(tx.Data(t, 1).Derive("few", func(r frame.Row) float64 {
		if r.Index()%2 > 0 {
			return math.NaN()
		}
		return r.Float("a")
	}))(t)
	const formula = "y ~ few + (1 | g)"
	own := sure(sure(lmm.New(data, formula, lmm.Options{ML: true}))(t).Fit(t.Context()))(t)
	rule := selection.Best{Criterion: selection.BIC{}, Models: selection.Formulas{formula}}
	chosen := sure(rule.Select(t.Context(), sure(lmm.New(data, "y ~ b + (1 | g)", lmm.Options{}))(t)))(t)
	within(t, "BIC", chosen.Ranking().Rows[0].Score.Value, own.BIC(), 1e-6)
}
