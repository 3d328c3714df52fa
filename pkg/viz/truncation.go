package viz

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// Truncation draws why a term's conditional p-value differs from its naive one:
// the truncation set, under the two densities that the estimate would have if
// the target were zero. It needs a result of the conditional method.
//
// At an estimate more than 6 standard errors from zero both densities are too
// small to see, so a second panel shows them on a log scale.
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
	law := nullLaw{se: row.SE, set: row.TruncationSet, logMass: math.Inf(-1)}
	for _, piece := range law.set {
		law.logMass = truncnorm.LogAdd(law.logMass, law.logMassOf(piece))
	}
	z := row.Estimate / row.SE
	if !finite(z, row.SE, law.logMass) || row.SE <= 0 {
		return failed("the interval of %s has no truncation set, or no estimate and standard error; draw a result as Analysis.Run returned it", row.Term)
	}

	f := newFigure("Density of the estimate of "+row.Term+", if its true value were zero", result.Label)
	f.subtitle = fmt.Sprintf("The observed estimate is %s, which is %.1f standard errors from zero.", besideSE(row.Estimate, row.SE), math.Abs(z))
	f.legend("naive, p "+equalsP(row.NaiveP), seriesPen(1), keyLine)
	f.legend("truncated, p "+equalsP(row.P), seriesPen(0), keyLine)
	f.legend("truncation set", pen{color: faded(sky, 0.25)}, keyFill)
	f.note("The truncation set holds the estimates at which the rule makes the same choice.")

	from, to, peak := min(-4, z-2), max(4, z+2), math.Inf(-1)
	for _, piece := range law.set {
		// Show each piece that holds some of the probability, where it is densest.
		if densest := max(piece.From, min(piece.To, 0)); law.logMassOf(piece)-law.logMass > math.Log(0.005) {
			from, to, peak = min(from, densest/row.SE-2), max(to, densest/row.SE+2), max(peak, law.logNaive(densest)-law.logMass)
		}
	}
	p := law.newPanel(f, row, from, to)
	p.y.grounded = true
	if math.Abs(z) <= 6 {
		f.panelHeight, p.y.label = 2.6*vg.Inch, "Density"
		p.y.include(0, 1.08*math.Exp(max(peak, law.logNaive(0))))
		law.shadeTail(p, row.Estimate)
		law.curves(p, math.Exp, math.Exp, true)
		f.legend("tail", pen{color: faded(blue, 0.55)}, keyFill)
		f.note("The conditional p-value is twice the area of the tail, which is the smaller side of the observed estimate.")
		return f
	}
	f.panelHeight, p.x.label, p.y.label = 1.6*vg.Inch, "", "Density ÷ its peak"
	p.y.include(0, 1.12)
	below := func(top float64) func(float64) float64 {
		return func(logDensity float64) float64 { return math.Exp(logDensity - top) }
	}
	law.curves(p, below(law.logNaive(0)), below(peak), true)

	p = law.newPanel(f, row, from, to)
	p.y.label = "Density, log scale"
	log10 := func(logDensity float64) float64 { return logDensity / math.Ln10 }
	lowest, highest := log10(law.logNaive(row.Estimate)), log10(max(peak, law.logNaive(0)))
	p.y.include(lowest-0.08*(highest-lowest), highest+0.12*(highest-lowest))
	p.y.powers, p.y.whole = true, true
	law.curves(p, log10, log10, false)
	return f
}

func equalsP(p float64) string {
	text := render.P(p)
	if text[0] == '<' {
		return "< " + text[1:]
	}
	return "= " + text
}

// nullLaw is N(0, se²), and the set that it is restricted to.
type nullLaw struct {
	se      float64
	set     []postsel.Range
	logMass float64
}

func (law nullLaw) logMassOf(piece postsel.Range) float64 {
	return truncnorm.LogMass(piece.From/law.se, piece.To/law.se)
}

func (law nullLaw) logNaive(x float64) float64 {
	z := x / law.se
	return -z*z/2 - math.Log(law.se*math.Sqrt(2*math.Pi))
}

// newPanel shows the set and the estimate, between two numbers of standard errors.
func (law nullLaw) newPanel(f *Figure, row postsel.Interval, from, to float64) *panel {
	p := f.newPanel("Estimate of "+row.Term, "")
	p.x.fix(from*law.se, to*law.se)
	p.layer(func(v view) {
		for _, piece := range law.set {
			v.fill([]float64{piece.From, piece.To, piece.To, piece.From}, []float64{v.yMin, v.yMin, v.yMax, v.yMax}, faded(sky, 0.25))
		}
	})
	p.vline(row.Estimate, pen{color: ink, width: 1})
	p.layer(func(v view) {
		at := v.at(row.Estimate, v.yMax).Add(vg.Point{X: 4, Y: -7})
		if !v.Contains(at) {
			return
		}
		if width := plainText.width("observed"); at.X+width > v.Max.X {
			at.X -= width + 8
		}
		plainText.write(v.Canvas, at, "observed")
	})
	return p
}

// trace returns points of a function of the log density, over the part of a
// piece that is in view. They crowd at the ends, where a truncated density can
// be a narrow spike.
func (law nullLaw) trace(v view, piece postsel.Range, height func(logDensity float64) float64) (xs, ys []float64) {
	from, to := max(piece.From, v.xMin), min(piece.To, v.xMax)
	if !(from < to) {
		return nil, nil
	}
	steps := int(8 + 160*(to-from)/(v.xMax-v.xMin))
	for i := range steps + 1 {
		xs = append(xs, from+(to-from)*float64(i)/float64(steps))
	}
	if wide := (to-from)/float64(steps) > law.se/12; wide {
		for k := 0.0; k <= 4; k += 0.125 {
			xs = append(xs, k*law.se, -k*law.se, from+k*k*law.se/16, to-k*k*law.se/16)
		}
	}
	xs = slices.DeleteFunc(xs, func(x float64) bool { return x < from || x > to+1e-9*(to-from) })
	slices.Sort(xs)
	for _, x := range xs {
		ys = append(ys, height(law.logNaive(x)))
	}
	return xs, ys
}

// toGround adds the points that drop a curve's ends to zero.
func toGround(xs, ys []float64) (x, y []float64) {
	if len(xs) == 0 {
		return nil, nil
	}
	return slices.Concat(xs[:1], xs, xs[len(xs)-1:]), slices.Concat([]float64{0}, ys, []float64{0})
}

// curves draws both densities, each through its own scale.
func (law nullLaw) curves(p *panel, naive, truncated func(logDensity float64) float64, grounded bool) {
	p.layer(func(v view) {
		for _, piece := range law.set {
			xs, ys := law.trace(v, piece, func(logDensity float64) float64 { return truncated(logDensity - law.logMass) })
			if grounded {
				xs, ys = toGround(xs, ys)
			}
			v.stroke(xs, ys, seriesPen(0))
		}
		xs, ys := law.trace(v, postsel.Range{From: v.xMin, To: v.xMax}, naive)
		v.stroke(xs, ys, seriesPen(1))
	})
}

// shadeTail fills the smaller of the truncated density's two tails at the estimate.
func (law nullLaw) shadeTail(p *panel, estimate float64) {
	var set truncnorm.Set
	for _, piece := range law.set {
		set = append(set, truncnorm.Piece{From: (piece.From - estimate) / law.se, To: (piece.To - estimate) / law.se})
	}
	tail := postsel.Range{From: estimate, To: math.Inf(1)}
	if set.LogOdds(-estimate/law.se) < 0 {
		tail = postsel.Range{From: math.Inf(-1), To: estimate}
	}
	p.layer(func(v view) {
		for _, piece := range law.set {
			part := postsel.Range{From: max(piece.From, tail.From), To: min(piece.To, tail.To)}
			xs, ys := toGround(law.trace(v, part, func(logDensity float64) float64 { return math.Exp(logDensity - law.logMass) }))
			v.fill(xs, ys, faded(blue, 0.45))
		}
	})
}
