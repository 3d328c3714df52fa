package viz

import (
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/postsel-go/postsel/internal/infer/pivot"
	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// selectionPlane is the plane of an estimate and its standard error, in the
// target's units, with the region in which the rule makes the same choice.
type selectionPlane struct {
	*pivot.Plane
	row postsel.Interval
}

// planeOf returns nil for an interval that treats its standard error as known.
func planeOf(result *postsel.Result, row postsel.Interval) *selectionPlane {
	planes, _ := expose.As[[]*pivot.Plane](result)
	i := slices.IndexFunc(result.Intervals, func(other postsel.Interval) bool { return other.Term == row.Term })
	if len(planes) != len(result.Intervals) || planes[i] == nil {
		return nil
	}
	return &selectionPlane{planes[i], row}
}

// se is the observed standard error of the t statistic. It is less than the fit's where a variance is estimated as zero.
func (s *selectionPlane) se() float64 { return s.Ratio * s.row.SE }

func (s *selectionPlane) holds(estimate, se float64) bool {
	return s.Holds((estimate-s.row.Estimate)/s.row.SE, se/s.se())
}

// point returns the place on the ellipse of a tested value where the t statistic is t.
func (s *selectionPlane) point(value, t float64) (estimate, se float64) {
	z, k := s.Ellipse((value-s.row.Estimate)/s.row.SE, math.Atan2(math.Sqrt(s.DF), t))
	return s.row.Estimate + z*s.row.SE, k * s.se()
}

// rangesWhere returns where a condition holds, given ascending points that are
// closer than its edges. A range that reaches an end of the points is endless.
func rangesWhere(points []float64, holds func(float64) bool) (set []postsel.Range) {
	inside := false
	for i, x := range points {
		if holds(x) == inside {
			continue
		}
		edge := math.Inf(-1)
		if i > 0 {
			edge = x
			for low, halvings := points[i-1], 0; halvings < 30; halvings++ {
				if middle := (low + edge) / 2; holds(middle) == inside {
					low = middle
				} else {
					edge = middle
				}
			}
		}
		if inside = !inside; inside {
			set = append(set, postsel.Range{From: edge, To: math.Inf(1)})
		} else {
			set[len(set)-1].To = edge
		}
	}
	return set
}

// evenly returns steps + 1 values from one number to another.
func evenly(from, to float64, steps int) []float64 {
	values := make([]float64, steps+1)
	for i := range values {
		values[i] = from + (to-from)*float64(i)/float64(steps)
	}
	return values
}

// nullLaw is that of the t statistic on the ellipse of zero.
func (s *selectionPlane) nullLaw() nullLaw {
	observed := s.row.Estimate / s.se()
	reach := math.Asinh(1e4 + 10*math.Abs(observed))
	points := evenly(-reach, reach, 6000)
	for i, x := range points {
		points[i] = math.Sinh(x)
	}
	points = append(points, observed)
	slices.Sort(points)
	return newNullLaw(1, s.DF, rangesWhere(points, func(t float64) bool { return s.holds(s.point(0, t)) }))
}

// arc returns the part of a tested value's ellipse between two values of the t statistic.
func (s *selectionPlane) arc(v view, value float64, piece postsel.Range) (xs, ys []float64) {
	// With many degrees of freedom only the top of the ellipse is in view, so the points go there.
	radius, _ := s.point(value, math.Inf(1))
	radius -= value
	root := math.Sqrt(s.DF)
	angleAt := func(x float64) float64 { return math.Acos(max(-1, min(1, (x-value)/radius))) }
	from, to := max(math.Atan2(root, piece.To), angleAt(v.xMax)), min(math.Atan2(root, piece.From), angleAt(v.xMin))
	if !(from < to) {
		return nil, nil
	}
	for _, angle := range evenly(from, to, 60) {
		x, y := s.point(value, root/math.Tan(angle))
		xs, ys = append(xs, x), append(ys, y)
	}
	return xs, ys
}

// shade fills the region. Neighbouring rows with the same number of pieces are joined into polygons.
func (s *selectionPlane) shade(v view) {
	type section struct {
		y   float64
		set []postsel.Range
	}
	var run []section
	flush := func() {
		for piece := range run[0].set {
			xs, ys := make([]float64, 2*len(run)), make([]float64, 2*len(run))
			for i, row := range run {
				back := len(xs) - 1 - i
				xs[i], xs[back], ys[i], ys[back] = max(row.set[piece].From, v.xMin), min(row.set[piece].To, v.xMax), row.y, row.y
			}
			v.fill(xs, ys, regionColor)
		}
	}
	across := evenly(v.xMin, v.xMax, 300)
	for _, y := range evenly(v.yMin, v.yMax, 80) {
		next := section{y, rangesWhere(across, func(x float64) bool { return s.holds(x, max(y, 1e-6*s.se())) })}
		if last := len(run) - 1; last >= 0 && !overlapInTurn(run[last].set, next.set) {
			run = append(run, section{y, run[last].set})
			flush()
			run = nil
		}
		run = append(run, next)
	}
	flush()
}

// overlapInTurn reports whether each piece of one set meets the same piece of another.
func overlapInTurn(a, b []postsel.Range) bool {
	return slices.EqualFunc(a, b, func(a, b postsel.Range) bool { return a.From < b.To && b.From < a.To })
}

var (
	limitPen = pen{color: ink, width: 0.8, dash: dotted}
	dataPen  = pen{color: ink, radius: 3.5}
)

// draw adds the plane's panel, which shows at least the ellipse of zero between two values of the t statistic.
func (s *selectionPlane) draw(f *Figure, law nullLaw, from, to float64) {
	// With few degrees of freedom the whole half ellipse matters.
	const mostDFForWhole = 40
	if s.DF <= mostDFForWhole {
		from, to = math.Inf(-1), math.Inf(1)
	}
	left, leftSE := s.point(0, from)
	right, rightSE := s.point(0, to)
	_, top := s.point(0, 0)
	bottom, margin := min(leftSE, rightSE), 0.08*(right-left)
	p := f.newPanel("Estimate of "+s.row.Term, "Standard error")
	p.x.fix(left-margin, right+margin)
	p.y.fix(max(0, bottom-0.3*(top-bottom)), top+0.3*(top-bottom))
	p.x.noGrid, p.y.noGrid = true, true
	whole := postsel.Range{From: math.Inf(-1), To: math.Inf(1)}
	p.layer(func(v view) {
		stroke := func(value float64, piece postsel.Range, with pen) {
			xs, ys := s.arc(v, value, piece)
			v.stroke(xs, ys, with)
		}
		s.shade(v)
		for _, part := range law.tail(s.row.Estimate / s.se()) {
			stroke(0, part, pen{color: tailColor, width: 6})
		}
		for _, limit := range []float64{s.row.Lower, s.row.Upper} {
			if finite(limit) {
				stroke(limit, whole, limitPen)
			}
		}
		stroke(0, whole, methodPen("naive"))
		for _, piece := range law.set {
			stroke(0, piece, methodPen("conditional"))
		}
		if at := v.at(s.row.Estimate, s.se()); v.Contains(at) {
			dataPen.stamp(v.Canvas, at)
			labelObserved(v, at.Add(vg.Point{Y: 9}))
		}
	})
	f.legend("limits", limitPen, keyLine)
	f.note("Above: the rule makes the same choice in the shaded region. The test of zero compares the data with the other points of an ellipse around zero. " +
		"The naive t test counts them all, and the conditional test only those in the region. Each limit of the interval is tested on a dotted ellipse of its own.")
	if s.Fixed {
		f.note("The region was mapped at the observed standard error, and is taken to be the same at the others.")
	} else {
		f.note("Far from the ellipses the region is approximate.")
	}
	f.note("Below: the t statistic along the ellipse of zero, on %.1f degrees of freedom.", s.DF)
}
