package postsel_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	clusters "github.com/postsel-go/postsel/internal/sim/nerm"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func correlatedModel(t *testing.T, covariates int) *lmm.Model {
	rng := seeded.New(1, "simultaneous")
	design := clusters.Design{Sizes: clusters.Equal(12, 5), Beta: make([]float64, covariates+1), Intercept: true, Mean: 3, Correlation: 0.7, Variance: 1, Between: []string{"x3"}}
	sample := design.Draw(rng)
	y, _ := sample.Respond(rng)
	return must(sample.Model(y))(t)
}

// denseFamily returns each estimate's weights on the whitened response, by submodel and coefficient, and that response.
func denseFamily(t *testing.T, model *lmm.Model) (weights map[string]*mat.VecDense, y *mat.VecDense) {
	fit, n := must(model.Fit(t.Context()))(t), model.Len()
	sigma, group := mat.NewSymDense(n, nil), fit.VarianceComponents()[0].Value
	for i := range n {
		for j := i / 5 * 5; j <= i; j++ {
			sigma.SetSym(i, j, group*group)
		}
		sigma.SetSym(i, i, group*group+fit.Sigma()*fit.Sigma())
	}
	whiten := must(dense.Power(sigma, -0.5))(t)
	weights, y = map[string]*mat.VecDense{}, &mat.VecDense{}
	y.MulVec(whiten, mat.NewVecDense(n, model.Response()))
	for subset := range 1 << len(model.Terms()) {
		var terms []string
		for i, term := range model.Terms() {
			if subset>>i&1 == 1 {
				terms = append(terms, term)
			}
		}
		x, names, err := must(model.Sub(terms...))(t).Matrix()
		var white, products, solved mat.Dense
		white.Mul(whiten, x)
		if products.Mul(white.T(), &white); err != nil || solved.Solve(&products, white.T()) != nil {
			t.Fatal("no solution for", terms)
		}
		for j, name := range names[1:] {
			weights[fmt.Sprint(terms, name)] = mat.VecDenseCopyOf(solved.RowView(j + 1))
		}
	}
	return weights, y
}

func TestSimultaneousIntervalsAgreeWithDenseMatrices(t *testing.T) {
	model := correlatedModel(t, 4)
	weights, y := denseFamily(t, model)
	for _, c := range []struct {
		keep    []string
		targets []postsel.Target
		member  func(key string) bool
	}{
		{member: func(string) bool { return true }},
		{keep: []string{"x2"}, member: func(key string) bool { return strings.HasPrefix(key, "[x2") }},
		{keep: []string{"x2"}, targets: []postsel.Target{postsel.Coefficient("x2")}, member: func(key string) bool { return strings.HasSuffix(key, "x2") }},
	} {
		rng, largest, z := seeded.New(2, "dense"), make([]float64, 20000), mat.NewVecDense(model.Len(), nil)
		for draw := range largest {
			for i := range z.Len() {
				z.SetVec(i, rng.NormFloat64())
			}
			for key, w := range weights {
				if c.member(key) {
					largest[draw] = max(largest[draw], math.Abs(mat.Dot(w, z))/math.Sqrt(mat.Dot(w, w)))
				}
			}
		}
		slices.Sort(largest)
		rule := selection.Chosen{Terms: []string{"x2", "x3"}, Keep: c.keep}
		for _, row := range run(t, postsel.Analysis{Model: model, Rule: rule, Method: postsel.Simultaneous{}, Targets: c.targets}).Intervals {
			w, student := weights["[x2 x3]"+row.Term], distuv.StudentsT{Sigma: 1, Nu: row.DF}
			if testenv.Differs(row.Estimate, mat.Dot(w, y), 1e-8) || testenv.Differs(row.SE, w.Norm(2), 1e-8) {
				t.Errorf("%s: %g ± %g, want %g ± %g", row.Term, row.Estimate, row.SE, mat.Dot(w, y), w.Norm(2))
			}
			// The dense quantile has a Monte Carlo error of 0.012.
			if k := distuv.UnitNormal.Quantile(student.CDF((row.Upper - row.Estimate) / row.SE)); !(math.Abs(k-largest[19000]) < 0.04) {
				t.Errorf("keeping %v, for %v: K = %g, want %g", c.keep, c.targets, k, largest[19000])
			}
			below, _ := slices.BinarySearch(largest, distuv.UnitNormal.Quantile(student.CDF(math.Abs(row.Estimate)/row.SE)))
			if want := 1 - float64(below)/20000; !(math.Abs(row.P-want) < 0.02) {
				t.Errorf("%s: p = %g, want %g", row.Term, row.P, want)
			}
		}
	}
}

func TestAFamilyOfOneHasTheTInterval(t *testing.T) {
	model := correlatedModel(t, 3)
	row := run(t, postsel.Analysis{
		Model: model, Rule: selection.Backward{Keep: model.Terms()}, Method: postsel.Simultaneous{}, Targets: []postsel.Target{postsel.Coefficient("x3")},
	}).Intervals[0]
	if testenv.Differs(row.Lower, row.NaiveLower, 1e-6) || testenv.Differs(row.Upper, row.NaiveUpper, 1e-6) || testenv.Differs(row.P, row.NaiveP, 1e-6) {
		t.Errorf("%+v", row)
	}
}

func TestTooManySubmodelsGetABound(t *testing.T) {
	model, reach := correlatedModel(t, 25), map[bool]float64{}
	for _, one := range []bool{false, true} {
		a := postsel.Analysis{Model: model, Rule: selection.Chosen{Terms: []string{"x2"}}, Method: postsel.Simultaneous{}}
		if one {
			a.Method, a.Targets = postsel.Simultaneous{Keep: []string{"x2"}}, []postsel.Target{postsel.Coefficient("x2")}
		}
		result := run(t, a)
		row := result.Intervals[0]
		if reach[one] = -distuv.UnitNormal.Quantile(distuv.StudentsT{Sigma: 1, Nu: row.DF}.CDF((row.Lower - row.Estimate) / row.SE)); !hasKind(result.Warnings(), "family-bounded") {
			t.Errorf("no note: %v", result.Notes)
		}
	}
	if scheffe := math.Sqrt(distuv.ChiSquared{K: 25}.Quantile(0.95)); !(4 < reach[true] && reach[true] < reach[false] && reach[false] < scheffe) {
		t.Errorf("K is %v, and Scheffé's %g", reach, scheffe)
	}
}

func TestAChoiceOutsideTheTheoryIsRefused(t *testing.T) {
	model := must(lmm.New(combinationData(t), "y ~ a * b + (1 | g)", lmm.Options{}))(t)
	chooses := func(terms ...string) selection.Rule {
		return selection.Func(func(context.Context, *lmm.Model) ([]string, error) { return terms, nil })
	}
	for want, a := range map[string]postsel.Analysis{
		"by eye; use postsel.Simultaneous{}": {Rule: selection.Chosen{}},
		"split has no theory after a choice": {Rule: selection.Stages{First: &selection.Chosen{}, Then: selection.Backward{}}, Method: postsel.Split{}},
		"lacks a term that is to be kept":    {Rule: chooses("a"), Method: postsel.Simultaneous{Keep: []string{"b"}}},
		"under one of its interactions":      {Rule: chooses("a:b"), Method: postsel.Simultaneous{}},
		"that the full model lacks":          {Rule: selection.Best{Models: selection.Formulas{"y ~ x + (1 | g)"}}, Method: postsel.Simultaneous{}},
		"the chosen terms":                   {Rule: selection.Chosen{Terms: []string{"c"}}, Method: postsel.Simultaneous{}},
	} {
		a.Model = model
		if _, err := a.Run(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

func TestSimultaneousIntervalsKeepTheFullModelsRandomTerms(t *testing.T) {
	a := postsel.Analysis{Model: must(lmm.New(combinationData(t), "y ~ a + b + f + (1 | g) + (1 | h)", lmm.Options{}))(t), Method: postsel.Simultaneous{}}
	a.Rule = selection.Chosen{Terms: []string{"a", "f"}}
	want := run(t, a)
	a.Rule = selection.Best{Models: selection.Formulas{"y ~ f + a + (1 | g)"}}
	for _, row := range run(t, a).Intervals {
		if same := must(want.Interval(row.Term))(t); testenv.Differs(row.Lower, same.Lower, 1e-9) {
			t.Errorf("got %v, want %v", row, same)
		}
	}
}

func TestARulesKeptTermsShrinkTheFamily(t *testing.T) {
	model, keep := correlatedModel(t, 4), []string{"x2"}
	backward := selection.Backward{Keep: keep}
	for _, c := range []struct {
		rule selection.Rule
		want string
	}{
		{backward, "8 submodels with x2,"},
		{selection.ChangeInEstimate{Treatment: "x2"}, "8 submodels with x2,"},
		{selection.Stages{First: selection.Screen{Keep: keep}, Then: backward}, "8 submodels with x2,"},
		{selection.Stages{First: selection.PruneRandom{}, Then: backward}, "8 submodels with x2,"},
		{selection.Stages{First: backward, Then: selection.PruneRandom{}}, "8 submodels with x2,"},
		// The second stage is free to drop x2.
		{selection.Stages{First: backward, Then: selection.Backward{Alpha: 0.999}}, "16 submodels,"},
	} {
		if result := run(t, postsel.Analysis{Model: model, Rule: c.rule, Method: postsel.Simultaneous{Draws: 100}}); !strings.Contains(result.String(), c.want) {
			t.Errorf("want %q in:\n%v", c.want, result)
		}
	}
}

func TestASingularFitKeepsTheDegreesOfFreedomBetweenClusters(t *testing.T) {
	design := clusters.Design{Sizes: clusters.Equal(8, 5), Beta: make([]float64, 3), Intercept: true, Between: []string{"x2", "x3"}}
	rng, singular := seeded.New(1, "singular"), 0
	for range 10 {
		sample := design.Draw(rng)
		y, _ := sample.Respond(rng)
		result := run(t, postsel.Analysis{Model: must(sample.Model(y))(t), Rule: selection.Chosen{Terms: []string{"x2", "x3"}}, Method: postsel.Simultaneous{Draws: 100}})
		if result.Fit.Singular() {
			singular++
		}
		// The analysis of variance has 8 clusters less 3 coefficients.
		if df := result.Intervals[0].DF; testenv.Differs(df, 5, 0.01) {
			t.Errorf("%g degrees of freedom, want 5", df)
		}
	}
	if singular == 0 {
		t.Error("no fit was singular")
	}
}
