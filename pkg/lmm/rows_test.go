package lmm_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

func predict(t *testing.T, fit *lmm.Fit, data *frame.Frame, options lmm.PredictOptions) lmm.Prediction {
	t.Helper()
	p, err := fit.Predict(data, options)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestPredictingTheDataGivesTheFittedValues(t *testing.T) {
	data := read(t, "inputs/features.csv")
	fit := mustFit(t, data, "y ~ scale(x) * f + offset(z) + (x | g) + (1 | site:h)", lmm.Options{})
	// Ten rows have another mean of x and fewer levels, which must not matter.
	p, fitted := predict(t, fit, data.Head(10), lmm.PredictOptions{}), fit.Fitted()
	for i, row := range fit.Model().Rows()[:9] {
		near(t, "prediction", p.Values[row], fitted[i], 1e-9)
	}
	if !math.IsNaN(p.Values[4]) || !strings.Contains(p.String(), "No prediction for 1 row") {
		t.Errorf("row 5 has no x, but got\n%v", p)
	}
}

func TestPredictingNewGroups(t *testing.T) {
	fit := mustFit(t, read(t, "inputs/sleepstudy.csv"), "Reaction ~ Days + (Days | Subject)", lmm.Options{})
	days, err := frame.New(frame.Numbers("Days", []float64{2, 2}))
	if err != nil {
		t.Fatal(err)
	}
	// lme4's predict(fit, newdata, allow.new.levels = TRUE)
	p := predict(t, fit, with(t, days, frame.Texts("Subject", []string{"308", "new"})), lmm.PredictOptions{})
	near(t, "known group", p.Values[0], 292.9962, 1e-3)
	near(t, "new group", p.Values[1], 272.3397, 1e-3)
	near(t, "no group", predict(t, fit, days, lmm.PredictOptions{FixedOnly: true}).Values[0], 272.3397, 1e-3)
	if len(p.Notes) != 1 || !strings.Contains(p.Notes[0], "new") {
		t.Errorf("got the notes %q", p.Notes)
	}
	bySex := mustFit(t, read(t, "inputs/orthodont.csv"), "distance ~ Sex", lmm.Options{})
	if _, err := bySex.Predict(with(t, days, frame.Texts("Sex", []string{"Male", "Mal"})), lmm.PredictOptions{}); err == nil ||
		!strings.Contains(err.Error(), `"Mal" in row 2`) {
		t.Errorf("an unseen level gave %v", err)
	}
}

func TestSimulationHasTheFittedMoments(t *testing.T) {
	const draws = 20000
	fit := mustFit(t, read(t, "inputs/sleepstudy.csv"), "Reaction ~ Days + (Days | Subject)", lmm.Options{})
	var first, last, other []float64 // days 0 and 9 of one subject, and day 0 of the next
	for seed := range draws {
		y := fit.Simulate(seed)
		first, last, other = append(first, y[0]), append(last, y[9]), append(other, y[10])
	}
	v := fit.VarianceComponents()
	intercept, slope, shared := v[0].Value*v[0].Value, v[1].Value*v[1].Value, v[0].Value*v[1].Value*v[2].Value
	variance := intercept + 18*shared + 81*slope + fit.Sigma()*fit.Sigma()
	se := variance * math.Sqrt(2.0/draws)
	near(t, "mean", stat.Mean(last, nil), 251.405+9*10.467, 4*math.Sqrt(variance/draws))
	near(t, "variance", stat.Variance(last, nil), variance, 4*se)
	near(t, "covariance", stat.Covariance(first, last, nil), intercept+9*shared, 2*se)
	near(t, "between subjects", stat.Correlation(first, other, nil), 0, 4/math.Sqrt(draws))
	if !slices.Equal(fit.Simulate(1), fit.Simulate(1)) {
		t.Error("one seed gave two draws")
	}
}

func TestNoRandomTermIsLeastSquares(t *testing.T) {
	fit := mustFit(t, read(t, "inputs/features.csv"), "y ~ x * f + z", lmm.Options{})
	x, names, err := fit.Model().Matrix()
	if err != nil {
		t.Fatal(err)
	}
	n, p := x.Dims()
	var beta mat.VecDense
	var information, cov mat.Dense
	information.Mul(x.T(), x)
	if beta.SolveVec(x, mat.NewVecDense(n, fit.Model().Response())) != nil || cov.Inverse(&information) != nil {
		t.Fatal("singular")
	}
	residuals := mat.NewVecDense(n, fit.Residuals())
	cov.Scale(mat.Dot(residuals, residuals)/float64(n-p), &cov)
	if !mat.EqualApprox(fit.Covariance(), &cov, 1e-10) {
		t.Errorf("got the covariance %v", mat.Formatted(fit.Covariance()))
	}
	for i, name := range names {
		near(t, name, coefficient(t, fit, name).Estimate, beta.AtVec(i), 1e-10)
		near(t, name+" df", coefficient(t, fit, name).DF, float64(n-p), 1e-9)
	}
}

func TestSubAndWithResponseEqualAFreshModel(t *testing.T) {
	data := read(t, "inputs/clustered.csv")
	for _, random := range []string{"(1 | id)", "(x2 | id)"} {
		full := mustFit(t, data, "y ~ . + "+random, lmm.Options{})
		y := full.Simulate(1)
		sub, err := full.Model().Sub("x4", "x2")
		if err == nil {
			sub, err = sub.WithResponse(y)
		}
		if err != nil {
			t.Fatal(err)
		}
		got, err := sub.Fit(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		want := mustFit(t, with(t, data, frame.Numbers("y", y)), "y ~ x2 + x4 + "+random, lmm.Options{})
		if got.String() != want.String() {
			t.Errorf("got\n%v\nwant\n%v", got, want)
		}
	}
}

// With equal known variances v, REML gives var(y) − v for the groups' variance.
func TestKnownVariances(t *testing.T) {
	y := floatsOf(t, read(t, "inputs/clustered.csv"), "y")
	area := make([]float64, len(y))
	for i := range area {
		area[i] = float64(i)
	}
	data, err := frame.New(frame.Numbers("y", y), frame.Numbers("area", area), frame.Numbers("v", slices.Repeat([]float64{3}, len(y))))
	if err != nil {
		t.Fatal(err)
	}
	fit := mustFit(t, data, "y ~ (1 | area)", lmm.Options{KnownVariances: "v"})
	near(t, "sd", fit.VarianceComponents()[0].Value, math.Sqrt(stat.Variance(y, nil)-3), 1e-6)
	near(t, "df", fit.Coefficients()[0].DF, float64(len(y)-1), 1e-3)
	near(t, "sigma", fit.Sigma(), 1, 0)
}
