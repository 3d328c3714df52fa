package postsel_test

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	tx "github.com/postsel-go/postsel/internal/dev/textbook"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

const z975 = 1.959964

func TestMixedAgreesWithHendersonsFormula(t *testing.T) {
	data := tx.Data(t, 1)
	for _, c := range tx.Cases[1:] {
		m := tx.New(t, data, "y ~ a + b"+c.Random, c.Options)
		group := strings.Trim(c.Random[strings.LastIndex(c.Random, "|")+1:], " )")
		rows := must(must(data.Rows([]int{0, 30, 71}))(t).DeriveText(group, func(r frame.Row) string {
			return []string{r.Text(group), r.Text(group), "new"}[r.Index()]
		}))(t)
		x, z := m.Rows(t, rows)
		var targets []postsel.Target
		for i, level := range must(rows.Column(group))(t).Texts() {
			target := postsel.Mixed{Group: group, Level: level, Unsampled: i == 2, Weights: map[string]float64{"(Intercept)": 1, "a": x.At(i, 1), "b": x.At(i, 2)}}
			if strings.Contains(c.Random, "(t") {
				target.Effects = map[string]float64{"(Intercept)": 1, "t": must(rows.Column("t"))(t).Float(i)}
			}
			if group == "top" || group == "h" { // leave out the effects of g, which come first
				clear(z.RawRowView(i)[:15])
			}
			targets = append(targets, target)
		}
		blup, mse := m.Predict(x, z)
		// With one candidate there is no selection to pay for.
		g3 := m.G3(x, z)
		for _, method := range []postsel.Method{postsel.Naive{}, postsel.PostCAIC{}, postsel.Conditional{PlugIn: true}} {
			for i, row := range run(t, postsel.Analysis{Model: m.Fit.Model(), Rule: selection.Best{Keep: []string{"a", "b"}}, Method: method, Targets: targets}).Intervals {
				what, se := fmt.Sprint(c, method, row.Term), math.Sqrt(mse.At(i, i))
				near(t, what+" estimate", row.Estimate, blup.At(i, 0), 1e-8)
				near(t, what+" se", row.SE, se, 1e-8)
				if _, conditional := method.(postsel.Conditional); conditional { // which allows for the estimated variances
					if m.Fit.Singular() { // where the Hessian's formula does not hold
						if row.Lower > row.Estimate-z975*se || row.Upper < row.Estimate+z975*se {
							t.Errorf("%s: %v is shorter than with known variances", what, row)
						}
						continue
					}
					se = math.Sqrt(se*se + 2*g3[i])
				}
				near(t, what+" lower", row.Lower, row.Estimate-z975*se, 4*row.MonteCarloSE+1e-3*se)
				near(t, what+" upper", row.Upper, row.Estimate+z975*se, 4*row.MonteCarloSE+1e-3*se)
			}
		}
	}
}

// The region is built here from n × n matrices, and sampled by rejection.
func TestPostCAICAgreesWithRejectionFromThePapersRegion(t *testing.T) {
	data := tx.Data(t, 1)
	for _, name := range []string{"a", "b"} {
		x := must(data.Column(name))(t).Floats()
		mean, sd := stat.PopMeanStdDev(x, nil)
		data = must(data.Derive(name, func(r frame.Row) float64 { return (r.Float(name) - mean) / sd }))(t)
	}
	for _, c := range tx.Cases {
		full := tx.New(t, data, "y ~ a + b"+c.Random, c.Options)
		result := run(t, postsel.Analysis{Model: full.Fit.Model(), Rule: selection.Best{}, Method: postsel.PostCAIC{Geometry: postsel.Published}})
		selected := tx.New(t, data, result.Fit.Model().Formula(), c.Options)
		root := symmetricRoot(full.Cov())
		sigma, models := tx.Mul(root, full.X.T(), tx.Inverse(full.R), full.X, root), [][]int{{0}, {0, 1}, {0, 2}, {0, 1, 2}}
		chosen, rho := slices.Index([]string{"[]", "[a]", "[b]", "[a b]"}, fmt.Sprint(result.Selected)), make([]float64, len(models))
		for s, columns := range models {
			sub := *full
			sub.X = mat.NewDense(data.Len(), len(columns), nil)
			sub.X.Apply(func(i, j int, _ float64) float64 { return full.X.At(i, columns[j]) }, sub.X)
			rho[s] = -mat.Trace(tx.Mul(full.R, sub.P()))
		}
		const kept = 4000
		rng, root, covered := seeded.New(1, "rejection"), symmetricRoot(selected.Cov()), make([]float64, len(result.Intervals))
		for n := 0; n < kept; {
			w, scores := [3]float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}, make([]float64, len(models))
			for s, columns := range models {
				scores[s] = -2 * rho[s]
				for _, i := range columns {
					for _, j := range columns {
						scores[s] += w[i] * sigma.At(i, j) * w[j]
					}
				}
			}
			if scores[chosen] < slices.Max(scores) {
				continue
			}
			n++
			for i, row := range result.Intervals {
				miss := 0.0
				for at, j := range models[chosen] {
					miss += root.At(i+1, at) * w[j]
				}
				if math.Abs(miss) < row.Upper-row.Estimate {
					covered[i] += 1.0 / kept
				}
			}
		}
		for _, share := range covered {
			near(t, c.String(), share, 0.95, 4*math.Sqrt(0.95*0.05*(1.0/kept+1.0/10000)))
		}
	}
}

func symmetricRoot(a *mat.Dense) *mat.SymDense {
	var root mat.SymDense
	n, _ := a.Dims()
	if err := root.PowPSD(mat.NewSymDense(n, a.RawMatrix().Data), 0.5); err != nil {
		panic(err)
	}
	return &root
}

func TestPostCAICIgnoresUnitsAndOrder(t *testing.T) {
	s := newNERM(t, 3, 40, 5, 6)
	other := must(s.data.Rows(seeded.New(1, "shuffle").Perm(200)))(t)
	other = must(other.Derive("x2", func(r frame.Row) float64 { return 5e4 - 1000*r.Float("x2") }))(t)
	for _, framework := range []postsel.Framework{postsel.General, postsel.Misspecified} {
		a := postsel.Analysis{Model: s.model(t), Rule: selection.Best{}, Method: postsel.PostCAIC{Framework: framework}}
		want := run(t, a)
		a.Model = must(lmm.New(other, "y ~ x7 + x6 + x5 + x4 + x3 + x2 + (1 | area)", lmm.Options{}))(t)
		got := run(t, a)
		for _, row := range want.Intervals {
			moved, unit := must(got.Interval(row.Term))(t), 1.0
			if row.Term == "x2" {
				unit = 1000
			}
			near(t, row.Term, unit*(moved.Upper-moved.Estimate), row.Upper-row.Estimate, 4*math.Hypot(row.MonteCarloSE, unit*moved.MonteCarloSE))
		}
	}
}

func TestPostCAICOptions(t *testing.T) {
	s := newNERM(t, 3, 40, 5, 4)
	a := postsel.Analysis{Model: s.model(t), Rule: selection.Best{Models: selection.Nested{}}, Method: postsel.PostCAIC{Seed: 7}, Targets: s.targets[1:2]}
	result := run(t, a)
	if text, row := result.String(), result.Intervals[0]; !strings.Contains(text, "nested framework") || !strings.Contains(text, "Seed: 7") || !(row.MonteCarloSE > 0) {
		t.Errorf("want the framework, the seed and a Monte Carlo error in\n%s", text)
	}
	errs := must(must(result.Region(t.Context()))(t).Errors("x2"))(t)
	for i := range errs {
		errs[i] = math.Abs(errs[i])
	}
	slices.Sort(errs)
	row := result.Intervals[0]
	near(t, "the region's draws are the result's", stat.Quantile(0.95, stat.Empirical, errs, nil)*row.SE, row.Upper-row.Estimate, row.MonteCarloSE)

	// Knowing that a term is true frees its error, as keeping it does.
	a.Rule, a.Method = selection.Best{}, postsel.PostCAIC{True: []string{"x2", "x3"}}
	assumed := run(t, a).Intervals[0]
	a.Rule, a.Method = selection.Best{Keep: []string{"x2", "x3"}}, postsel.PostCAIC{}
	near(t, "True", assumed.Upper, run(t, a).Intervals[0].Upper, 6*assumed.MonteCarloSE)
}

func TestPostCAICAndMixedRefuseBadInput(t *testing.T) {
	data := tx.Data(t, 1)
	model := func(formula string) *lmm.Model { return must(lmm.New(data, formula, lmm.Options{}))(t) }
	plain, crossed := model("y ~ a + w + (1 | g)"), model("y ~ a + (1 | g) + (1 | h)")
	with := func(m *lmm.Model, rule selection.Rule, method postsel.Method, targets ...postsel.Target) postsel.Analysis {
		return postsel.Analysis{Model: m, Rule: rule, Method: method, Targets: targets}
	}
	best, post, misspecified := selection.Best{}, postsel.PostCAIC{}, postsel.PostCAIC{Framework: postsel.Misspecified}
	for want, a := range map[string]postsel.Analysis{
		"use postsel.Conditional{}": with(plain, nil, post),
		"smallest BIC":              with(plain, selection.Best{Criterion: selection.BIC{}}, post),
		`no framework "x"`:          with(plain, best, postsel.PostCAIC{Framework: "x"}),
		`no geometry "x"`:           with(plain, best, postsel.PostCAIC{Geometry: "x"}),
		"are not nested":            with(plain, best, postsel.PostCAIC{Framework: postsel.Nested}),
		"Draws is -1":               with(plain, best, postsel.PostCAIC{Draws: -1}),
		"at least 100000":           {Model: plain, Rule: best, Method: post, Level: 0.9999},
		`no fixed term "z"`:         with(plain, best, postsel.PostCAIC{True: []string{"z"}}),
		"are crossed":               with(crossed, best, misspecified),
		"5 clusters cannot":         with(model("y ~ a + b + t + w + (1 | h)"), best, misspecified),
		"fixed terms only":          with(plain, selection.Best{Models: selection.Formulas{"y ~ a + (1|g)", "y ~ a"}}, post),
		"method split has no":       with(plain, best, postsel.Split{}, postsel.Mixed{Level: "g1"}),
		`no level "G1"`:             with(plain, best, post, postsel.Mixed{Level: "G1"}),
		"leave Unsampled false":     with(plain, best, post, postsel.Mixed{Level: "g1", Unsampled: true}),
		"set Group":                 with(crossed, best, post, postsel.Mixed{Level: "g1"}),
		`no grouping factor "gg"`:   with(plain, best, post, postsel.Mixed{Group: "gg", Level: "g1"}),
		`no random effect "t"`:      with(plain, best, post, postsel.Mixed{Level: "g1", Effects: map[string]float64{"t": 1}}),
		"must be finite":            with(plain, best, post, postsel.Mixed{Level: "g1", Effects: map[string]float64{"(Intercept)": math.NaN()}}),
		"is zero":                   with(plain, best, post, postsel.Mixed{Level: "g1", Effects: map[string]float64{}}),
		"no random effects":         with(model("y ~ a"), best, post, postsel.Mixed{Level: "g1"}),
	} {
		if _, err := a.Run(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	if _, err := run(t, with(plain, best, postsel.Naive{})).Region(t.Context()); err == nil {
		t.Error("a naive result has a region")
	}
}

func TestPostCAICWithNoAreaVarianceAndSingleUnits(t *testing.T) {
	data := must(read(t, "inputs/dyestuff2.csv").Derive("x", func(r frame.Row) float64 { return math.Cos(float64(r.Index())) }))(t)
	model := must(lmm.New(data.Head(26), "Yield ~ x + (1 | Batch)", lmm.Options{}))(t)
	result := run(t, postsel.Analysis{Model: model, Rule: selection.Best{}, Method: postsel.PostCAIC{}, Targets: []postsel.Target{
		postsel.Mixed{Level: "F", Weights: map[string]float64{"(Intercept)": 1}}, postsel.Coefficient("(Intercept)"),
	}})
	if !result.Fit.Singular() {
		t.Fatal("the fit should be singular")
	}
	near(t, "an area's mean is the intercept", result.Intervals[0].Upper, result.Intervals[1].Upper, 1e-9)
}

func TestMemoryIsLinearInTheAreas(t *testing.T) {
	allocated := func(areas int) float64 {
		s := newNERM(t, 1, areas, 3, 4)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		run(t, postsel.Analysis{Model: s.model(t), Rule: selection.Best{}, Method: postsel.PostCAIC{Draws: 200}, Targets: s.targets})
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	if small, large := allocated(750), allocated(3000); large > 4.4*small {
		t.Errorf("%g bytes for 750 areas, but %g for 3000", small, large)
	}
}

func BenchmarkPostCAIC(b *testing.B) {
	for _, c := range []struct {
		name              string
		areas, covariates int
		method            postsel.Method
	}{
		{"8 covariates", 40, 8, postsel.PostCAIC{}}, {"14 covariates", 40, 14, postsel.PostCAIC{}},
		{"3000 areas", 3000, 8, postsel.PostCAIC{}}, {"conditional, 8 covariates", 40, 8, postsel.Conditional{}},
	} {
		b.Run(c.name, func(b *testing.B) {
			s := newNERM(b, 1, c.areas, 5, c.covariates)
			a := postsel.Analysis{Rule: selection.Best{}, Method: c.method, Workers: 1}
			if c.areas > 40 {
				a.Targets = s.targets
			}
			b.ReportAllocs()
			for b.Loop() {
				a.Model = s.model(b)
				run(b, a)
			}
			b.ReportMetric(float64(testenv.PerOp(b))/float64(testenv.Lmer(b)), "lme4-fits")
		})
	}
}
