package viz

import (
	"cmp"
	"fmt"
	"image/color"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat/distuv"
	"gonum.org/v1/plot/vg"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// A slice of the regions is a grid of regionCells squared, out to regionReach standard errors.
const regionCells, regionReach = 200, 4.0

// SelectionRegions shows which candidate the conditional AIC selects, in the
// plane of two coefficients' standardised errors (Claeskens, Reluga and
// Sperlich, figures 1 and 2). The panels are slices through a third, the first
// of the others but the intercept. The rest stay
// at a point of the selected model's region.
func SelectionRegions(region *postsel.Region, x, y string) *Figure {
	if _, err := region.Winners(nil); err != nil {
		return failed("%w", err)
	}
	names := region.Coefficients
	i, j := linear.Match(x, names), linear.Match(y, names)
	switch {
	case i < 0:
		return failed("the region has no coefficient %q; %s", x, suggest.Hint(x, names))
	case j < 0:
		return failed("the region has no coefficient %q; %s", y, suggest.Hint(y, names))
	case i == j:
		return failed("both axes are %s; give two different coefficients", names[i])
	}
	third, cuts := 0, []float64{-2, 0, 2}
	for third == i || third == j || third < len(names) && names[third] == design.Intercept.Name {
		third++
	}
	if third >= len(names) {
		cuts = cuts[:1]
	}
	f := newFigure("Where each candidate is selected", region.Label)
	f.subtitle, f.columns, f.panelHeight = "Axes are the standardised errors w of the coefficients.", len(cuts), 1.8*vg.Inch
	if len(cuts) == 1 {
		f.panelHeight = 3 * vg.Inch
	}
	grids, area := make([][]int, len(cuts)), map[int]int{}
	for c, cut := range cuts {
		p, at := f.newPanel(names[i], names[j]), slices.Clone(region.Inside)
		if third < len(names) {
			at[third], p.title = cut, withMinus(fmt.Sprintf("%g", cut))
			p.title = names[third] + " at " + p.title
		}
		var err error
		if grids[c], err = region.Winners(regionGrid(at, i, j)); err != nil {
			return failed("%w", err)
		}
		for _, winner := range grids[c] {
			area[winner]++
		}
	}
	colors := f.regionKeys(region, area)
	for c, p := range f.panels {
		p.regionSlice(grids[c], colors)
	}
	f.note("Without selection, 95%% of the errors fall inside the circle. Given the selection, they fall only in the selected model's region.")
	if len(names) > min(3, 1+len(cuts)) {
		f.note("The other errors are held at one draw from that region.")
	}
	return f
}

func regionEdge(cell int) float64 { return regionReach * (2*float64(cell)/regionCells - 1) }

func regionGrid(at []float64, i, j int) [][]float64 {
	points := make([][]float64, regionCells*regionCells)
	for n := range points {
		points[n] = slices.Clone(at)
		points[n][i], points[n][j] = regionEdge(n%regionCells)+regionReach/regionCells, regionEdge(n/regionCells)+regionReach/regionCells
	}
	return points
}

// regionKeys gives colours to the selected model and to the largest other regions.
func (f *Figure) regionKeys(region *postsel.Region, area map[int]int) map[int]color.NRGBA {
	delete(area, 0)
	shown := slices.SortedFunc(maps.Keys(area), func(a, b int) int { return cmp.Or(area[b]-area[a], a-b) })
	shown = append([]int{0}, shown...)
	colors, choices := map[int]color.NRGBA{}, []color.NRGBA{blue, orange, green, purple, sky, vermilion}
	for n, model := range shown {
		if n == len(choices) {
			f.legend("other candidates", pen{color: gridGrey}, keyFill)
			break
		}
		name := cmp.Or(strings.Join(region.Models[model].Terms(), " + "), "no terms")
		if colors[model] = choices[n]; n == 0 {
			name += " (selected)"
		} else { // Opaque, so that the overlaps between rows do not show.
			c := choices[n]
			colors[model] = color.NRGBA{c.R/2 + 128, c.G/2 + 128, c.B/2 + 128, 0xff}
		}
		f.legend(name, pen{color: colors[model]}, keyFill)
	}
	return colors
}

// regionSlice paints each run of cells with one winner, a little over into those still to come.
func (p *panel) regionSlice(winners []int, colors map[int]color.NRGBA) {
	p.x.fix(-regionReach, regionReach)
	p.y.fix(-regionReach, regionReach)
	p.aspect = 1
	p.layer(func(v view) {
		for row := range regionCells {
			cells := winners[row*regionCells:][:regionCells]
			for from, to := 0, 0; from < regionCells; from = to {
				for to < regionCells && cells[to] == cells[from] {
					to++
				}
				left, right, bottom, top := regionEdge(from), regionEdge(to+1), regionEdge(row), regionEdge(row+3)
				v.fill([]float64{left, right, right, left}, []float64{bottom, bottom, top, top}, cmp.Or(colors[cells[from]], gridGrey))
			}
		}
	})
	radius := math.Sqrt(-2 * math.Log(0.05))
	xs, ys := make([]float64, 121), make([]float64, 121)
	for n := range xs {
		sin, cos := math.Sincos(2 * math.Pi * float64(n) / 120)
		xs[n], ys[n] = radius*cos, radius*sin
	}
	p.line(xs, ys, pen{color: ink, width: 0.9, dash: dashed})
}

// SelectionDensities shows the density of each target's error given the
// selection, beside the normal one that naive intervals assume (Claeskens,
// Reluga and Sperlich, figure 6). With no targets named it shows the first twelve.
func SelectionDensities(region *postsel.Region, targets ...string) *Figure {
	const most = 12
	if _, err := region.Winners(nil); err != nil {
		return failed("%w", err)
	}
	f := newFigure("Errors given the selection", region.Label)
	if len(targets) == 0 {
		if targets = region.Targets[:min(most, len(region.Targets))]; len(region.Targets) > most {
			f.warn(partDrawn.New("These are the first %d of %d targets.", most, len(region.Targets)))
		}
	}
	if len(targets) == 0 {
		return failed("the result has no intervals, so there are no errors to show; name some Targets in the analysis")
	}
	f.columns, f.panelHeight = min(3, len(targets)), 1.6*vg.Inch
	f.legend("given the selection", methodPen("post-cAIC"), keyLine)
	f.legend("ignoring it", methodPen("naive"), keyLine)
	for _, target := range targets {
		errs, err := region.Errors(target)
		if err != nil {
			return failed("%w", err)
		}
		xs, ys := errorDensity(errs)
		normal := make([]float64, len(xs))
		for n, x := range xs {
			normal[n] = distuv.UnitNormal.Prob(x)
		}
		p := f.newPanel("error / standard error", "")
		if len(f.panels)%f.columns == 1%f.columns {
			p.y.label = "density"
		}
		p.title, p.y.grounded = target, true
		p.band(xs, make([]float64, len(xs)), ys, faded(blue, 0.15))
		p.line(xs, normal, methodPen("naive"))
		p.line(xs, ys, methodPen("post-cAIC"))
	}
	return f
}

// errorDensity is a kernel estimate. The law is symmetric, so each draw counts
// on both sides; the kernel is narrow, because the density can have sharp edges.
func errorDensity(errs []float64) (xs, ys []float64) {
	const points = 241
	reach := max(regionReach, slices.Max(errs), -slices.Min(errs))
	width := 0.7 * math.Pow(float64(2*len(errs)), -0.2)
	xs, ys = make([]float64, points), make([]float64, points)
	for n := range xs {
		xs[n] = reach * (2*float64(n)/(points-1) - 1)
		for _, e := range errs {
			if z := (xs[n] - e) / width; math.Abs(z) < 5 {
				share := distuv.UnitNormal.Prob(z) / (width * float64(2*len(errs)))
				ys[n] += share
				ys[points-1-n] += share
			}
		}
	}
	return xs, ys
}
