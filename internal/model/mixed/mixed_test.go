package mixed

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// problem is a small model, kept in both the engine's form and the textbook's.
type problem struct {
	gram    *Gram
	spec    Spec
	blocks  []Block
	weights []float64
	x       *mat.Dense
	y       *mat.VecDense
}

// shapes lists, for each structure, its blocks as (factor, number of effects).
// Factor 1 is crossed with factor 0, and factor 2 contains it.
var shapes = map[string][][2]int{
	"none": nil, "intercept": {{0, 1}}, "slope": {{0, 2}}, "three effects": {{0, 3}},
	"two blocks": {{0, 1}, {0, 2}}, "crossed": {{1, 1}, {0, 1}}, "nested": {{0, 1}, {2, 1}},
	"everything": {{2, 2}, {0, 2}, {1, 2}, {1, 1}},
}

func newProblem(t *testing.T, shape [][2]int, seed uint64, weighted, ml bool) *problem {
	const n, p = 90, 3
	rng := rand.New(rand.NewPCG(seed, 0))
	draw := func(f func(i int) float64) []float64 {
		v := make([]float64, n)
		for i := range v {
			v[i] = f(i)
		}
		return v
	}
	normal := func(int) float64 { return rng.NormFloat64() }
	ones := draw(func(int) float64 { return 1 })
	codes := [3][]int{make([]int, n), make([]int, n), make([]int, n)}
	for i := range n {
		codes[0][i] = int(math.Sqrt(float64(i) * 1.59)) // 12 groups of growing size
		codes[1][i], codes[2][i] = (i*7+i/9)%5, codes[0][i]/3
	}
	pr := &problem{x: mat.NewDense(n, p, nil), spec: Spec{Columns: []int{0, 1, 2}, Response: []Part{{3, 1}, {4, 0.5}}, ML: ml}}
	if weighted {
		pr.weights = draw(func(int) float64 { return 0.2 + 3*rng.Float64() })
	}
	noise, extra := draw(normal), draw(normal)
	for i, s := range shape {
		b := Block{Factor: s[0], Codes: codes[s[0]], Levels: slices.Max(codes[s[0]]) + 1}
		for a := range s[1] {
			z := draw(func(int) float64 { return 2 + rng.NormFloat64() })
			if a == 0 && (i == 0 || shape[i-1][0] != s[0]) {
				z = ones
			}
			b.Z = append(b.Z, z)
			effects := draw(normal)
			for row, level := range b.Codes {
				noise[row] += 0.7 * z[row] * effects[level]
			}
		}
		pr.blocks = append(pr.blocks, b)
	}
	copies := slices.Clone(pr.blocks)
	for i, b := range pr.blocks {
		copies[i].Z = nil
		for _, z := range b.Z {
			copies[i].Z = append(copies[i].Z, slices.Clone(z))
		}
	}
	var err error
	if pr.gram, err = NewGram(n, pr.weights, copies, p); err != nil {
		t.Fatal(err)
	}
	for j, column := range [][]float64{ones, draw(normal), draw(normal), noise, extra} {
		if pr.gram = pr.gram.Extend(column); j < p {
			pr.x.SetCol(j, column)
		}
	}
	pr.y = mat.NewVecDense(n, draw(func(i int) float64 { return noise[i] + 0.5*extra[i] }))
	return pr
}

// textbook is a fit at a fixed θ, from the n × n covariance matrix.
type textbook struct {
	logDet, rss, nu, hatTrace float64
	beta, cov                 mat.Dense
	effects                   []Effects
}

func (b *textbook) deviance(sigma2 float64) float64 {
	return b.logDet + b.nu*math.Log(2*math.Pi*sigma2) + b.rss/sigma2
}

func (b *textbook) criterion() float64 { return b.deviance(b.rss / b.nu) }

func (pr *problem) textbook(t *testing.T, theta []float64) *textbook {
	n, p := pr.x.Dims()
	residual := mat.NewDense(n, n, nil)
	for i := range n {
		residual.Set(i, i, 1)
		if pr.weights != nil {
			residual.Set(i, i, 1/pr.weights[i])
		}
	}
	v := mat.DenseCopyOf(residual)
	var zgs, gs []*mat.Dense
	for index, b := range pr.blocks {
		k := len(b.Z)
		root := mat.NewDense(k, k, pr.gram.Root(index, theta))
		z, g := mat.NewDense(n, b.Levels*k, nil), mat.NewDense(b.Levels*k, b.Levels*k, nil)
		for row, level := range b.Codes {
			for a := range k {
				z.Set(row, level*k+a, b.Z[a][row])
			}
			g.Slice(level*k, level*k+k, level*k, level*k+k).(*mat.Dense).Mul(root, root.T())
		}
		zg := product(z, g)
		v.Add(v, product(zg, z.T()))
		zgs, gs = append(zgs, zg), append(gs, g)
	}
	out := &textbook{nu: float64(n)}
	var inverse, r, projection mat.Dense
	if err := inverse.Inverse(v); err != nil {
		t.Fatal(err)
	}
	information := product(pr.x.T(), &inverse, pr.x)
	if err := out.cov.Inverse(information); err != nil {
		t.Fatal(err)
	}
	out.beta.Product(&out.cov, pr.x.T(), &inverse, pr.y)
	r.Sub(pr.y, product(pr.x, &out.beta))
	out.rss = product(r.T(), &inverse, &r).At(0, 0)
	out.logDet, _ = mat.LogDet(v)
	if !pr.spec.ML {
		out.logDet, out.nu = out.logDet+math.Log(mat.Det(information)), float64(n-p)
	}
	projection.Sub(&inverse, product(&inverse, pr.x, &out.cov, pr.x.T(), &inverse))
	out.hatTrace = float64(n) - product(residual, &projection).Trace()
	for i, zg := range zgs {
		e := Effects{Mode: mat.Col(nil, 0, product(zg.T(), &inverse, &r))}
		explained := product(zg.T(), &inverse, zg)
		for j := range e.Mode {
			e.SD = append(e.SD, math.Sqrt(out.rss/out.nu*max(0, gs[i].At(j, j)-explained.At(j, j))))
		}
		out.effects = append(out.effects, e)
	}
	return out
}

func product(factors ...mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Product(factors...)
	return &out
}

func near(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= tolerance }) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func eachProblem(t *testing.T, check func(*testing.T, *problem)) {
	for name, shape := range shapes {
		for i := range 4 {
			t.Run(fmt.Sprint(name, i), func(t *testing.T) { check(t, newProblem(t, shape, uint64(i), i&1 == 1, i&2 == 2)) })
		}
	}
}

// At a fixed θ an error in the algebra cannot hide behind the optimiser.
func TestCriterionAndGradientAtFixedTheta(t *testing.T) {
	eachProblem(t, func(t *testing.T, pr *problem) {
		theta, got, want := make([]float64, pr.gram.thetas), make([]float64, pr.gram.thetas), []float64{}
		for i := range theta {
			theta[i] = 1 + math.Sin(float64(3*i))
		}
		e := pr.gram.newEvaluator(&pr.spec)
		criterion, err := e.criterion(theta)
		if err != nil {
			t.Fatal(err)
		}
		near(t, "criterion", []float64{criterion}, []float64{pr.textbook(t, theta).criterion()}, 1e-9)
		products, _ := pr.gram.Whiten(&pr.spec, theta)
		whitened := mat.NewDense(4, 4, products)
		near(t, "whitened", []float64{mat.Det(whitened) / mat.Det(whitened.Slice(0, 3, 0, 3))}, []float64{e.rss}, 1e-8)
		e.gradient(got)
		for i := range theta {
			want = append(want, (pr.textbook(t, moved(theta, i, 1e-5)).criterion()-pr.textbook(t, moved(theta, i, -1e-5)).criterion())/2e-5)
		}
		near(t, "gradient", got, want, 1e-6)
		if allocations := testing.AllocsPerRun(3, func() {
			_, _ = e.criterion(theta)
			e.gradient(got)
		}); allocations > 0 {
			t.Errorf("an evaluation allocates %v times", allocations)
		}
	})
}

func moved(x []float64, i int, by float64) []float64 {
	x = slices.Clone(x)
	x[i] += by
	return x
}

func TestFitMatchesTheTextbook(t *testing.T) {
	eachProblem(t, func(t *testing.T, pr *problem) {
		s, err := pr.gram.Fit(t.Context(), &pr.spec)
		if err != nil {
			t.Fatal(err)
		}
		want := pr.textbook(t, s.Theta)
		near(t, "summary", []float64{s.Criterion, s.Sigma2, s.HatTrace}, []float64{want.criterion(), want.rss / want.nu, want.hatTrace}, 1e-8)
		near(t, "beta", s.Beta, want.beta.RawMatrix().Data, 1e-9)
		near(t, "cov", s.Cov, want.cov.RawMatrix().Data, 1e-9)
		for i, e := range pr.gram.Effects(&pr.spec, s) {
			near(t, "modes", e.Mode, want.effects[i].Mode, 1e-8)
			near(t, "sd", e.SD, want.effects[i].SD, 1e-7)
		}
		for i := range s.Theta {
			for _, by := range []float64{-0.3, -1e-3, 1e-3, 0.3} {
				if other := pr.textbook(t, moved(s.Theta, i, by)).criterion(); other < s.Criterion-1e-8 {
					t.Errorf("moving θ[%d] by %g gains %g", i, by, s.Criterion-other)
				}
			}
		}
	})
}

// Satterthwaite's definition: 2v² / var(v), by the delta method in (θ, σ²).
func TestDegreesOfFreedom(t *testing.T) {
	for _, name := range []string{"intercept", "slope", "crossed"} {
		pr := newProblem(t, shapes[name], 1, true, false)
		s, err := pr.gram.Fit(t.Context(), &pr.spec)
		if err != nil {
			t.Fatal(err)
		}
		const h = 1e-3
		at := append(slices.Clone(s.Theta), s.Sigma2)
		n := len(at)
		deviance := func(x []float64) float64 { return pr.textbook(t, x[:n-1]).deviance(x[n-1]) }
		variance := func(x []float64) float64 { return x[n-1] * pr.textbook(t, x[:n-1]).cov.At(0, 0) }
		hessian, slope := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
		for i := range n {
			up, down := moved(at, i, h), moved(at, i, -h)
			slope.SetVec(i, (variance(up)-variance(down))/(2*h))
			for j := range n {
				hessian.Set(i, j, (deviance(moved(up, j, h))-deviance(moved(up, j, -h))-deviance(moved(down, j, h))+deviance(moved(down, j, -h)))/(4*h*h))
			}
		}
		var solved mat.VecDense
		if err := solved.SolveVec(hessian, slope); err != nil {
			t.Fatal(err)
		}
		want := variance(at) * variance(at) / mat.Dot(slope, &solved)
		near(t, name, []float64{s.DF([]Part{{0, 1}}) / want}, []float64{1}, 1e-3)
	}
}
