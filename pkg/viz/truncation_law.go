package viz

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot/vg"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// nullLaw is N(0, se²), or Student's law if it has degrees of freedom, and the set that it is restricted to.
type nullLaw struct {
	se, df  float64
	set     []postsel.Range
	logMass float64
}

func newNullLaw(se, df float64, set []postsel.Range) nullLaw {
	law := nullLaw{se: se, df: df, set: set}
	law.logMass = law.logMassOf(set...)
	return law
}

func (law nullLaw) logMassOf(pieces ...postsel.Range) float64 {
	of, total := truncnorm.LogMass, math.Inf(-1)
	if law.df > 0 {
		of = truncnorm.Student(law.df).LogMass
	}
	for _, piece := range pieces {
		total = truncnorm.LogAdd(total, of(piece.From/law.se, piece.To/law.se))
	}
	return total
}

func (law nullLaw) logNaive(x float64) float64 {
	if law.df > 0 {
		return distuv.StudentsT{Sigma: law.se, Nu: law.df}.LogProb(x)
	}
	return distuv.Normal{Sigma: law.se}.LogProb(x)
}

// newPanel shows the set and the observed value, between two numbers of standard errors.
func (law nullLaw) newPanel(f *Figure, label string, observed, from, to float64) *panel {
	p := f.newPanel(label, "")
	p.x.fix(from*law.se, to*law.se)
	p.layer(func(v view) {
		for _, piece := range law.set {
			v.fill([]float64{piece.From, piece.To, piece.To, piece.From}, []float64{v.yMin, v.yMin, v.yMax, v.yMax}, regionColor)
		}
	})
	p.vline(observed, pen{color: ink, width: 1})
	p.layer(func(v view) { labelObserved(v, v.at(observed, v.yMax).Add(vg.Point{Y: -7})) })
	return p
}

// labelObserved writes beside a point, on the side that has room.
func labelObserved(v view, at vg.Point) {
	if at.X += 4; !v.Contains(at) {
		return
	}
	if width := plainText.width("observed"); at.X+width > v.Max.X {
		at.X -= width + 8
	}
	plainText.write(v.Canvas, at, "observed")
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
			v.stroke(xs, ys, methodPen("conditional"))
		}
		xs, ys := law.trace(v, postsel.Range{From: v.xMin, To: v.xMax}, naive)
		v.stroke(xs, ys, methodPen("naive"))
	})
}

// tail returns the part of the set on one side of the observed value: the side with less probability.
func (law nullLaw) tail(observed float64) []postsel.Range {
	var below, above []postsel.Range
	for _, piece := range law.set {
		if piece.From < observed {
			below = append(below, postsel.Range{From: piece.From, To: min(piece.To, observed)})
		}
		if piece.To > observed {
			above = append(above, postsel.Range{From: max(piece.From, observed), To: piece.To})
		}
	}
	if law.logMassOf(below...) < law.logMassOf(above...) {
		return below
	}
	return above
}

func (law nullLaw) shadeTail(p *panel, observed float64) {
	p.layer(func(v view) {
		for _, part := range law.tail(observed) {
			xs, ys := toGround(law.trace(v, part, func(logDensity float64) float64 { return math.Exp(logDensity - law.logMass) }))
			v.fill(xs, ys, tailColor)
		}
	})
}
