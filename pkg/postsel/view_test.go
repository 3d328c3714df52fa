package postsel_test

import (
	"context"
	"fmt"
	"math"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// slopes is y ~ x + z + f + (x | g) with prior weights, as dense matrices.
type slopes struct {
	model             *lmm.Model
	known             postsel.KnownVariance
	y                 *mat.VecDense
	x, c              *mat.Dense // X, and C = [X Z]
	r, sigma, penalty *mat.Dense // R, ZGZ' + R, and the A of K = C'R⁻¹C + A
}

func product(factors ...mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Product(factors...)
	return &out
}

func inverse(t *testing.T, a mat.Matrix) *mat.Dense {
	t.Helper()
	var out mat.Dense
	if err := out.Inverse(a); err != nil {
		t.Fatal(err)
	}
	return &out
}

func newSlopes(t *testing.T) slopes {
	t.Helper()
	const n, groups, p = 72, 8, 5
	rng := seeded.New(1, "slopes")
	s := slopes{
		known: postsel.KnownVariance{Sigma: 1.3, Effects: map[string][][]float64{"g": {{2, 0.4}, {0.4, 0.5}}}},
		c:     mat.NewDense(n, p+2*groups, nil), r: mat.NewDense(n, n, nil), penalty: mat.NewDense(p+2*groups, p+2*groups, nil),
	}
	var y, x, z, w []float64
	var f, g []string
	for i := range n {
		group, level := i%groups, rng.IntN(3)
		x, z, w = append(x, 3+rng.NormFloat64()), append(z, rng.NormFloat64()), append(w, 0.5+rng.Float64())
		f, g = append(f, "abc"[level:level+1]), append(g, fmt.Sprint("g", group))
		y = append(y, 10+x[i]*(1+math.Cos(float64(group))/2)+0.4*z[i]+2*math.Sin(float64(3*group))+0.3*float64(level)+rng.NormFloat64())
		s.c.Set(i, 2+level, 1)
		for j, value := range map[int]float64{0: 1, 1: x[i], 2: z[i], p + 2*group: 1, p + 2*group + 1: x[i]} {
			s.c.Set(i, j, value)
		}
		s.r.Set(i, i, 1.3*1.3/w[i])
	}
	data := must(frame.New(frame.Numbers("y", y), frame.Numbers("x", x), frame.Numbers("z", z), frame.Numbers("w", w), frame.Texts("f", f), frame.Texts("g", g)))(t)
	s.model, s.y = must(lmm.New(data, "y ~ x + z + f + (x | g)", lmm.Options{Weights: "w"}))(t), mat.NewVecDense(n, y)
	var effects mat.Dense
	effects.Kronecker(mat.NewDiagDense(groups, []float64{1, 1, 1, 1, 1, 1, 1, 1}), mat.NewDense(2, 2, []float64{2, 0.4, 0.4, 0.5}))
	random := s.c.Slice(0, n, p, p+2*groups)
	s.x, s.sigma = mat.DenseCopyOf(s.c.Slice(0, n, 0, p)), product(random, &effects, random.T())
	s.sigma.Add(s.sigma, s.r)
	s.penalty.Slice(p, p+2*groups, p, p+2*groups).(*mat.Dense).Copy(inverse(t, &effects))
	return s
}

// watch runs an analysis that keeps every term, and returns the largest change of the response that the rule saw.
func watch(t *testing.T, model *lmm.Model, method postsel.Conditional, target postsel.Target) (*postsel.Result, []float64) {
	t.Helper()
	var mu sync.Mutex
	largest := make([]float64, model.Len())
	return run(t, postsel.Analysis{Model: model, Method: method, Targets: []postsel.Target{target},
		Rule: selection.Func(func(_ context.Context, m *lmm.Model) ([]string, error) {
			mu.Lock()
			defer mu.Unlock()
			change := m.Response()
			if floats.Sub(change, model.Response()); floats.Norm(change, 2) > floats.Norm(largest, 2) {
				copy(largest, change)
			}
			return m.Terms(), nil
		})}), largest
}

func wantParallel(t *testing.T, what string, got []float64, want mat.Matrix) {
	t.Helper()
	column := mat.Col(nil, 0, want)
	near(t, what+": cosine of the line", math.Abs(floats.Dot(got, column))/floats.Norm(got, 2)/floats.Norm(column, 2), 1, 1e-9)
}

// Each test vector, its variance and its line are those of sections 3.1.2 and 3.2.2 of the paper.
func TestViewsAgainstDenseFormulas(t *testing.T) {
	s := newSlopes(t)
	weights := inverse(t, s.r)
	vectors := func(design, precision, penalty mat.Matrix) (v, k *mat.Dense) {
		k = product(design.T(), precision, design)
		if penalty != nil {
			k.Add(k, penalty)
		}
		k = inverse(t, k)
		return product(precision, design, k), k
	}
	efficient, _ := vectors(s.x, inverse(t, s.sigma), nil)
	leastSquares, _ := vectors(s.x, weights, nil)
	shrunk, bayesian := vectors(s.c, weights, s.penalty)
	unshrunk, _ := vectors(s.c.Slice(0, 72, 2, 21), weights, nil) // Z spans the intercept and x
	z, slope := postsel.Coefficient("z"), postsel.Mixed{Level: "g1", Effects: map[string]float64{"x": 1}}
	for name, c := range map[string]struct {
		method   postsel.Conditional
		target   postsel.Target
		v        mat.Vector
		cov      mat.Matrix
		variance float64
	}{
		"efficient":        {postsel.Conditional{}, z, efficient.ColView(2), s.sigma, 0},
		"least squares":    {postsel.Conditional{LeastSquares: true}, z, leastSquares.ColView(2), s.sigma, 0},
		"classical":        {postsel.Conditional{View: postsel.GivenEffects, Classical: true}, z, shrunk.ColView(2), s.r, 0},
		"Bayesian":         {postsel.Conditional{View: postsel.GivenEffects}, z, shrunk.ColView(2), s.r, bayesian.At(2, 2)},
		"unshrunk":         {postsel.Conditional{View: postsel.GivenEffects, Unshrunk: true}, z, unshrunk.ColView(0), s.r, 0},
		"effect":           {postsel.Conditional{View: postsel.GivenEffects}, slope, shrunk.ColView(8), s.r, bayesian.At(8, 8)},
		"classical effect": {postsel.Conditional{View: postsel.GivenEffects, Classical: true}, slope, shrunk.ColView(8), s.r, 0},
	} {
		if c.method.Variance = s.known; c.variance == 0 {
			c.variance = mat.Inner(c.v, c.cov, c.v)
		}
		result, change := watch(t, s.model, c.method, c.target)
		row, se := result.Intervals[0], math.Sqrt(c.variance)
		near(t, name+" estimate", row.Estimate, mat.Dot(c.v, s.y), 1e-6)
		near(t, name+" se", row.SE, se, 1e-6)
		near(t, name+" upper", row.Upper, row.Estimate+1.959964*se, 1e-5)
		wantParallel(t, name, change, product(c.cov, c.v))
	}
}

func TestGroupAgainstDenseFormulas(t *testing.T) {
	s := newSlopes(t)
	within := mat.NewDense(72, 17, nil)
	within.Augment(s.c.Slice(0, 72, 2, 3), s.c.Slice(0, 72, 5, 21))
	for view, c := range map[postsel.View]struct{ cov, rest mat.Matrix }{
		postsel.Marginal: {s.sigma, s.c.Slice(0, 72, 0, 3)}, postsel.GivenEffects: {s.r, within},
	} {
		precision, own := inverse(t, c.cov), s.c.Slice(0, 72, 3, 5)
		w := product(c.rest, inverse(t, product(c.rest.T(), precision, c.rest)), c.rest.T(), precision, own)
		w.Sub(own, w)
		projected := product(w, inverse(t, product(w.T(), precision, w)), w.T(), precision, s.y)
		squares := product(projected.T(), precision, projected).At(0, 0)
		result, change := watch(t, s.model, postsel.Conditional{View: view, Variance: s.known}, postsel.Group{Term: "f"})
		test := must(result.Test("f"))(t)
		near(t, string(view)+" chi", test.Chi, math.Sqrt(squares), 1e-6)
		near(t, string(view)+" p on 2 df", test.P, math.Exp(-squares/2), 1e-6)
		wantParallel(t, string(view), change, projected)
	}
}

func TestPlugIns(t *testing.T) {
	model := clustered(t)
	sigma := func(m *lmm.Model) float64 { return must(m.Fit(t.Context()))(t).Sigma() }
	se := func(view postsel.View, v postsel.Variance) float64 {
		result, _ := watch(t, model, postsel.Conditional{View: view, Variance: v}, postsel.Coefficient("x1"))
		return result.Intervals[0].SE
	}
	empty, own := must(model.Sub())(t), se(postsel.Marginal, nil)
	near(t, "Bayesian, given the effects", se(postsel.GivenEffects, nil), own, 1e-9)
	near(t, "var(y)", se(postsel.Marginal, postsel.ResponseVariance{}), own*stat.StdDev(model.Response(), nil)/sigma(model), 1e-9)
	near(t, "the intercept model's σ", se(postsel.GivenEffects, postsel.InterceptVariance{}), own*sigma(empty)/sigma(model), 1e-9)
	component := must(empty.Fit(t.Context()))(t).VarianceComponents()[0]
	known := postsel.KnownVariance{Sigma: sigma(empty), Effects: map[string][][]float64{component.Group: {{component.Value * component.Value}}}}
	near(t, "the intercept model's Σ", se(postsel.Marginal, postsel.InterceptVariance{}), se(postsel.Marginal, known), 1e-9)
}

func TestOptionsThatCannotWork(t *testing.T) {
	s := newSlopes(t)
	effects := func(cov ...[]float64) postsel.Conditional {
		return postsel.Conditional{Variance: postsel.KnownVariance{Sigma: 1, Effects: map[string][][]float64{"g": cov}}}
	}
	for want, method := range map[string]postsel.Conditional{
		"postsel.Marginal": {View: "sideways"}, "Unshrunk": {View: postsel.GivenEffects, LeastSquares: true},
		"a positive number": {Variance: postsel.KnownVariance{}}, "known Effects": {Variance: postsel.KnownVariance{Sigma: 1}},
		"2 × 2": effects([]float64{1}), "symmetric": effects([]float64{1, 0.5}, []float64{0, 1}), "semidefinite": effects([]float64{1, 2}, []float64{2, 1}),
		"no Draws": {Sampler: postsel.Sampler{Seed: 1}}, "between 50": {Sampler: postsel.Sampler{Draws: -1}},
	} {
		refusedWith(t, postsel.Analysis{Model: s.model, Method: method}, want)
	}
	refusedWith(t, postsel.Analysis{Model: s.model, Method: postsel.Conditional{Classical: true}, Targets: []postsel.Target{postsel.Mixed{Level: "g1"}}}, "GivenEffects")
	refusedWith(t, postsel.Analysis{Model: s.model, Method: postsel.Conditional{View: postsel.GivenEffects},
		Targets: []postsel.Target{postsel.Mixed{Level: "new", Unsampled: true}}}, "postsel.Marginal")
}
