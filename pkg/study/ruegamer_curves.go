package study

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// curveDesign is section 5.2: y = 1 − tanh(z1) + height × sin(3 z2) + noise. Each
// row has its mirror image, so both curves sum to zero and are zero at zero.
type curveDesign struct{ height, variance float64 }

const wave = "s(z2, k = 15)"

var curveCandidates = selection.Formulas{
	"y ~ z1 + z2 + z3 + z4", "y ~ s(z1) + z2 + z3 + z4", "y ~ z1 + z2 + s(z3) + z4",
	"y ~ s(z1) + " + wave + " + z3 + z4", "y ~ s(z1) + z2 + s(z3) + z4",
}

func (d curveDesign) draw(rng *rand.Rand) (chosenData, error) {
	const n = 500
	z, y, sigma := make([][]float64, 4), make([]float64, n), math.Sqrt(d.variance)
	var columns []frame.Column
	for j := range z {
		z[j] = standardNormals(rng, n/2)
		for _, value := range z[j] {
			z[j] = append(z[j], -value)
		}
		columns = append(columns, frame.Numbers(fmt.Sprint("z", j+1), z[j]))
	}
	for i := range y {
		y[i] = 1 - math.Tanh(z[0][i]) + d.height*math.Sin(3*z[1][i]) + sigma*rng.NormFloat64()
	}
	table, err := frame.New(append(columns, frame.Numbers("y", y))...)
	if err != nil {
		return chosenData{}, err
	}
	model, err := lmm.New(table.WithLabel("Simulated data"), curveCandidates[0], lmm.Options{})
	rule := selection.Best{Criterion: selection.CAIC{Correction: selection.GrevenKneib}, Models: curveCandidates}
	return chosenData{model: model, rule: rule, known: postsel.KnownVariance{Sigma: sigma}}, err
}

// setting tests the targets once the smooths are selected.
func (d curveDesign) setting(name string, methods []namedMethod, targets []postsel.Target, smooths ...string) Setting {
	return Setting{name, func(ctx context.Context, t *Trial) error {
		data, err := drawUntil(ctx, func() (chosenData, error) { return d.draw(t.Rand) }, func(selected []string) bool { return holdsAll(selected, smooths...) })
		if err == nil {
			data.recordP(ctx, t, methods, targets, "z3", "z4")
		}
		return err
	}}
}

func ruegamerAdditive(bayesian bool, plugIns ...string) Study {
	s := newRuegamerStudy("additive", "section 5.2: p-values after cAIC has chosen among five additive models",
		"Data are drawn until cAIC selects the true model. Both curves are zero at 0, and not at -1. "+
			"The smooth of z2 has 15 basis functions, since ten evenly spaced ones cannot follow sin(3z).",
		"The setting with a false curve is ours. It has no sin(3z), and data are drawn until cAIC selects s(z3), which is zero.")
	s.Reps = 500
	all := withPlugIns("classical", postsel.Conditional{PlugIn: true, View: postsel.GivenEffects, Classical: true}, plugIns...)
	if bayesian {
		all = append(all, withPlugIns("Bayesian", postsel.Conditional{PlugIn: true, View: postsel.GivenEffects}, plugIns...)...)
	}
	at := func(z float64) []postsel.Target {
		return []postsel.Target{postsel.Curve{Term: "s(z1)", At: []float64{z}}, postsel.Curve{Term: wave, At: []float64{z}}}
	}
	for _, variance := range []float64{1, 10} {
		d, name := curveDesign{1, variance}, fmt.Sprintf("variance %g, ", variance)
		s.Settings = append(s.Settings, d.setting(name+"null", all, append(coefficients("z3", "z4"), at(0)...), wave),
			d.setting(name+"signal", all, at(-1), wave))
	}
	s.Settings = append(s.Settings, curveDesign{0, 1}.setting("variance 1, false curve",
		withPlugIns("default", postsel.Conditional{PlugIn: true}, trueVariance, modelVariance),
		[]postsel.Target{postsel.Curve{Term: "s(z3)", At: []float64{-1}}, postsel.Group{Term: "s(z3)"}}, "s(z1)", "s(z3)"))
	return s
}
