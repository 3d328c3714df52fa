package viz

import (
	"fmt"
	"math"

	"gonum.org/v1/plot/vg"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// Truncation draws why a term's conditional p-value differs from its naive one.
// It needs a result of the conditional method.
//
// The first panel is the plane of the estimate and its standard error. It has the
// region in which the rule makes the same choice, and the ellipses on which zero
// and the interval's limits are tested. The second has the two densities that the
// t statistic would have if the target were zero. Where the standard error counts
// as known, as with PlugIn, there is no plane, and the densities are the estimate's.
//
// At an estimate more than 6 standard errors from zero both densities are too
// small to see, so a further panel shows them on a log scale.
func Truncation(result *postsel.Result, term string) *Figure {
	if result == nil {
		return failed("there is no result to draw; check the error of Analysis.Run")
	}
	if result.Method != (postsel.Conditional{}).String() {
		return failed("only the conditional method restricts the estimate to a truncation set, and this result's method is %q; "+
			"run the analysis with Method: postsel.Conditional{}", result.Method)
	}
	row, err := result.Interval(term)
	if err != nil {
		return &Figure{err: err}
	}
	law, observed, name := newNullLaw(row.SE, 0, row.TruncationSet), row.Estimate, "Estimate of "+row.Term
	f, plane := newFigure("Density of the estimate of "+row.Term+", if its true value were zero", result.Label), planeOf(result, row)
	if plane != nil {
		law, observed, name = plane.nullLaw(), row.Estimate/plane.se(), "t statistic"
		f.title = "Estimate and standard error of " + row.Term + ", if its true value were zero"
	}
	z := observed / law.se
	if !finite(z, row.SE, law.logMass) || row.SE <= 0 {
		return failed("the interval of %s has no truncation set, or no estimate and standard error; draw a result as Analysis.Run returned it", row.Term)
	}
	f.subtitle = fmt.Sprintf("The observed estimate is %s, which is %.1f standard errors from zero.", besideSE(row.Estimate, row.SE), math.Abs(z))
	f.legend("naive, p "+equalsP(row.NaiveP), methodPen("naive"), keyLine)
	f.legend("truncated, p "+equalsP(row.P), methodPen("conditional"), keyLine)

	from, to, peak := min(-4, z-2), max(4, z+2), math.Inf(-1)
	for _, piece := range law.set {
		// Show each piece that holds some of the probability, where it is densest.
		if densest := max(piece.From, min(piece.To, 0)); law.logMassOf(piece)-law.logMass > math.Log(0.005) {
			from, to, peak = min(from, densest/law.se-2), max(to, densest/law.se+2), max(peak, law.logNaive(densest)-law.logMass)
		}
	}
	if f.panelHeight = 2.6 * vg.Inch; plane == nil {
		f.legend("truncation set", pen{color: regionColor}, keyFill)
		f.note("The truncation set holds the estimates at which the rule makes the same choice.")
	} else {
		f.panelHeight = 1.9 * vg.Inch
		f.legend("same choice", pen{color: regionColor}, keyFill)
		plane.draw(f, law, from, to)
	}
	if plane != nil || math.Abs(z) <= 6 {
		f.legend("tail", pen{color: tailColor}, keyFill)
	}
	if p := law.newPanel(f, name, observed, from, to); math.Abs(z) <= 6 {
		p.y.grounded, p.y.label = true, "Density"
		p.y.include(0, 1.08*math.Exp(max(peak, law.logNaive(0))))
		law.shadeTail(p, observed)
		law.curves(p, math.Exp, math.Exp, true)
		f.note("The conditional p-value is twice the area of the tail, which is the smaller side of the observed value.")
	} else {
		law.farCurves(f, p, observed, peak)
	}
	f.caveats(result.Warnings())
	return f
}

// farCurves scales each density to its peak on the given panel, and adds one with a log scale.
func (law nullLaw) farCurves(f *Figure, p *panel, observed, peak float64) {
	logs := law.newPanel(f, p.x.label, observed, p.x.min/law.se, p.x.max/law.se)
	f.panelHeight, p.x.label, p.y.label, p.y.grounded = 1.6*vg.Inch, "", "Density ÷ its peak", true
	p.y.include(0, 1.12)
	below := func(top float64) func(float64) float64 {
		return func(logDensity float64) float64 { return math.Exp(logDensity - top) }
	}
	law.curves(p, below(law.logNaive(0)), below(peak), true)

	log10 := func(logDensity float64) float64 { return logDensity / math.Ln10 }
	lowest, highest := log10(law.logNaive(observed)), log10(max(peak, law.logNaive(0)))
	logs.y.include(lowest-0.08*(highest-lowest), highest+0.12*(highest-lowest))
	logs.y.label, logs.y.powers, logs.y.whole = "Density, log scale", true, true
	law.curves(logs, log10, log10, false)
}

var regionColor, tailColor = faded(sky, 0.25), faded(blue, 0.45)

func equalsP(p float64) string {
	text := render.P(p)
	if text[0] == '<' {
		return "< " + text[1:]
	}
	return "= " + text
}
