package postsel_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/sim/review"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// noncentralTail is P(χ²₁(δ) > x), as a Poisson mixture of central ones.
func noncentralTail(x, delta float64) float64 {
	sum := 0.0
	for k := range 400 {
		sum += distuv.Poisson{Lambda: delta / 2}.Prob(float64(k)) * distuv.ChiSquared{K: float64(1 + 2*k)}.Survival(x)
	}
	return sum
}

// Equations 7 to 9 of the review, with n × n matrices and every sign vector.
func TestUniformLassoMatchesTheDenseFormulas(t *testing.T) {
	const n, p, penalty = 100, 7, 0.25
	data := drawReview(t, review.Small(20, 5)).Data
	data = must(data.Derive("far", func(r frame.Row) float64 { return 1000 + 30*r.Float("x2") }))(t)
	model := must(lmm.New(data, "y ~ x1 + far + x3 + x4 + x5 + x6 + (1 | id)", lmm.Options{}))(t)
	targets := []postsel.Target{}
	x, names, _ := model.Matrix()
	for _, name := range names {
		targets = append(targets, postsel.Coefficient(name))
	}
	rule := selection.Lasso{Penalty: penalty, Keep: []string{"x6"}}
	r := run(t, postsel.Analysis{Model: model, Rule: rule, Method: postsel.UniformLasso{}, Targets: targets, Level: 0.9})
	if want := must(rule.Select(t.Context(), model))(t).Terms(); fmt.Sprint(r.Selected) != fmt.Sprint(want) || len(want) == p-1 {
		t.Errorf("selected %v; the rule selects %v, which should leave some out", r.Selected, want)
	}

	sigma2, tau := r.Fit.Sigma()*r.Fit.Sigma(), r.Fit.VarianceComponents()[0].Value
	v := mat.NewDense(n, n, nil)
	v.Apply(func(i, j int, _ float64) float64 {
		switch {
		case i == j:
			return sigma2 + tau*tau
		case i/5 == j/5:
			return tau * tau
		}
		return 0
	}, v)
	var vx, c, cov mat.Dense
	if err := vx.Solve(v, x); err != nil {
		t.Fatal(err)
	}
	if c.Mul(x.T(), &vx); cov.Inverse(&c) != nil {
		t.Fatal("singular")
	}
	beta, lambda := mat.NewVecDense(p, nil), make([]float64, p)
	for j := range p {
		beta.SetVec(j, r.Intervals[j].Estimate)
	}
	for j := 1; j < p-1; j++ { // a column's length beside the intercept and x6
		var inverse mat.Dense
		three := mat.NewDense(3, 3, nil)
		three.Apply(func(a, b int, _ float64) float64 { return c.At([]int{j, 0, p - 1}[a], []int{j, 0, p - 1}[b]) }, three)
		if inverse.Inverse(three) != nil {
			t.Fatal("singular")
		}
		lambda[j] = penalty * math.Sqrt(n/inverse.At(0, 0)/sigma2)
	}
	var residual, gradient mat.VecDense
	residual.MulVec(x, beta)
	residual.SubVec(mat.NewVecDense(n, model.Response()), &residual)
	gradient.MulVec(vx.T(), &residual)
	delta := 0.0
	for signs := range 1 << p {
		d := mat.NewVecDense(p, nil)
		for j := range p {
			d.SetVec(j, lambda[j]*float64(1-2*(signs>>j&1)))
		}
		delta = max(delta, mat.Inner(d, &cov, d))
	}
	for j, row := range r.Intervals {
		if row.Estimate != 0 {
			near(t, row.Term+" gradient", gradient.AtVec(j), math.Copysign(lambda[j], row.Estimate), 1e-7*math.Sqrt(c.At(j, j)))
		} else if testenv.Differs(gradient.AtVec(j), 0, lambda[j]) {
			t.Errorf("%s is zero, but its gradient is past the penalty", row.Term)
		}
		half := (row.Upper - row.Lower) / 2
		near(t, row.Term+" centre", row.Lower+half, row.Estimate, 1e-9*half)
		near(t, row.Term+" tail at the limit", noncentralTail(half*half/cov.At(j, j), delta), 0.1, 1e-6)
		near(t, row.Term+" p", row.P, noncentralTail(row.Estimate*row.Estimate/cov.At(j, j), delta), 1e-5*row.P)
	}
}

func TestUniformLassoWithoutAPenaltyIsTheFullFit(t *testing.T) {
	data := withFactor(t, drawReview(t, review.Small(20, 5)).Data, "arm", func(cluster, _ int) string { return fmt.Sprint("arm", cluster%2) })
	for _, options := range []lmm.Options{{}, {ML: true}, {VarianceBy: "arm"}} {
		model := must(lmm.New(data, "y ~ x1 * arm + x2 + offset(x3) + (x2 || id)", options))(t)
		r := run(t, postsel.Analysis{Model: model, Rule: selection.Lasso{Penalty: 1e-7}, Method: postsel.UniformLasso{}})
		for _, row := range r.Intervals {
			want := must(r.Fit.Coefficient(row.Term))(t)
			near(t, row.Term, row.Upper, want.Estimate+1.959964*want.SE, 1e-4*want.SE)
		}
	}
}

func TestUniformLassoTunesItsPenalty(t *testing.T) {
	s := drawReview(t, review.Design{Clusters: 40, Size: 5, Covariates: 30, Beta: []float64{2, -2, 1}, SNR: 2})
	r := run(t, postsel.Analysis{Model: s.Model, Rule: selection.Lasso{}, Method: postsel.UniformLasso{}})
	if text := r.String(); len(r.Intervals) != 30 || len(r.Selected) < 3 || len(r.Selected) > 25 ||
		!strings.Contains(text, "cross-validation") || !strings.Contains(text, "upper bound") {
		t.Errorf("got\n%s", text)
	}
	// Where everything matters, prediction wants next to no penalty, and the intervals are nearly Wald's.
	strong := drawReview(t, review.Design{Clusters: 40, Size: 5, Covariates: 3, Beta: []float64{2, -2, 2}, SNR: 10})
	for _, row := range run(t, postsel.Analysis{Model: strong.Model, Rule: selection.Lasso{}, Method: postsel.UniformLasso{}}).Intervals {
		if reach := (row.Upper - row.Estimate) / row.SE; reach < 1.959 || reach > 3 {
			t.Errorf("%s reaches %.3f standard errors", row.Term, reach)
		}
	}
}

func TestUniformLassoBadInput(t *testing.T) {
	data := withFactor(t, drawReview(t, review.Small(20, 5)).Data, "rater", func(_, row int) string { return fmt.Sprint(row % 7) })
	data = withFactor(t, data, "rare", func(cluster, _ int) string { return fmt.Sprint("is", cluster == 1) })
	analysis := func(formula string, rule selection.Rule) postsel.Analysis {
		return postsel.Analysis{Model: must(lmm.New(data, formula, lmm.Options{}))(t), Rule: rule, Method: postsel.UniformLasso{}}
	}
	const plain, crossed = "y ~ x1 + x2 + (1 | id)", "y ~ x1 + x2 + (1 | id) + (1 | rater)"
	refusedWith(t, analysis(plain, selection.Forward{}), "no theory after forward selection", "postsel.Carve{}")
	refusedWith(t, analysis("y ~ x1 + s(x2) + (1 | id)", selection.Lasso{}), "smooth term s(x2)", "postsel.Carve{}")
	refusedWith(t, analysis(plain, selection.Lasso{Folds: 21}), "Folds is 21")
	refusedWith(t, analysis(plain, selection.Lasso{Penalty: -1}), "Penalty is -1")
	refusedWith(t, analysis(plain, selection.Lasso{Keep: []string{"x9"}}), "x9")
	refusedWith(t, analysis(crossed, selection.Lasso{}), "crossed", "BIC")
	wide := drawReview(t, review.Design{Clusters: 4, Size: 5, Covariates: 20, Beta: []float64{1}, SNR: 1})
	refusedWith(t, postsel.Analysis{Model: wide.Model, Method: postsel.UniformLasso{}}, "20 columns for 20 rows", "postsel.Carve{}")
	for _, c := range []struct {
		postsel.Analysis
		intervals int
		text      string
	}{
		{analysis(crossed, selection.Lasso{Tune: selection.ByBIC}), 2, "tuned by BIC"},
		{analysis(plain, selection.Lasso{Penalty: 50}), 2, "every coefficient to zero"},
		{analysis(plain, selection.Lasso{Keep: []string{"x1", "x2"}}), 2, "up to 0.00 standard errors"},
		{analysis("y ~ x1 + I(2*x1) + I(0*x2) + (1 | id)", selection.Lasso{}), 1, "Dropped as constant"},
		{analysis("y ~ 0 + x1 + x2 + I(x3*(id == 1)) + (1 | id)", selection.Lasso{}), 3, "cross-validation"},
		{analysis("y ~ x1 * x2 + rare + (x1 | id)", selection.Lasso{}), 4, "x1:x2"},
		{analysis("y ~ 1 + (1 | id)", selection.Lasso{}), 0, "selected no term"},
	} {
		if r := run(t, c.Analysis); len(r.Intervals) != c.intervals || !strings.Contains(r.String(), c.text) || strings.Contains(r.String(), "NA") {
			t.Errorf("want %d intervals and %q in\n%v", c.intervals, c.text, r)
		}
	}
}

func BenchmarkUniformLasso(b *testing.B) {
	for _, p := range []int{6, 25, 30, 100} {
		s := drawReview(b, review.Design{Clusters: 40, Size: 5, Covariates: p, Beta: []float64{1, -2, -1}, SNR: 1})
		b.Run(fmt.Sprint(p, " covariates"), func(b *testing.B) {
			for b.Loop() {
				run(b, postsel.Analysis{Model: s.Model, Rule: selection.Lasso{}, Method: postsel.UniformLasso{}})
			}
		})
	}
}
