package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func init() {
	papers = append(papers, func() []Study {
		return []Study{
			ruegamerMixed(trueVariance, modelVariance, interceptVariance, responseVariance), ruegamerShrinkage(),
			ruegamerAdditive(true, trueVariance, modelVariance, responseVariance),
		}
	})
}

// mostRedraws bounds the search for data on which the rule makes a wanted choice.
const mostRedraws = 2000

// chosenData is a simulated data set on which a rule has made a wanted choice.
type chosenData struct {
	model    *lmm.Model
	rule     selection.Rule
	selected []string
	known    postsel.KnownVariance
}

// drawUntil draws data sets until the rule's terms are wanted. That is part of
// what the methods condition on, so their p-values stay uniform.
func drawUntil(ctx context.Context, draw func() (chosenData, error), wanted func(selected []string) bool) (chosenData, error) {
	for range mostRedraws {
		data, err := draw()
		if err != nil {
			return data, err
		}
		chosen, err := data.rule.Select(ctx, data.model)
		if err != nil {
			return data, err
		}
		if data.selected = chosen.Terms(); wanted(data.selected) {
			return data, nil
		}
	}
	return chosenData{}, errors.New("the rule never made the choice that this setting is about")
}

// namedMethod is a row of a report. A KnownVariance in it stands for the true one.
type namedMethod struct {
	name   string
	method postsel.Conditional
}

// withPlugIns gives a method each of the variances, the true one first.
func withPlugIns(name string, method postsel.Conditional, plugIns ...string) (methods []namedMethod) {
	for _, plugIn := range plugIns {
		method.Variance = map[string]postsel.Variance{
			trueVariance: postsel.KnownVariance{}, interceptVariance: postsel.InterceptVariance{}, responseVariance: postsel.ResponseVariance{},
		}[plugIn]
		methods = append(methods, namedMethod{name + ", " + plugIn, method})
	}
	return methods
}

const trueVariance, modelVariance, interceptVariance, responseVariance = "true", "estimated", "intercept model", "var(y)"

// recordP records each method's p-values, and the first one's naive ones. The
// terms in pooled share the row "noise".
func (data chosenData) recordP(ctx context.Context, t *Trial, methods []namedMethod, targets []postsel.Target, pooled ...string) {
	for i, m := range methods {
		if _, known := m.method.Variance.(postsel.KnownVariance); known {
			m.method.Variance = data.known
		}
		result, err := postsel.Analysis{Model: data.model, Rule: data.rule, Method: m.method, Targets: targets, Workers: 1}.Run(ctx)
		if err != nil {
			t.For(m.name, "").Fail(err)
			continue
		}
		record := func(target string, p, naive float64) {
			if i == 0 {
				t.For("naive", target).PValue(naive)
			}
			t.For(m.name, target).PValue(p)
		}
		for _, row := range result.Intervals {
			if slices.Contains(pooled, row.Term) {
				row.Term = "noise"
			}
			record(row.Term, row.P, row.NaiveP)
		}
		for _, test := range result.Tests {
			record("all of "+test.Term, test.P, test.NaiveP)
		}
	}
}

func coefficients(names ...string) (targets []postsel.Target) {
	for _, name := range names {
		targets = append(targets, postsel.Coefficient(name))
	}
	return targets
}

func holdsAll(selected []string, terms ...string) bool {
	return !slices.ContainsFunc(terms, func(term string) bool { return !slices.Contains(selected, term) })
}

func holdsAny(selected []string, terms ...string) bool {
	return slices.ContainsFunc(terms, func(term string) bool { return slices.Contains(selected, term) })
}

func standardNormals(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

// slopeDesign is section 5.1: 30 groups of 5 rows, with a random intercept and a
// random slope of x2. The covariates x4, x5 and x6 are noise, and so is the factor f.
type slopeDesign struct {
	beta   [3]float64
	snr    float64
	factor bool
}

var slopeNoise = []string{"x4", "x5", "x6"}

func (d slopeDesign) draw(rng *rand.Rand) (chosenData, error) {
	const n, size = 150, 5
	x, y, g, f := make([][]float64, 6), make([]float64, n), make([]float64, n), make([]string, n)
	var columns []frame.Column
	for j := range x {
		x[j] = standardNormals(rng, n)
		columns = append(columns, frame.Numbers(fmt.Sprint("x", j+1), x[j]))
	}
	var intercept, slope float64
	for i := range y {
		if i%size == 0 { // variances 4 and 2, and correlation 1/2
			intercept = 2 * rng.NormFloat64()
			slope = math.Sqrt2*intercept/4 + math.Sqrt(1.5)*rng.NormFloat64()
		}
		g[i], f[i] = float64(i/size), fmt.Sprint(rng.IntN(4))
		y[i] = 1 + d.beta[0]*x[0][i] + (d.beta[1]+slope)*x[1][i] + d.beta[2]*x[2][i] + intercept
	}
	sigma := stat.StdDev(y, nil) / d.snr
	for i := range y {
		y[i] += sigma * rng.NormFloat64()
	}
	table, err := frame.New(append(columns, frame.Numbers("y", y), frame.Numbers("g", g), frame.Texts("f", f))...)
	if err != nil {
		return chosenData{}, err
	}
	formula := "y ~ x1 + x2 + x3 + x4 + x5 + x6 + (x2 | g)"
	if d.factor {
		formula += " + f"
	}
	model, err := lmm.New(table.WithLabel("Simulated data"), formula, lmm.Options{})
	known := postsel.KnownVariance{Sigma: sigma, Effects: map[string][][]float64{"g": {{4, math.Sqrt2}, {math.Sqrt2, 2}}}}
	return chosenData{model: model, rule: selection.Backward{}, known: known}, err
}

// setting tests the targets once all the signals are selected, and one of the terms.
func (d slopeDesign) setting(name string, methods []namedMethod, targets []postsel.Target, terms ...string) Setting {
	return Setting{name, func(ctx context.Context, t *Trial) error {
		data, err := drawUntil(ctx, func() (chosenData, error) { return d.draw(t.Rand) }, func(selected []string) bool {
			return holdsAll(selected, "x1", "x2", "x3") && holdsAny(selected, terms...)
		})
		if err == nil {
			data.recordP(ctx, t, methods, targets, slopeNoise...)
		}
		return err
	}}
}

func newRuegamerStudy(name, title string, notes ...string) Study {
	return Study{Name: "ruegamer-" + name, Title: "Rügamer, Baumann and Greven, " + title, Reps: 200, Notes: append(notes,
		"A method is named with the variances that it takes as known. Naive p-values use those of the first. "+
			"The line search stands in for the paper's 500 importance samples.")}
}

const slopeNote = "Data are drawn until backward elimination keeps the three signals, and in a setting about noise also some of that."

func ruegamerMixed(plugIns ...string) Study {
	s := newRuegamerStudy("mixed", "section 5.1: p-values after backward elimination, with a random slope", slopeNote,
		"The settings with a noise factor of four levels are ours. They check the χ test.")
	views := func(plugIns ...string) []namedMethod {
		return append(withPlugIns("marginal", postsel.Conditional{PlugIn: true}, plugIns...),
			withPlugIns("given effects", postsel.Conditional{PlugIn: true, View: postsel.GivenEffects}, plugIns...)...)
	}
	all := views(plugIns...)
	for _, snr := range []float64{2, 4} {
		d, name := slopeDesign{beta: [3]float64{2, -1, -2}, snr: snr}, fmt.Sprintf("SNR %g, ", snr)
		s.Settings = append(s.Settings, d.setting(name+"noise", all, coefficients(slopeNoise...), slopeNoise...),
			d.setting(name+"signal", all, coefficients("x1", "x2"), "x1"))
		d.factor = true
		s.Settings = append(s.Settings, d.setting(name+"factor", views(trueVariance, modelVariance), []postsel.Target{postsel.Group{Term: "f"}}, "f"))
	}
	return s
}

func ruegamerShrinkage() Study {
	s := newRuegamerStudy("shrinkage", "supplement A.1: the working covariance against no shrinkage, given the effects", slopeNote)
	methods := append(withPlugIns("shrunk", postsel.Conditional{PlugIn: true, View: postsel.GivenEffects, Classical: true}, modelVariance),
		withPlugIns("unshrunk", postsel.Conditional{PlugIn: true, View: postsel.GivenEffects, Unshrunk: true}, modelVariance)...)
	strong, weak := slopeDesign{beta: [3]float64{2, -1, -2}, snr: 4}, slopeDesign{beta: [3]float64{0.5, 0.25, -0.5}, snr: 2}
	s.Settings = []Setting{
		strong.setting("SNR 4, noise", methods, coefficients(slopeNoise...), slopeNoise...),
		strong.setting("SNR 4, signal", methods, coefficients("x1", "x2"), "x1"),
		weak.setting("SNR 2, weak signal", methods, coefficients("x1", "x2"), "x1"),
	}
	return s
}
