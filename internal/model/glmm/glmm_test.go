package glmm

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/model/family"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

const rows = 144

// structures holds random terms as {factor, effects}. Factors 0, 1 and 2 are nested, and 3 is crossed with them.
var structures = map[string][][2]int{
	"none": {}, "intercept": {{1, 1}}, "slope": {{1, 2}}, "two blocks": {{1, 1}, {1, -1}},
	"nested": {{0, 1}, {1, 1}, {2, 1}}, "crossed slopes": {{1, 2}, {3, 2}, {2, 1}},
}

func simulate(f family.Family, structure string, sd float64, seed int) *Problem {
	rng := seeded.New(seed, "glmm")
	ones, x, offset, eta := slices.Repeat([]float64{1}, rows), make([]float64, rows), make([]float64, rows), make([]float64, rows)
	between := make([]float64, rows)
	for i := range x {
		x[i], offset[i], between[i] = 1+rng.NormFloat64(), 0.2*rng.NormFloat64(), math.Sin(float64(i/12))
		eta[i] = offset[i] + 0.3*x[i] - 0.2
	}
	p := &Problem{X: [][]float64{ones, x, between}, Offset: offset}
	for _, term := range structures[structure] {
		b := mixed.Block{Factor: term[0], Levels: []int{48, 12, 4, 5}[term[0]], Z: map[int][][]float64{1: {ones}, 2: {ones, x}, -1: {x}}[term[1]]}
		for i := range rows {
			b.Codes = append(b.Codes, []int{i / 3, i / 12, i / 36, rng.IntN(5)}[term[0]])
		}
		for _, z := range b.Z {
			for level := range b.Levels {
				effect := sd * rng.NormFloat64()
				for i, code := range b.Codes {
					if code == level {
						eta[i] += effect * z[i]
					}
				}
			}
		}
		p.Blocks = append(p.Blocks, b)
	}
	y, weights := make([]float64, rows), slices.Clone(ones)
	for i := range y {
		if f.Binomial() {
			weights[i] += float64(i % 3)
		}
		y[i] = f.Draw(rng, f.Mean(eta[i]), weights[i], map[family.Family]float64{family.NegativeBinomial: 0.5}[f]) / weights[i]
	}
	p.Likelihood = family.NewLikelihood(f, y, weights)
	return p
}

// eachCase visits every family with every structure, and with quadrature.
func eachCase(t *testing.T, visit func(t *testing.T, p *Problem)) {
	for f := family.Logit; f <= family.NegativeBinomial; f++ {
		for name := range structures {
			t.Run(fmt.Sprint(f.Name(), " ", f.Link(), " ", name), func(t *testing.T) { visit(t, simulate(f, name, 0.5, 1)) })
		}
		p := simulate(f, "intercept", 1, 1)
		p.Quadrature = 4
		t.Run(fmt.Sprint(f.Name(), " ", f.Link(), " quadrature"), func(t *testing.T) { visit(t, p) })
	}
}

func TestGradientMatchesDifferences(t *testing.T) {
	eachCase(t, func(t *testing.T, p *Problem) {
		l, err := newLayout(p.Likelihood.Weights, p.Blocks)
		if err != nil {
			t.Fatal(err)
		}
		e, k := newEvaluator(p, l, p.Likelihood.NewTerms()), l.thetas()
		x := []float64{-0.1, 0.2, 0.3, 1.1, 0.4, 0.9, 1.3, -0.5, 0.7, 0.8}[:3+k]
		if p.Likelihood.Family == family.NegativeBinomial {
			x = append(x, 0.4)
		}
		evaluate := func() (float64, []float64) {
			at, slope := parameters{x[:3], x[3 : 3+k], floats.Sum(x[3+k:])}, parameters{make([]float64, 3), make([]float64, k), 0}
			e.criterion(&at, &slope)
			return e.criterion(&at, &slope), append(slices.Concat(slope.beta, slope.theta), slope.alpha)
		}
		_, slope := evaluate()
		for i, was := range slices.Clone(x) {
			x[i] = was + 1e-5
			above, _ := evaluate()
			x[i] = was - 1e-5
			below, _ := evaluate()
			if x[i] = was; testenv.Differs(slope[i], (above-below)/2e-5, 1e-5) {
				t.Errorf("parameter %d: the gradient is %g, and the difference %g", i, slope[i], (above-below)/2e-5)
			}
		}
	})
}

// denseZ returns a block's Z times the given square matrix at each level.
func denseZ(b mixed.Block, root []float64) *mat.Dense {
	k := len(b.Z)
	z := mat.NewDense(rows, b.Levels*k, nil)
	for i, level := range b.Codes {
		for at, f := range root {
			z.Set(i, level*k+at%k, z.At(i, level*k+at%k)+b.Z[at/k][i]*f)
		}
	}
	return z
}

func product(factors ...mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Product(factors...)
	return &out
}

func inverse(t *testing.T, a mat.Matrix) *mat.Dense {
	var out mat.Dense
	if err := out.Inverse(a); err != nil {
		t.Fatal(err)
	}
	return &out
}

// marginal returns the rows' terms at a fit, and Σ = W⁻¹ + ZGZ'.
func marginal(p *Problem, s *Solution) (logLikelihood float64, terms *family.Terms, sigma *mat.Dense) {
	terms, sigma = p.Likelihood.NewTerms(), mat.NewDense(rows, rows, nil)
	logLikelihood, _ = p.Likelihood.Constant(s.Alpha)
	logLikelihood += p.Likelihood.Evaluate(terms, s.Eta, s.Alpha)
	for i, w := range terms.Weight {
		sigma.Set(i, i, 1/w)
	}
	for i, b := range p.Blocks {
		a := denseZ(b, s.Roots[i])
		sigma.Add(sigma, product(a, a.T()))
	}
	return logLikelihood, terms, sigma
}

// At the mode u = A's, and |I + A'WA| = |W||Σ|.
func TestCriterionMatchesDenseLaplace(t *testing.T) {
	eachCase(t, func(t *testing.T, p *Problem) {
		p.Quadrature = 1
		s, err := p.Fit(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		logLikelihood, terms, sigma := marginal(p, s)
		want, _ := mat.LogDet(sigma)
		want -= 2 * logLikelihood
		for _, w := range terms.Weight {
			want += math.Log(w)
		}
		eta := make([]float64, rows)
		p.predict(eta, s.Beta)
		for i, b := range p.Blocks {
			a := denseZ(b, s.Roots[i])
			u := product(a.T(), mat.NewVecDense(rows, terms.Score))
			want += math.Pow(mat.Norm(u, 2), 2)
			floats.Add(eta, product(a, u).RawMatrix().Data)
		}
		if testenv.Differs(s.Criterion, want, 1e-4) || !floats.EqualApprox(eta, s.Eta, 1e-4) {
			t.Errorf("the criterion is %.8g, want %.8g; η is off by %g", s.Criterion, want, floats.Distance(eta, s.Eta, math.Inf(1)))
		}
	})
}

func TestQuadratureMatchesTheTrapezoidRule(t *testing.T) {
	for f := family.Logit; f <= family.NegativeBinomial; f++ {
		p := simulate(f, "intercept", 1, 2)
		p.Quadrature = MaxQuadrature
		s, err := p.Fit(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		terms, eta, integrals := p.Likelihood.NewTerms(), make([]float64, rows), make([]float64, 12)
		terms.Value = make([]float64, rows)
		for u := -8.0; u < 8; u += 0.02 {
			p.predict(eta, s.Beta)
			floats.AddConst(s.Roots[0][0]*u, eta)
			p.Likelihood.Evaluate(terms, eta, s.Alpha)
			for group := range integrals {
				integrals[group] += 0.02 * math.Exp(floats.Sum(terms.Value[12*group:][:12])-u*u/2) / math.Sqrt(2*math.Pi)
			}
		}
		want, _ := p.Likelihood.Constant(s.Alpha)
		for _, integral := range integrals {
			want += math.Log(integral)
		}
		if testenv.Differs(s.Criterion, -2*want, 1e-6) {
			t.Errorf("%s %s: got %.10g, want %.10g", f.Name(), f.Link(), s.Criterion, -2*want)
		}
	}
}

// denseWorking holds P, each G, F⁻¹, tr(Σ⁻¹G) − tr(PG), and the slopes of the variance of the coefficient that is constant within groups.
type denseWorking struct {
	projection, inverse *mat.Dense
	gs                  []*mat.Dense
	gaps, slopes        *mat.VecDense
}

func newDenseWorking(t *testing.T, p *Problem, sigma *mat.Dense) (w denseWorking) {
	x, precision := mat.NewDense(3, rows, slices.Concat(p.X...)).T(), inverse(t, sigma)
	influence := product(inverse(t, product(x.T(), precision, x)), x.T(), precision)
	w.projection = product(precision, x, influence)
	w.projection.Sub(precision, w.projection)
	var pgs []*mat.Dense
	var slopes, gaps []float64
	for _, b := range p.Blocks {
		for k, at := len(b.Z), 0; at < k*k; at++ {
			if at/k < at%k {
				continue
			}
			left, right := make([]float64, k*k), make([]float64, k*k)
			left[at/k*k], right[at%k*k] = 1, 1
			half, g := product(denseZ(b, left), denseZ(b, right).T()), new(mat.Dense)
			g.Add(half, half.T())
			pg := product(w.projection, g)
			w.gs, pgs, slopes = append(w.gs, g), append(pgs, pg), append(slopes, product(influence, g, influence.T()).At(2, 2))
			gaps = append(gaps, mat.Trace(product(precision, g))-mat.Trace(pg))
		}
	}
	information := mat.NewDense(len(pgs), len(pgs), nil)
	information.Apply(func(a, b int, _ float64) float64 { return mat.Trace(product(pgs[a], pgs[b])) }, information)
	w.inverse, w.gaps, w.slopes = inverse(t, information), mat.NewVecDense(len(pgs), gaps), mat.NewVecDense(len(pgs), slopes)
	return w
}

func TestWorkingModelMatchesDenseTraces(t *testing.T) {
	for _, structure := range []string{"intercept", "slope", "nested", "crossed slopes"} {
		p := simulate(family.Poisson, structure, 0.5, 3)
		s, err := p.Fit(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		got, err := s.Working()
		if err != nil {
			t.Fatal(err)
		}
		_, terms, sigma := marginal(p, s)
		atFit := newDenseWorking(t, p, sigma)
		spread, hat := 0.0, float64(rows)
		for _, slope := range got.Slopes {
			spread += slope[8] * slope[8]
		}
		for i, w := range terms.Weight {
			hat -= atFit.projection.At(i, i) / w
		}
		step := product(atFit.inverse, atFit.gaps)
		for a, g := range atFit.gs {
			g.Scale(step.At(a, 0), g)
			sigma.Add(sigma, g)
		}
		after := newDenseWorking(t, p, sigma)
		for i, pair := range [][2]float64{
			{spread, mat.Inner(after.slopes, after.inverse, after.slopes)}, {got.HatTrace, hat},
			{got.Correction[8], mat.Inner(atFit.slopes, atFit.inverse, atFit.gaps)},
		} {
			if testenv.Differs(pair[0], pair[1], 2e-3*pair[1]) {
				t.Errorf("%s: quantity %d is %g, want %g", structure, i, pair[0], pair[1])
			}
		}
	}
}

// Variances of zero and correlations of one are where optimisers fail.
func TestFitsConvergeAtTheBoundary(t *testing.T) {
	singular := 0
	for seed := range 8 {
		for f := family.Logit; f <= family.NegativeBinomial; f++ {
			for name := range structures {
				p := simulate(f, name, 0.3*float64(seed%3), seed)
				s, err := p.Fit(t.Context())
				if err != nil {
					t.Fatalf("%s %s, %s, seed %d: %v", f.Name(), f.Link(), name, seed, err)
				}
				if working, err := s.Working(); err != nil || floats.HasNaN(slices.Concat(working.Slopes...)) {
					t.Errorf("%s %s, %s, seed %d: the working model is %+v (%v)", f.Name(), f.Link(), name, seed, working, err)
				}
				p.Blocks = nil
				without, err := p.Fit(t.Context())
				if err != nil || !(s.Criterion <= without.Criterion+1e-6) || !(s.Cov[8] > 0) {
					t.Errorf("%s %s, %s, seed %d: %g with random terms, and %+v without (%v)", f.Name(), f.Link(), name, seed, s.Criterion, without, err)
				}
				if s.Singular {
					singular++
				}
			}
		}
	}
	if singular < 50 {
		t.Errorf("only %d fits are singular", singular)
	}
}

func TestSeparationNamesItsTerms(t *testing.T) {
	for f := family.Logit; f <= family.NegativeBinomial; f++ {
		p := simulate(f, "intercept", 0.5, 4)
		rare, mixture := make([]float64, rows), make([]float64, rows)
		for i, y := range p.Likelihood.Y {
			if y == 0 && i%5 == 0 {
				rare[i] = 1
			}
			mixture[i] = p.X[1][i] + rare[i]
		}
		for _, c := range []struct {
			column []float64
			want   []int
		}{{rare, []int{2}}, {mixture, []int{0, 2}}} {
			p.X = append(p.X[:3], c.column)
			if _, err := p.Fit(t.Context()); !errors.Is(err, ErrSeparation) {
				t.Errorf("%s %s: got %v", f.Name(), f.Link(), err)
			}
			if got := p.Separating(t.Context(), [][]int{{1}, {2}, {3}}); !slices.Equal(got, c.want) {
				t.Errorf("%s %s: got the terms %v, want %v", f.Name(), f.Link(), got, c.want)
			}
		}
	}
}

// With counts in the millions, the smallest error in the mode is large in the scores.
func TestHugeCountsConverge(t *testing.T) {
	for seed := range 10 {
		for _, structure := range []string{"intercept", "crossed slopes"} {
			p := simulate(family.Poisson, structure, 1, seed)
			fit, err := p.Fit(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			rng, y := seeded.New(seed, "huge"), make([]float64, rows)
			for i, eta := range fit.Eta {
				y[i] = family.Poisson.Draw(rng, math.Exp(12+eta), 1, 0)
			}
			p.Likelihood = family.NewLikelihood(family.Poisson, y, nil)
			if huge, err := p.Fit(t.Context()); err != nil || testenv.Differs(huge.Beta[1], fit.Beta[1], 5*math.Sqrt(huge.Cov[4])) {
				t.Errorf("%s, seed %d: %v", structure, seed, err)
			}
		}
	}
}

func TestACorrectionNeverTakesAVarianceAway(t *testing.T) {
	got, err := (&Working{Correction: []float64{1, 0, 0, -3}}).Corrected([]float64{1, 0, 0, 2})
	if err != nil || !floats.EqualApprox(got, []float64{2, 0, 0, 2}, 1e-12) {
		t.Error(got, err)
	}
}

// However such a search ends, the cause is the variance and not the other terms.
func TestGroupsWithOneOutcomeBlameTheirVariance(t *testing.T) {
	for seed := range 30 {
		p := simulate(family.Logit, "intercept", 1, seed)
		for row, group := range p.Blocks[0].Codes {
			p.Likelihood.Y[row] = float64(group % 2)
		}
		p.Likelihood = family.NewLikelihood(family.Logit, p.Likelihood.Y, nil)
		if s, err := p.Fit(t.Context()); !errors.Is(err, ErrUnbounded) && (err != nil || math.Abs(s.Roots[0][0]) < stallingSD) {
			t.Errorf("seed %d: got %v", seed, err)
		}
	}
}
