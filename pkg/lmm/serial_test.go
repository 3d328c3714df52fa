package lmm_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/dev/textbook"
	"github.com/postsel-go/postsel/internal/model/criterion"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

func TestSerialCorrelationAgreesWithNlme(t *testing.T) {
	type fitInR struct {
		File, Formula, Correlation string
		VarianceBy                 string `json:"variance_by"`
		REML                       bool
		Criterion, AIC, Sigma, Rho float64
		Coefficients               []lmm.Coefficient
		Fitted                     []float64 `json:"first_fitted"`
		Normalized                 []float64 `json:"first_normalized"`
	}
	for _, want := range testenv.ReferenceJSON[[]fitInR](t, "serial.json") {
		t.Run(fmt.Sprint(want.Formula, want.REML, want.VarianceBy), func(t *testing.T) {
			fit := mustFit(t, read(t, want.File), want.Formula, lmm.Options{Correlation: want.Correlation, ML: !want.REML, VarianceBy: want.VarianceBy})
			near(t, "criterion", fit.Criterion(), want.Criterion, 1e-4)
			near(t, "AIC", fit.AIC(), want.AIC, 1e-4)
			near(t, "ρ", fit.Correlation(), want.Rho, 2e-3*want.Rho+1e-7)
			if want.VarianceBy == "" { // nlme's σ is otherwise that of the first group
				near(t, "σ", fit.Sigma(), want.Sigma, 1e-3*want.Sigma)
			}
			for i, got := range fit.Coefficients() {
				w := want.Coefficients[i]
				near(t, w.Term, got.Estimate, w.Estimate, 1e-3*w.SE)
				near(t, w.Term+" se", got.SE, w.SE, 1e-3*w.SE)
			}
			for i, fitted := range want.Fitted {
				near(t, "fitted", fit.Fitted()[i], fitted, 1e-3*want.Sigma)
				near(t, "scaled residual", (*linear.Fit)(fit).ScaledResiduals()[i], want.Normalized[i], 2e-3)
			}
		})
	}
}

// fewVisits returns the first visits of each mare, with gaps, and a fit with a random intercept and serial errors.
func fewVisits(t *testing.T, options lmm.Options) (*frame.Frame, *lmm.Fit) {
	data := succeed(read(t, "inputs/repeated/ovary.csv").Filter(func(r frame.Row) bool { return r.Float("Time") < 0.25 && r.Float("follicles") != 12 }))(t)
	options.Correlation = "ar1(Time | Mare)"
	return data, mustFit(t, data, "follicles ~ Time + (1 | Mare)", options)
}

// denseSerial returns the deviance and the covariance of the coefficients from n × n
// matrices, at x = (the intercepts' sd, σ, the correlation at a distance of 0.05).
func denseSerial(t *testing.T, data *frame.Frame, reml bool) func(x []float64) (float64, *mat.Dense, *mat.Dense) {
	times, mares, n := floatsOf(t, data, "Time"), floatsOf(t, data, "Mare"), data.Len()
	design, y := mat.NewDense(n, 2, nil), mat.NewDense(n, 1, floatsOf(t, data, "follicles"))
	design.SetCol(0, slices.Repeat([]float64{1}, n))
	design.SetCol(1, times)
	return func(x []float64) (deviance float64, cov, v *mat.Dense) {
		v = mat.NewDense(n, n, nil)
		v.Apply(func(i, j int, _ float64) float64 {
			if mares[i] != mares[j] {
				return 0
			}
			return x[0]*x[0] + x[1]*x[1]*math.Pow(x[2], math.Abs(times[i]-times[j])/0.05)
		}, v)
		inverse := textbook.Inverse(v)
		cov = textbook.Inverse(textbook.Mul(design.T(), inverse, design))
		residual := textbook.Add(y, -1, textbook.Mul(design, cov, design.T(), inverse, y))
		if deviance, _ = mat.LogDet(v); reml {
			deviance -= math.Log(mat.Det(cov))
		}
		return deviance + textbook.Mul(residual.T(), inverse, residual).At(0, 0), cov, v
	}
}

func estimatesOf(fit *lmm.Fit) []float64 {
	return []float64{fit.VarianceComponents()[0].Value, fit.Sigma(), math.Pow(fit.Correlation(), 0.05)}
}

func TestSatterthwaiteAllowsForTheEstimatedCorrelation(t *testing.T) {
	data, fit := fewVisits(t, lmm.Options{})
	at, estimates, hessian := denseSerial(t, data, true), estimatesOf(fit), mat.NewSymDense(3, nil)
	settings := &fd.Settings{Formula: fd.Central, Step: 1e-4}
	fd.Hessian(hessian, func(x []float64) float64 { deviance, _, _ := at(x); return deviance }, estimates, settings)
	for j, got := range fit.Coefficients() {
		slope := mat.NewVecDense(3, fd.Gradient(nil, func(x []float64) float64 { _, cov, _ := at(x); return math.Log(cov.At(j, j)) }, estimates, settings))
		want := 1 / mat.Inner(slope, textbook.Inverse(hessian), slope)
		near(t, got.Term+" df", got.DF, want, 2e-3*want)
	}
}

func TestSimulatedErrorsHaveTheFittedCovariance(t *testing.T) {
	data, fit := fewVisits(t, lmm.Options{})
	_, _, v := denseSerial(t, data, true)(estimatesOf(fit))
	const draws = 2000
	inverse, mean, sum := textbook.Inverse(v), (*linear.Fit)(fit).Marginal(), 0.0
	for seed := range draws {
		noise := mat.NewVecDense(data.Len(), fit.Simulate(seed))
		noise.SubVec(noise, mat.NewVecDense(len(mean), mean))
		squares := mat.Inner(noise, inverse, noise)
		if sum += squares; seed == 0 {
			got, _ := (*linear.Fit)(fit).Precision(noise.RawVector().Data, mean)
			near(t, "a'Σ⁻¹a", got, squares, 1e-8*squares)
		}
	}
	n := float64(data.Len())
	near(t, "the mean of χ²", sum/draws, n, 4*math.Sqrt(2*n/draws))
}

// Stein's formula is the trace of ∂ŷ/∂y. With known variances the correction has no term in which cAIC4 departs from it.
func TestGrevenKneibFollowsTheCorrelation(t *testing.T) {
	data, _ := fewVisits(t, lmm.Options{})
	data = succeed(data.Derive("v", func(r frame.Row) float64 { return 10 + r.Float("Time") }))(t)
	fit := mustFit(t, data, "follicles ~ Time + (1 | Mare)", lmm.Options{Correlation: "ar1(Time | Mare)", KnownVariances: "v"})
	want := 0.0
	for row := range data.Len() {
		for _, step := range []float64{-0.1, 0.1} {
			y := fit.Model().Response()
			y[row] += step
			want += succeed(succeed(fit.Model().WithResponse(y))(t).Fit(t.Context()))(t).Fitted()[row] / (2 * step)
		}
	}
	near(t, "the trace", fit.HatTrace()+criterion.GrevenKneib((*linear.Fit)(fit)), want, 0.01)
}

func TestProfileOfTheSerialCorrelation(t *testing.T) {
	data, fit := fewVisits(t, lmm.Options{ML: true})
	at, estimates := denseSerial(t, data, false), estimatesOf(fit)
	least, _, _ := at(estimates)
	row := succeed(fit.VarianceIntervals(t.Context(), 0.9))(t).Rows[2]
	for _, limit := range []float64{row.Lower, row.Upper} {
		x, lowest := []float64{estimates[0], estimates[1], math.Pow(limit, 0.05)}, math.Inf(1)
		for step := 0.5; step > 1e-3; step /= 2 { // a compass search over the other two
			for moved := true; moved; {
				moved = false
				for move := range 4 {
					next := slices.Clone(x)
					next[move/2] += step * float64(2*(move%2)-1)
					if deviance, _, _ := at(next); deviance < lowest {
						x, lowest, moved = next, deviance, true
					}
				}
			}
		}
		near(t, "the rise in the deviance", lowest-least, 2.7055, 2e-3)
	}
}

func TestSerialCorrelationIgnoresTheOrderOfRowsAndTheUnitOfTime(t *testing.T) {
	data := read(t, "inputs/repeated/milk.csv")
	want := mustFit(t, data, "protein ~ Diet + (1 | Cow)", lmm.Options{Correlation: "ar1(Time | Cow)"})
	got := mustFit(t, succeed(data.Sort("protein"))(t), "protein ~ Diet + (1 | Cow)", lmm.Options{Correlation: "corCAR1(form = ~ I(2000 + Time / 52) | Diet/Cow)"})
	near(t, "criterion", got.Criterion(), want.Criterion(), 1e-6)
	near(t, "ρ", math.Pow(got.Correlation(), 1.0/52), want.Correlation(), 1e-5)
	tests := succeed(want.RandomTests(t.Context()))(t).Rows
	if last := tests[len(tests)-1]; last.Name != "ar1(Time | Cow)" || last.DF != 1 {
		t.Errorf("the last test is %v", last)
	} else {
		near(t, "χ²", last.ChiSquared, mustFit(t, data, "protein ~ Diet + (1 | Cow)", lmm.Options{}).Criterion()-want.Criterion(), 1e-6)
	}
}

func TestBadCorrelationsAreRefused(t *testing.T) {
	data := read(t, "inputs/repeated/milk.csv")
	for want, options := range map[string]lmm.Options{
		`write "ar1(TIME | GROUP)"`:   {Correlation: "ar2(Time | Cow)"},
		`as in "ar1(week | id)"`:      {Correlation: "ar1(Time)"},
		"Time":                        {Correlation: "ar1(Tim | Cow)"},
		"times of the correlation":    {Correlation: "ar1(Diet | Cow)"},
		"their errors would be equal": {Correlation: "ar1(Time | Diet)"},
		"one row per group":           {Correlation: "ar1(Time | Cow:Time)"},
		"changes within the group":    {Correlation: "ar1(Time | Cow)", VarianceBy: "Time"},
		"needs a normal response":     {Correlation: "ar1(Time | Cow)", Family: "poisson"},
	} {
		if _, err := lmm.New(data, "protein ~ Diet", options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", options, err, want)
		}
	}
}

// The Oxboys have too many distinct gaps for stored products, so each step reads the rows.
func BenchmarkSerialManyGaps(b *testing.B) {
	data := read(b, "inputs/repeated/oxboys.csv")
	for b.Loop() {
		mustFit(b, data, "height ~ age + I(age^2) + (age | Subject)", lmm.Options{Correlation: "ar1(age | Subject)"}).Coefficients()
	}
}
