package viz

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/plot"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/selection"
)

// LassoPath draws how the lasso's standardised coefficients grow as its penalty
// falls. The selected terms are in colour, and a line marks the chosen penalty.
// For an analysis, give its result's Selection.
func LassoPath(chosen *selection.Selection) *Figure {
	const mostNamed = 21 // three times round the palette
	path := chosen.LassoPath()
	if path == nil {
		return failed("there is no lasso path to draw; give the selection that the rule selection.Lasso made, such as result.Selection")
	}
	if len(path.Penalties) == 0 {
		return failed("the lasso had no term to penalise, so it has no path; add candidates to the formula, or keep fewer")
	}
	f := newFigure("Lasso path", (*linear.Model)(chosen.Model).Label())
	selected := chosen.Terms()
	f.subtitle = render.Count(len(selected), "term") + " selected at penalty " + render.Number(path.Penalty)
	p := f.newPanel("Penalty (log scale, falling)", "Standardised coefficient")
	xs := make([]float64, len(path.Penalties))
	for i, penalty := range path.Penalties {
		xs[i] = -math.Log10(penalty)
	}
	p.hline(0, reference)
	var named, unnamed []int
	others, leftOut := pen{color: faded(axisGrey, 0.8), width: 0.8}, false
	for i, term := range path.Terms {
		switch {
		case !slices.Contains(selected, term):
			p.line(xs, path.Coefficients[i], others)
			leftOut = true
		case len(named) < mostNamed:
			named = append(named, i)
		default:
			unnamed = append(unnamed, i)
		}
	}
	rest := pen{color: ink, width: 0.8}
	for _, i := range unnamed {
		p.line(xs, path.Coefficients[i], rest)
	}
	for k, i := range named {
		with := seriesPen(k)
		with.dash = dashes[(k+k/len(palette))%len(dashes)]
		p.line(xs, path.Coefficients[i], with)
		f.legend(path.Terms[i], with, keyLine)
	}
	if unnamed != nil {
		f.legend("also selected", rest, keyLine)
	}
	if leftOut {
		f.legend("not selected", others, keyLine)
	}
	p.vline(-math.Log10(path.Penalty), pen{color: ink, width: 0.9, dash: dashed})
	p.x.names = penaltyTicks(p.x.min, p.x.max)
	f.note("The upright line marks the chosen penalty. Terms are listed as they enter. A term of several columns shows their length.")
	return f
}

// penaltyTicks returns round penalties for an axis that shows −log₁₀ of them.
func penaltyTicks(from, to float64) (ticks []plot.Tick) {
	multiples := []float64{1}
	if to-from < 0.8 {
		multiples = []float64{1, 1.5, 2, 3, 4, 5, 7}
	} else if to-from < 3.5 {
		multiples = []float64{1, 2, 5}
	}
	for power := math.Floor(-to); power <= -from; power++ {
		for _, m := range multiples {
			penalty, step := m*math.Pow(10, power), math.Pow(10, power)*cmp.Or(math.Mod(m, 1), 1)
			ticks = append(ticks, plot.Tick{Value: -math.Log10(penalty), Label: tickLabel(penalty, step, penalty)})
		}
	}
	return ticks
}
