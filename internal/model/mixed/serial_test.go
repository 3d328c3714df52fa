package mixed

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

// correlate gives the problem serial errors within its factor 0, at shuffled
// times with few distinct gaps or with all different, and returns the series.
func (pr *problem) correlate(t *testing.T, irregular bool) Series {
	n, rng := pr.gram.n, rand.New(rand.NewPCG(5, 0))
	series := Series{Levels: 12, Codes: make([]int, n), Times: make([]float64, n)}
	for row := range n {
		series.Codes[row] = int(math.Sqrt(float64(row) * 1.59))
		if series.Times[row] = 0.1 * float64((row*7)%19); irregular {
			series.Times[row] += 0.08 * rng.Float64()
		}
	}
	blocks := slices.Clone(pr.blocks)
	for i, b := range pr.blocks {
		blocks[i].Z = nil
		for _, z := range b.Z {
			blocks[i].Z = append(blocks[i].Z, slices.Clone(z))
		}
	}
	g, err := NewSerialGram(n, pr.weights, &series, blocks, 3)
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range pr.gram.columns {
		g = g.Extend(c.values)
	}
	if pr.gram = g; (g.byGap().layers == nil) != irregular {
		t.Fatalf("with %d gaps, the products were stored: %t", len(g.serial.gaps), irregular)
	}
	return series
}

// covariance writes out R, and V.
func (pr *problem) covariance(series Series, theta []float64) (r, v *mat.Dense) {
	g := pr.gram
	r = mat.NewDense(g.n, g.n, nil)
	r.Apply(func(i, j int, _ float64) float64 {
		if series.Codes[i] != series.Codes[j] {
			return 0
		}
		return math.Pow(g.Correlation(theta, 1), math.Abs(series.Times[i]-series.Times[j])) / math.Sqrt(g.weight(i)*g.weight(j))
	}, r)
	v = denseOf(g.n, func(out, x []float64) { g.AddEffectsCovariance(out, theta, x) })
	v.Add(v, r)
	return r, v
}

func eachSerialProblem(t *testing.T, check func(t *testing.T, pr *problem, series Series, theta []float64)) {
	all := map[string][][2]int{"none holds a series": {{1, 2}}}
	for _, name := range []string{"none", "intercept", "slope", "crossed", "everything"} {
		all[name] = shapes[name]
	}
	for name, shape := range all {
		for variant := range 2 {
			t.Run(fmt.Sprint(name, variant), func(t *testing.T) {
				pr := newProblem(t, shape, 4, variant == 0, false)
				series := pr.correlate(t, variant == 1)
				theta := make([]float64, pr.gram.thetas)
				for i := range theta {
					theta[i] = 0.5 + math.Sin(float64(i))
				}
				theta[len(theta)-1] = 1.7
				check(t, pr, series, theta)
			})
		}
	}
}

func TestSerialCriterionAndGradient(t *testing.T) {
	eachSerialProblem(t, func(t *testing.T, pr *problem, series Series, theta []float64) {
		for _, pr.spec.ML = range []bool{false, true} {
			criterion := func(theta []float64) float64 {
				_, v := pr.covariance(series, theta)
				logDet, _ := mat.LogDet(v)
				var inverse, beta, residual mat.Dense
				if err := inverse.Inverse(v); err != nil {
					t.Fatal(err)
				}
				information, nu := product(pr.x.T(), &inverse, pr.x), float64(pr.gram.n)
				if err := beta.Solve(information, product(pr.x.T(), &inverse, pr.y)); err != nil {
					t.Fatal(err)
				}
				if residual.Sub(pr.y, product(pr.x, &beta)); !pr.spec.ML {
					logDet, nu = logDet+math.Log(mat.Det(information)), nu-3
				}
				return logDet + nu*(1+math.Log(2*math.Pi*product(residual.T(), &inverse, &residual).At(0, 0)/nu))
			}
			e, slope := pr.gram.newEvaluator(&pr.spec), make([]float64, len(theta))
			got, err := e.criterion(theta)
			if want := criterion(theta); err != nil || testenv.Differs(got, want, 1e-7) {
				t.Fatalf("the criterion is %g (%v), want %g", got, err, want)
			}
			e.gradient(slope)
			for i := range theta {
				moved := slices.Clone(theta)
				moved[i] += 1e-5
				after, _ := e.criterion(moved)
				moved[i] -= 2e-5
				before, _ := e.criterion(moved)
				if want := (after - before) / 2e-5; testenv.Differs(slope[i], want, 1e-5) {
					t.Errorf("slope %d is %g, want %g", i, slope[i], want)
				}
			}
		}
	})
}

func TestSerialErrorsAndComponents(t *testing.T) {
	eachSerialProblem(t, func(t *testing.T, pr *problem, series Series, theta []float64) {
		g, errors := pr.gram, pr.gram.Errors(theta)
		r, v := pr.covariance(series, theta)
		of := func(f func([]float64) []float64) *mat.Dense {
			return denseOf(g.n, func(out, x []float64) { copy(out, f(x)) })
		}
		root, white := of(errors.Unwhiten), of(errors.Whiten) // both transposed
		for what, got := range map[string]*mat.Dense{
			"Covariance": of(errors.Covariance), "Precision": product(r, of(errors.Precision), r),
			"Unwhiten": product(root.T(), root), "Whiten": product(r, white, white.T(), r),
		} {
			if !mat.EqualApprox(got, r, 1e-9) {
				t.Errorf("%s does not give back R", what)
			}
		}
		if logDet, _ := mat.LogDet(r); testenv.Differs(errors.LogPrecision(), -logDet, 1e-8) {
			t.Errorf("log|W| is %g, want %g", errors.LogPrecision(), -logDet)
		}
		derivatives := pr.checkComponents(t, theta, v, 1e-6)
		moved, last := slices.Clone(theta), len(theta)-1
		moved[last] += 1e-6
		slope, _ := pr.covariance(series, moved)
		slope.Sub(slope, r)
		slope.Scale(1/(g.Correlation(moved, g.SmallestGap())-g.Correlation(theta, g.SmallestGap())), slope)
		if !mat.EqualApprox(slope, derivatives[len(derivatives)-2], 1e-4) {
			t.Error("the correlation's component is not the derivative of R")
		}
	})
}

func TestSerialRefitReadsNoRows(t *testing.T) {
	pr := newProblem(t, shapes["slope"], 4, false, false)
	pr.correlate(t, false)
	want, err := pr.gram.Fit(t.Context(), &pr.spec)
	if err != nil {
		t.Fatal(err)
	}
	for j := range pr.gram.columns {
		pr.gram.columns[j].values = nil
	}
	pr.gram.serial.before, pr.gram.blocks[0].z, pr.gram.byGap().probes = nil, nil, nil
	if got, err := pr.gram.Fit(t.Context(), &pr.spec); err != nil || got.Criterion != want.Criterion {
		t.Errorf("without the rows the fit is %v (%v), want %v", got, err, want)
	}
}
