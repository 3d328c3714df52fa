package postsel_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	tx "github.com/postsel-go/postsel/internal/dev/textbook"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// fewClusters draws eight unequal clusters, with covariates c1 and c2 that are constant within them.
func fewClusters(t *testing.T, seed int, sd float64) *frame.Frame {
	rng, rows := seeded.New(seed, "few clusters"), "y,c1,c2,a,t,w,g,h,f\n"
	for g, size := range []int{3, 4, 4, 5, 5, 6, 7, 8} {
		c1, c2, u, slope := rng.NormFloat64(), rng.NormFloat64(), sd*rng.NormFloat64(), sd*rng.NormFloat64()/3
		for i := range size {
			a := rng.NormFloat64()
			y := 1.3*c1 + 0.45*a + u + slope*float64(i) + sd*math.Sin(float64(5*(i%4))) + rng.NormFloat64()
			rows += fmt.Sprintf("%g,%g,%g,%g,%d,%g,g%d,h%d,f%d\n", y, c1, c2, a, i, 0.7+0.2*float64((g+i)%4), g, i%4, g%3)
		}
	}
	return must(frame.ReadFrom(strings.NewReader(rows), frame.ReadOptions{}))(t)
}

// byLevel splits a diagonal matrix into one for each level of a factor.
func byLevel(diagonal mat.Matrix, factor []string) (parts []*mat.Dense) {
	for _, level := range slices.Compact(slices.Sorted(slices.Values(factor))) {
		part := mat.NewDense(len(factor), len(factor), nil)
		for i, own := range factor {
			if own == level {
				part.Set(i, i, diagonal.At(i, i))
			}
		}
		parts = append(parts, part)
	}
	return parts
}

// densePlane is the plane of one coefficient, from n × n matrices.
type densePlane struct {
	estimate, s, ratio, nu float64
	y, c, d                []float64
}

func newDensePlane(m *tx.Model, column int, observedDF float64) densePlane {
	y := m.Fit.Model().Response()
	n, h, p := len(y), len(m.Derivatives), m.P()
	v := mat.NewDense(n, 1, mat.Col(nil, column, tx.Mul(m.VInv, m.X, m.Cov())))
	s2 := tx.Mul(v.T(), m.V, v).At(0, 0)
	g, f := mat.NewDense(h, 1, nil), mat.NewDense(h, h, nil)
	for a, first := range m.Derivatives {
		g.Set(a, 0, tx.Mul(v.T(), first, v).At(0, 0))
		for b, second := range m.Derivatives {
			f.Set(a, b, mat.Trace(tx.Mul(p, first, p, second)))
		}
	}
	solved := tx.Mul(tx.Inverse(f), g)
	spread, d := tx.Mul(g.T(), solved).At(0, 0), mat.NewDense(n, n, nil)
	for a, derivative := range m.Derivatives {
		d = tx.Add(d, s2*solved.At(a, 0)/spread, derivative)
	}
	py := tx.Mul(p, mat.NewDense(n, 1, y))
	plane := densePlane{
		estimate: floats.Dot(v.RawMatrix().Data, y), s: math.Sqrt(s2), ratio: 1, nu: observedDF, y: y,
		c: mat.Col(nil, 0, tx.Scale(1/s2, tx.Mul(m.V, v))), d: mat.Col(nil, 0, tx.Mul(d, py)),
	}
	if m.Fit.Singular() {
		plane.nu = s2 * s2 / spread
		plane.ratio = math.Sqrt(1 + (tx.Mul(py.T(), d, py).At(0, 0)-mat.Trace(tx.Mul(p, d)))/plane.nu)
		if strings.Contains(m.Fit.Model().Formula(), "(t | g)") {
			// Kenward and Roger add twice Σ cov(θₐ, θᵦ) v'GₐPGᵦv, and that covariance is 2F⁻¹.
			inflation, inverse := 0.0, tx.Inverse(f)
			for a, first := range m.Derivatives {
				for b, second := range m.Derivatives {
					inflation += 4 * inverse.At(a, b) * tx.Mul(v.T(), first, p, second, v).At(0, 0) / s2
				}
			}
			plane.ratio = math.Sqrt(max(1, plane.ratio*plane.ratio) + inflation)
		}
	}
	return plane
}

// above returns the chance of a larger t statistic on the ellipse of a null value, given that
// the rule chooses the same. It runs the whole rule at evenly spaced points, and bisects each change.
func (p densePlane) above(null float64, same func(y []float64) bool) float64 {
	law, se := distuv.StudentsT{Sigma: 1, Nu: p.nu}, p.s*p.ratio
	radius, root := math.Hypot(p.estimate-null, math.Sqrt(p.nu)*se), math.Sqrt(p.nu)
	holds := func(angle float64) bool {
		y := slices.Clone(p.y)
		floats.AddScaled(y, null+radius*math.Sin(angle)-p.estimate, p.c)
		floats.AddScaled(y, radius*math.Cos(angle)/(root*se)-1, p.d)
		return same(y)
	}
	observed := math.Asin((p.estimate - null) / radius)
	var mass [2]float64
	for side, sign := range []float64{-1, 1} {
		tail := func(angle float64) float64 { return law.CDF(-sign * root * math.Tan(angle)) }
		inside, from := true, observed
		for to := from + sign*0.02; math.Abs(to) < 1.5 && tail(from) > 1e-5*mass[side]; from, to = to, to+sign*0.02 {
			low, high := to, to
			next := holds(to)
			if next != inside {
				for low = from; math.Abs(high-low) > 1e-5; {
					if middle := (low + high) / 2; holds(middle) == inside {
						low = middle
					} else {
						high = middle
					}
				}
			}
			if inside {
				mass[side] += tail(from) - tail(low)
			} else if next {
				mass[side] += tail(high) - tail(to)
			}
			inside = next
		}
		if inside {
			mass[side] += tail(from)
		}
	}
	return mass[1] / (mass[0] + mass[1])
}

func TestTruncatedTAgreesWithBruteForce(t *testing.T) {
	backward := selection.Backward{Alpha: 0.15}
	own := selection.Func(func(ctx context.Context, m *lmm.Model) ([]string, error) {
		chosen, err := selection.Forward{Alpha: 0.15}.Select(ctx, m)
		return chosen.Terms(), err
	})
	singular, truncated := 0, 0
	for i, c := range []struct {
		random  string
		options lmm.Options
		sd      float64
		rule    selection.Rule
	}{
		{"", lmm.Options{}, 1, backward},
		{" + (1 | g)", lmm.Options{}, 1, backward},
		{" + (1 | g)", lmm.Options{}, 0, backward},
		{" + (1 | g)", lmm.Options{}, 0, selection.Best{}},
		{" + (1 | g)", lmm.Options{}, 1, selection.Best{}},
		{" + (1 | g)", lmm.Options{Weights: "w"}, 1, own},
		{" + (1 | g)", lmm.Options{KnownVariances: "w"}, 1, selection.Best{Criterion: selection.AIC{}}},
		{" + (t | g)", lmm.Options{}, 1, backward},
		{" + (1 | g) + (1 | h)", lmm.Options{}, 1, selection.Best{}},
		{" + (t | g)", lmm.Options{}, 0, backward},
		{" + (1 | f) + (1 | g)", lmm.Options{}, 1, backward},
		{" + (1 | g)", lmm.Options{VarianceBy: "f"}, 1, backward},
	} {
		var data *frame.Frame
		var model *lmm.Model
		var result *postsel.Result
		// A case without cluster effects takes the first data set in which their variance is estimated as zero.
		for seed := i; result == nil || c.sd == 0 && !result.Fit.Singular(); seed++ {
			data = fewClusters(t, seed, c.sd)
			model = must(lmm.New(data, "y ~ c1 + c2 + a"+c.random, c.options))(t)
			result = run(t, postsel.Analysis{Model: model, Rule: c.rule})
		}
		dense := tx.New(t, data, result.Fit.Model().Formula(), c.options)
		if c.options.VarianceBy != "" {
			dense.Derivatives = append(dense.Derivatives, byLevel(dense.R, must(data.Column(c.options.VarianceBy))(t).Texts())...)
		} else if c.options.KnownVariances == "" {
			dense.Derivatives = append(dense.Derivatives, dense.R)
		}
		same := func(y []float64) bool {
			return slices.Equal(must(c.rule.Select(t.Context(), must(model.WithResponse(y))(t)))(t).Terms(), result.Selected)
		}
		if result.Fit.Singular() {
			singular++
		}
		for j, row := range result.Intervals {
			plane := newDensePlane(dense, j+1, row.DF)
			// Odds are compared, to the 4% that a search allows each of two tails.
			check := func(what string, null, want float64) {
				got := plane.above(null, same)
				near(t, fmt.Sprint(c.random, c.options, c.rule, " ", row.Term, " ", what), math.Log(got/(1-got)), math.Log(want/(1-want)), 0.08)
			}
			for what, limit := range map[string][2]float64{"lower": {row.Lower, 0.025}, "upper": {row.Upper, 0.975}, "median": {row.AdjustedEstimate, 0.5}} {
				if !math.IsInf(limit[0], 0) {
					check(what, limit[0], limit[1])
				}
			}
			if tail := plane.above(0, same); row.P > 1e-4 {
				near(t, fmt.Sprint(c.random, c.options, c.rule, " ", row.Term, " p"), math.Log(row.P), math.Log(2*min(tail, 1-tail)), 0.08)
			}
			if row.P > 2*row.NaiveP {
				truncated++
			}
		}
	}
	if singular == 0 || truncated < 6 {
		t.Errorf("only %d fits are singular and %d intervals feel the selection, so the cases test too little", singular, truncated)
	}
}

func TestWithNothingSelectedAwayTheIntervalIsTheTInterval(t *testing.T) {
	data := read(t, "inputs/features.csv")
	for formula, options := range map[string]lmm.Options{
		"y ~ x + f": {}, "y ~ x + f + (1 | g)": {Weights: "w"}, "y ~ x + f + (x | g)": {}, "y ~ x + f + (1 | g) + (1 | h)": {},
		"y ~ x + f + (1 | h)": {VarianceBy: "f"}, "y ~ x + f + (1 | site)": {KnownVariances: "w"},
	} {
		model, rule := must(lmm.New(data, formula, options))(t), selection.Backward{Keep: []string{"x", "f"}}
		targets := []postsel.Target{postsel.Coefficient("(Intercept)"), postsel.Coefficient("x")}
		for _, a := range []postsel.Analysis{
			{Model: model, Rule: rule, Targets: append(targets, postsel.Group{Term: "f"})},
			{Model: model, Rule: rule, Targets: targets, Method: postsel.Carve{}},
		} {
			result := run(t, a)
			if result.Fit.Singular() {
				continue
			}
			for _, row := range result.Intervals {
				near(t, formula+" lower", row.Lower, row.NaiveLower, 1e-6*row.SE)
				near(t, formula+" upper", row.Upper, row.NaiveUpper, 1e-6*row.SE)
				near(t, formula+" adjusted", row.AdjustedEstimate, row.Estimate, 1e-6*row.SE)
				near(t, formula+" p", row.P, row.NaiveP, 1e-6*row.NaiveP)
			}
			for _, test := range result.Tests {
				near(t, formula+" test", test.P, test.NaiveP, 1e-6*test.NaiveP)
			}
		}
	}
}

// A factor that is constant within clusters is dropped or kept by its own F test. In a balanced
// design the selective p-value is then exactly the naive one over α.
func TestATermsTestMovesItsDenominator(t *testing.T) {
	rng, rows := seeded.New(1, "term test"), "y,f,g\n"
	for g := range 9 {
		u := 2*float64(g%3) + rng.NormFloat64()
		for range 4 {
			rows += fmt.Sprintf("%g,f%d,g%d\n", u+rng.NormFloat64(), g%3, g)
		}
	}
	model := must(lmm.New(must(frame.ReadFrom(strings.NewReader(rows), frame.ReadOptions{}))(t), "y ~ f + (1 | g)", lmm.Options{}))(t)
	test := run(t, postsel.Analysis{Model: model, Rule: selection.Backward{Alpha: 0.2}, Targets: []postsel.Target{postsel.Group{Term: "f"}}}).Tests[0]
	near(t, "df", test.DF2, 6, 1e-4)
	near(t, "p", test.P, test.NaiveP/0.2, 1e-3*test.P)
}

// A covariate of the slopes alone borrows from the intercepts through their estimated correlation.
func TestANoteSaysHowMuchKenwardAndRogerWouldAdd(t *testing.T) {
	rng, rows := seeded.New(1, "estimated weights"), "y,c,t,g\n"
	for g := range 7 {
		c, intercept, slope := rng.NormFloat64(), 2*rng.NormFloat64(), 2*rng.NormFloat64()
		for time := -2.0; time <= 2; time++ {
			rows += fmt.Sprintf("%g,%g,%g,g%d\n", intercept+slope*time+rng.NormFloat64(), c, time, g)
		}
	}
	data := must(frame.ReadFrom(strings.NewReader(rows), frame.ReadOptions{}))(t)
	analyse := func(fixed string, options lmm.Options) (se float64, notes string) {
		model := must(lmm.New(data, "y ~ "+fixed+" + (t | g)", options))(t)
		result := run(t, postsel.Analysis{Model: model, Rule: selection.Backward{Keep: model.Terms()}})
		return result.Intervals[len(result.Intervals)-1].SE, strings.Join(result.Notes, " ")
	}
	plain, warned := analyse("t + t:c", lmm.Options{})
	adjusted, quiet := analyse("t + t:c", lmm.Options{DF: "kenward-roger"})
	expectText(t, warned, fmt.Sprintf("t:c (%.0f%%)", 100*(adjusted/plain-1)))
	if _, balanced := analyse("t * c", lmm.Options{}); strings.Contains(quiet+balanced, "should be larger") {
		t.Errorf("there is nothing to add, but the notes are %q and %q", quiet, balanced)
	}
}

// The cluster-level covariate c stays only just. That bounds the variance between the
// clusters, and says nothing of the one within them, which alone is in x's standard error.
func TestACloseCallInAnotherStratumCostsNothing(t *testing.T) {
	rng, rows := seeded.New(1, "other stratum"), "y,x,c,g\n"
	for g := range 40 {
		c, u := rng.NormFloat64(), rng.NormFloat64()
		for x := -2.0; x <= 2; x++ {
			rows += fmt.Sprintf("%g,%g,%g,g%d\n", 0.1*x+0.4*c+u+rng.NormFloat64(), x, c, g)
		}
	}
	model := must(lmm.New(must(frame.ReadFrom(strings.NewReader(rows), frame.ReadOptions{}))(t), "y ~ x + c + (1 | g)", lmm.Options{}))(t)
	p := must(must(model.Fit(t.Context()))(t).Coefficient("c"))(t).P
	result := run(t, postsel.Analysis{Model: model, Rule: selection.Backward{Alpha: 1.001 * p, Keep: []string{"x"}}})
	x := must(result.Interval("x"))(t)
	near(t, "lower", x.Lower, x.NaiveLower, 1e-3*x.SE)
	near(t, "upper", x.Upper, x.NaiveUpper, 1e-3*x.SE)
	expectText(t, strings.Join(result.Notes, " "), "or shift it: c (")
}

func TestKnownVariancesLeaveACovariateWithinClustersItsDegreesOfFreedom(t *testing.T) {
	data, options := fewClusters(t, 1, 1), lmm.Options{KnownVariances: "w"}
	dense := tx.New(t, data, "y ~ a + (1 | g)", options)
	v := mat.NewDense(data.Len(), 1, mat.Col(nil, 1, tx.Mul(dense.VInv, dense.X, dense.Cov())))
	g, pg := dense.Derivatives[0], tx.Mul(dense.P(), dense.Derivatives[0])
	want := math.Pow(tx.Mul(v.T(), dense.V, v).At(0, 0)/tx.Mul(v.T(), g, v).At(0, 0), 2) * mat.Trace(tx.Mul(pg, pg))
	// The fit's are from the observed information, and these from the expected.
	got := must(dense.Fit.Coefficient("a"))(t).DF
	near(t, "log df", math.Log(got), math.Log(min(want, 1e4)), 0.2)
	if got < 5*float64(data.Len()) {
		t.Errorf("%g degrees of freedom are too few to show that the rows do not bound them", got)
	}
}
