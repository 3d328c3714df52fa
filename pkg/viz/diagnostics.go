package viz

import (
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot/vg"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// Diagnostics draws a fit's residuals against its fitted values, their spread
// against the same, and normal Q-Q plots of the residuals and of each random
// effect. Residuals are scaled by their standard deviation in the model, which
// allows for weights. Above 3,000 points a panel shows a sample that keeps the
// extremes, and says so.
//
// For a binary or count response the residuals are Fit.QuantileResiduals, turned
// into normal quantiles, and are drawn against the prediction without the random effects.
func Diagnostics(fit *lmm.Fit) *Figure {
	inner := (*linear.Fit)(fit)
	if !inner.Valid() {
		return failed("there is no fit to draw; make one with Model.Fit, and check its error")
	}
	if inner = inner.Exact(); inner.Model().OnlyEstimates() {
		return failed("%v", linear.ErrNoData)
	}
	fitted, residuals, xLabel, name := inner.Fitted(), inner.ScaledResiduals(), "Fitted value", "Scaled residual"
	generalised := inner.Model().Generalised()
	if generalised {
		fitted, residuals = inner.Marginal(), fit.QuantileResiduals(0)
		xLabel, name = "Fixed part, on the "+inner.Model().Design().Family.Link()+" scale", "Quantile residual"
		for i, rank := range residuals {
			residuals[i] = distuv.UnitNormal.Quantile(rank)
		}
	}
	if !finite(fitted...) || !finite(residuals...) {
		return failed("the fit has no finite scaled residuals; see whether the model reproduces the response exactly")
	}
	f := newFigure("Residual diagnostics", inner.Model().Label())
	f.subtitle, f.columns, f.panelHeight = fit.Model().Formula(), 2, 1.9*vg.Inch
	trend := seriesPen(1).solid()
	f.legend("local mean", trend, keyLine)
	f.legend("expected under the model", expectedPen, keyLine)

	against := func(title, yLabel string, height func(residual float64) float64) *panel {
		p := f.newPanel(xLabel, yLabel)
		p.title = title
		spots := make([]spot, len(fitted))
		for i, x := range fitted {
			spots[i] = spot{x: x, y: height(residuals[i])}
		}
		p.include(coordinates(spots))
		xs, ys := coordinates(thinned(spots))
		p.points(xs, ys, dotPen(0, len(xs)))
		xs, ys, _ = meanTrend(spots)
		p.line(xs, ys, trend)
		return p
	}
	against("Residuals against fitted values", name, func(r float64) float64 { return r }).hline(0, expectedPen)
	against("Scale and location", "√|"+strings.ToLower(name)+"|", func(r float64) float64 { return math.Sqrt(math.Abs(r)) }).y.include(0)
	f.normalQuantiles("Normal Q-Q: residuals", name, residuals)

	random := inner.Model().Design().Random
	for i, effects := range inner.Effects() {
		for k, effect := range random[i].Effects {
			var modes []float64
			for j := k; j < len(effects.Mode); j += len(random[i].Effects) {
				modes = append(modes, effects.Mode[j])
			}
			if len(modes) == 0 {
				continue
			}
			f.normalQuantiles("Normal Q-Q: "+effect.Name+" | "+random[i].Factor, "Predicted random effect", modes)
			if slices.Min(modes) == slices.Max(modes) {
				f.warn(effectsAllZero.New("The variance of %s | %s is estimated as zero, so its predicted effects are all zero.", effect.Name, random[i].Factor))
			}
		}
	}
	if generalised {
		f.note("A residual is the row's rank among simulated responses, as a normal quantile. If the model is right they are standard normal.")
	} else if len(random) > 0 {
		f.note("Random effects are shrunk, so in small groups residuals tend to rise with fitted values.")
	}
	if len(fitted) > mostSpots {
		f.warn(partDrawn.New("A panel shows at most %d points, with the highest and the lowest. The lines use all %d rows.", mostSpots, len(fitted)))
	}
	f.caveats(fit.Warnings())
	return f
}

var expectedPen = pen{color: ink, width: reference.width, dash: dashed}

// normalQuantiles adds a Q-Q plot, with the line through the quartiles.
func (f *Figure) normalQuantiles(title, yLabel string, values []float64) {
	p := f.newPanel("Normal quantile", yLabel)
	p.title = title
	sorted := slices.Sorted(slices.Values(values))
	spots := make([]spot, len(sorted))
	for i, y := range sorted {
		spots[i] = spot{x: distuv.UnitNormal.Quantile((float64(i) + 0.5) / float64(len(sorted))), y: y}
	}
	xs, ys := coordinates(thinned(spots))
	p.points(xs, ys, dotPen(0, min(len(xs), 600)))
	lower, upper := stat.Quantile(0.25, stat.Empirical, sorted, nil), stat.Quantile(0.75, stat.Empirical, sorted, nil)
	middle, slope := (lower+upper)/2, (upper-lower)/(2*distuv.UnitNormal.Quantile(0.75))
	p.layer(func(v view) {
		v.stroke([]float64{v.xMin, v.xMax}, []float64{middle + slope*v.xMin, middle + slope*v.xMax}, expectedPen)
	})
}
