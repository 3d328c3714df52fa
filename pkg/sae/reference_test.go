package sae

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

type reference struct {
	File, Population, Formula string
	EBLUP, MSE                []float64
	BootstrapMSE              []float64 `json:"bootstrap_mse"`
}

// corn returns the analysis of Battese, Harter and Fuller, and R's results for it.
func corn(t *testing.T) (Analysis, reference) {
	t.Helper()
	want := testenv.ReferenceJSON[[]reference](t, "small_area.json")[0]
	population := must(frame.Read(testenv.Reference(t, want.Population)))
	for from, to := range map[string]string{"CountyIndex": "County", "MeanCornPixPerSeg": "CornPix", "MeanSoyBeansPixPerSeg": "SoyBeansPix"} {
		population = must(population.Rename(from, to))
	}
	model := must(lmm.New(must(frame.Read(testenv.Reference(t, want.File))), want.Formula, lmm.Options{}))
	return Analysis{Model: model, Population: population, Size: "PopnSegments"}, want
}

// The scores are equations 8 and 10 of Kawakubo et al., in dense matrices at lme4's ratio of the variances.
func TestCScAICDropsTheCornPixelsOnlyForLargeAreas(t *testing.T) {
	a, _ := corn(t)
	a.Rule, a.Method = selection.Best{Criterion: selection.CScAIC{}}, Naive{}
	got := run(t, a)
	for i, score := range []float64{1144.052, 1181.758, 1192.341, 1225.562} {
		near(t, "CScAIC", got.Selection.Ranking().Rows[i].Score.Value, score, 1e-4)
	}
	if len(got.Selected) > 0 || !hasKind(got, "cscaic-favours-small") {
		t.Error(got)
	}
	a.Size = ""
	if got := run(t, a); !slices.Equal(got.Selected, []string{"CornPix"}) {
		t.Error(got)
	}
}

func TestCornAgreesWithR(t *testing.T) {
	a, want := corn(t)
	a.Method = Bootstrap{Draws: 4000}
	got := run(t, a)
	for i, eblup := range want.EBLUP {
		near(t, "the EBLUP", got.Areas[i].Estimate, eblup, 1e-3)
		near(t, "the bootstrap MSE", got.Areas[i].MSE, want.BootstrapMSE[i], 0.1)
	}
}

func TestMilkAgreesWithR(t *testing.T) {
	want := testenv.ReferenceJSON[[]reference](t, "small_area.json")[1]
	milk := must(must(frame.Read(testenv.Reference(t, want.File))).Derive("v", func(r frame.Row) float64 { return r.Float("SD") * r.Float("SD") }))
	got := run(t, Analysis{Model: must(lmm.New(milk, want.Formula+" + (1 | SmallArea)", lmm.Options{KnownVariances: "v"}))})
	for i, eblup := range want.EBLUP {
		near(t, "the EBLUP", got.Areas[i].Estimate, eblup, 1e-3)
		near(t, "the MSE", got.Areas[i].MSE, want.MSE[i], 1e-3)
		near(t, "the direct estimate's se", got.Areas[i].DirectSE, numbers(milk, "SD")[i], 1e-12)
	}
}

var unequal = []int{1, 2, 9, 0, 4, 3, 1, 7, 5, 2, 6, 3}

// textbook holds a fit's model in n × n matrices.
type textbook struct {
	x, z, zz *mat.Dense
	y        *mat.VecDense
	theta    [2]float64
}

func newTextbook(w *world, fit *lmm.Fit) textbook {
	x, _, _ := fit.Model().Matrix()
	n, sd := len(w.sampled), fit.VarianceComponents()
	b := textbook{x: x, z: mat.NewDense(n, w.areas, nil), y: mat.NewVecDense(n, fit.Model().Response())}
	for row, unit := range w.sampled {
		b.z.Set(row, w.area[unit], 1)
	}
	b.zz, b.theta = product(b.z, b.z.T()), [2]float64{sd[0].Value * sd[0].Value, sd[1].Value * sd[1].Value}
	return b
}

func product(factors ...mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Product(factors...)
	return &out
}

func inverse(a mat.Matrix) *mat.Dense {
	var out mat.Dense
	return must(&out, out.Inverse(a))
}

func (b textbook) v(theta [2]float64) *mat.Dense {
	var v mat.Dense
	v.Apply(func(i, j int, zz float64) float64 {
		if i == j {
			return theta[0] + theta[1]
		}
		return theta[0] * zz
	}, b.zz)
	return &v
}

// weights returns b' = m'GZ'V⁻¹, which turns residuals into an area's effect.
func (b textbook) weights(area int, theta [2]float64) *mat.Dense {
	out := product(b.z.ColView(area).T(), inverse(b.v(theta)))
	out.Scale(theta[0], out)
	return out
}

// Rao and Molina, "Small Area Estimation", section 5.2, with a numerical derivative in g3.
func TestMSEsAgreeWithDenseFormulas(t *testing.T) {
	const more = 6
	w := newWorld(unequal, more, 1, 1)
	a := Analysis{Model: w.model(), Population: w.population(), Size: "N"}
	second := run(t, a)
	a.Method = Naive{FirstOrder: true}
	first, b := run(t, a), newTextbook(w, second.Fit)
	vi := inverse(b.v(b.theta))
	cov := inverse(product(b.x.T(), vi, b.x))
	beta := product(cov, b.x.T(), vi, b.y)
	var residual mat.Dense
	residual.Sub(b.y, product(b.x, beta))
	information, slopes := mat.NewDense(2, 2, nil), []*mat.Dense{product(vi, b.zz), vi}
	information.Apply(func(i, j int, _ float64) float64 { return mat.Trace(product(slopes[i], slopes[j])) / 2 }, information)
	x := must(w.census.Matrix("x2", "x3", "x4", "x5"))
	for i, n := range unequal {
		rest, known := mat.NewDense(1, 5, []float64{1, 0, 0, 0, 0}), mat.Dot(b.z.ColView(i), b.y)
		for unit, area := range w.area {
			for j := 0; j < 4 && area == i && !slices.Contains(w.sampled, unit); j++ {
				rest.Set(0, j+1, rest.At(0, j+1)+x.At(unit, j)/more)
			}
		}
		weights, share := b.weights(i, b.theta), more/float64(n+more)
		near(t, "the EBLUP", second.Areas[i].Estimate, (known+more*(product(rest, beta).At(0, 0)+product(weights, &residual).At(0, 0)))/float64(n+more), 1e-8)
		var d, change mat.Dense
		d.Sub(rest, product(weights, b.x))
		g1 := b.theta[0] * (1 - product(weights, b.z.ColView(i)).At(0, 0))
		g2 := product(&d, cov, d.T()).At(0, 0)
		gradient := mat.NewDense(2, len(w.sampled), nil)
		for k := range 2 {
			moved := b.theta
			moved[k] += 1e-7
			change.Sub(b.weights(i, moved), weights)
			change.Scale(1e7, &change)
			gradient.SetRow(k, change.RawRowView(0))
		}
		g3 := mat.Trace(product(gradient, b.v(b.theta), gradient.T(), inverse(information)))
		near(t, "the first-order MSE", first.Areas[i].MSE, share*share*(g1+g2+b.theta[1]/more), 1e-8)
		near(t, "the second-order MSE", second.Areas[i].MSE, share*share*(g1+g2+2*g3+b.theta[1]/more), 1e-6)
	}
}

func TestObservedBestPredictorAgreesWithDenseFormula(t *testing.T) {
	w := newWorld(slices.DeleteFunc(slices.Clone(unequal), func(n int) bool { return n == 0 }), 0, 1, 1)
	got := run(t, Analysis{Model: w.model(), Rule: selection.Best{Criterion: selection.OBSP{}}, Method: PostOBSP{Draws: 20}})
	if len(got.Selected) == 4 {
		t.Fatal("the test needs a selection that drops a term")
	}
	b := newTextbook(w, got.Fit)
	b.theta = newTextbook(w, must(w.model().Fit(t.Context()))).theta
	gamma := inverse(b.v(b.theta))
	gamma.Scale(b.theta[1], gamma)
	var r, predicted mat.Dense
	r.Sub(b.y, product(b.x, inverse(product(b.x.T(), gamma, gamma, b.x)), b.x.T(), gamma, gamma, b.y))
	predicted.Sub(b.y, product(gamma, &r))
	for i, want := range w.means(predicted.RawMatrix().Data) {
		near(t, "the observed best predictor", got.Areas[i].Estimate, want, 1e-8)
	}
}

func TestPostCAICIsThatOfTheMixedParameter(t *testing.T) {
	w := newWorld(unequal, 6, 1, 1)
	population := w.population()
	for _, synthetic := range []bool{false, true} {
		got := run(t, Analysis{Model: w.model(), Population: population, Rule: selection.Best{}, Method: PostCAIC{FirstOrder: true}, Synthetic: synthetic})
		var targets []postsel.Target
		for i, a := range got.Areas {
			weights := map[string]float64{"(Intercept)": 1}
			for _, name := range w.model().Terms() {
				weights[name] = numbers(population, name)[i]
			}
			if targets = append(targets, postsel.Mixed{Weights: weights, Level: a.Name, Unsampled: a.N == 0}); synthetic {
				targets[i] = postsel.Combination{Weights: weights}
			}
		}
		want := must(postsel.Analysis{Model: w.model(), Rule: selection.Best{}, Method: postsel.PostCAIC{}, Targets: targets}.Run(t.Context()))
		for i, a := range got.Areas {
			near(t, "the estimate", a.Estimate, want.Intervals[i].Estimate, 1e-9)
			near(t, "the length", a.Upper-a.Lower, want.Intervals[i].Upper-want.Intervals[i].Lower, 1e-6)
		}
	}
}

// The empirical best predictor of Molina and Martín (2018), unit by unit.
func TestOriginalScaleWithACensusIsTheBestPredictor(t *testing.T) {
	w := newWorld(unequal, 6, 0.2, 1)
	sample := must(w.sample.Derive("income", func(r frame.Row) float64 { return math.Exp(r.Float("y")) - 3 }))
	got := run(t, Analysis{Model: must(lmm.New(sample, "log(income + 3)"+allTerms, lmm.Options{})), Census: w.census})
	b, total := newTextbook(w, got.Fit), must(got.Fit.Predict(w.census, lmm.PredictOptions{})).Values
	for unit, i := range w.area {
		gamma := b.theta[0] / (b.theta[0] + b.theta[1]/float64(unequal[i]))
		total[unit] = math.Exp(total[unit]+(b.theta[0]*(1-gamma)+b.theta[1])/2) - 3
	}
	for row, unit := range w.sampled {
		total[unit] = numbers(sample, "income")[row]
	}
	for i, want := range w.means(total) {
		near(t, "the mean income", got.Original.Areas[i].Estimate, want, 1e-8)
	}
}

func TestCScAICIsAimedAtTheUnsampledUnits(t *testing.T) {
	w := newWorld(unequal, 6, 1, 1)
	rest := must(w.census.Filter(func(r frame.Row) bool { return !slices.Contains(w.sampled, r.Index()) }))
	predict := must(rest.Summarize([]string{"area"}, "m = n()", "x2 = mean(x2)", "x3 = mean(x3)", "x4 = mean(x4)", "x5 = mean(x5)"))
	want := must(selection.Best{Criterion: selection.CScAIC{Predict: predict, Weights: "m"}}.Select(t.Context(), w.model())).Ranking()
	for _, a := range []Analysis{{Census: w.census}, {Population: w.population(), Size: "N"}} {
		a.Model, a.Rule, a.Method = w.model(), selection.Best{Criterion: selection.CScAIC{}}, Naive{}
		for i, row := range run(t, a).Selection.Ranking().Rows {
			near(t, "CScAIC", row.Score.Value, want.Rows[i].Score.Value, 1e-9)
		}
	}
}

// R: cor(x, y, method = "spearman", use = "complete.obs").
func TestScreenAgreesWithR(t *testing.T) {
	data := table("y,a,b,c,d,e\n1,5,no,1,p,2\n2,3,yes,1,q,1\n2,3,no,1,r,\n7,1,yes,1,p,3\n4,4,no,1,q,9\n9,2,yes,1,r,4\n")
	got := must(Screen(data, "y", "e", "b", "c", "d", "a"))
	if !slices.Equal(got.Covariates, []string{"a", "e", "b"}) || !hasNote(got.Notes, "c, d") {
		t.Fatal(got)
	}
	for i, want := range []float64{-0.764705882, 0.6, 0.594088526} {
		near(t, got.Covariates[i], got.Correlations[i], want, 1e-7)
	}
}
