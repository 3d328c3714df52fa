package viz

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/pkg/lmm"
)

const (
	// A surface is evaluated at surfaceNodes² points, and interpolated to surfaceCells² cells.
	surfaceNodes, surfaceCells = 61, 200
	// surfaceReach is how far from the data a cell is still drawn: a tenth of the axes.
	surfaceReach = surfaceCells / 10
)

// Surface draws a smooth term te(x, z) as a map of its height, with the rows as
// dots. It leaves blank what is farther from every row than a tenth of the axes.
func Surface(fit *lmm.Fit, term string) *Figure {
	f, s, err := readSmooth(fit, term, 2)
	if err != nil {
		return &Figure{err: err}
	}
	heights, err := s.heights((*linear.Fit)(fit))
	if err != nil {
		return &Figure{err: err}
	}
	near := s.nearData()
	low, high := 0.0, 0.0
	for cell, h := range heights {
		if near[cell] {
			low, high = min(low, h), max(high, h)
		}
	}
	step := roundStep(max((high-low)/9, 1e-280))
	first, last := math.Floor(low/step), max(math.Ceil(high/step)-1, math.Floor(low/step))
	shade := func(band float64) color.NRGBA { return diverging((band + 0.5) / max(-first, last+1)) }
	for band := first; band <= last; band++ {
		f.legend(withMinus(fmt.Sprintf("%.4g to %.4g", band*step, (band+1)*step)), pen{color: shade(band)}, keyFill)
	}
	colors := slices.Repeat([]color.NRGBA{white}, len(heights))
	for cell, h := range heights {
		if near[cell] {
			colors[cell] = shade(min(math.Floor(h/step), last))
		}
	}
	p := f.newPanel(s.Inputs[0].String(), s.Inputs[1].String())
	f.panelHeight = 3.6 * vg.Inch
	p.x.fix(s.along(0, -0.01), s.along(0, 1.01))
	p.y.fix(s.along(1, -0.01), s.along(1, 1.01))
	p.x.noGrid, p.y.noGrid = true, true
	p.layer(func(v view) { s.paint(v, colors) })
	spots := make([]spot, len(s.data[0]))
	for row := range spots {
		spots[row] = spot{x: s.data[0][row], y: s.data[1][row]}
	}
	xs, ys := coordinates(thinned(spots))
	p.points(xs, ys, pen{color: faded(ink, 0.4), radius: 0.9})
	if len(xs) < len(spots) {
		f.warn(partDrawn.New("Showing %d of %d rows.", len(xs), len(spots)))
	}
	f.note("Dots are the rows. Where they are few the surface is uncertain, and far from them it is not drawn.")
	f.caveats(fit.Warnings())
	return f
}

// diverging is blue at −1, nearly white at 0, and vermilion at 1.
func diverging(x float64) color.NRGBA {
	end := vermilion
	if x < 0 {
		end = blue
	}
	mix := func(c uint8) uint8 { return uint8(math.Round(247 + (float64(c)-247)*math.Abs(x))) }
	return color.NRGBA{mix(end.R), mix(end.G), mix(end.B), 0xff}
}

// along returns the value that lies a share of the way through a variable's range.
func (s *drawnSmooth) along(variable int, share float64) float64 {
	low, high := s.Range(variable)
	return low + share*(high-low)
}

// heights returns the surface at the middle of each cell, the first variable changing fastest.
func (s *drawnSmooth) heights(fit *linear.Fit) ([]float64, error) {
	var nodes [surfaceNodes][surfaceNodes]float64
	estimates := fit.Estimates()
	for n := range surfaceNodes * surfaceNodes {
		i, j := n%surfaceNodes, n/surfaceNodes
		k, err := s.At([]float64{s.along(0, float64(i)/(surfaceNodes-1)), s.along(1, float64(j)/(surfaceNodes-1))})
		if err != nil {
			return nil, err
		}
		nodes[i][j] = k.Dot(estimates)
	}
	between := func(cell int) (node int, share float64) {
		whole, share := math.Modf((float64(cell) + 0.5) / surfaceCells * (surfaceNodes - 1))
		return int(whole), share
	}
	heights := make([]float64, surfaceCells*surfaceCells)
	for cell := range heights {
		i, a := between(cell % surfaceCells)
		j, b := between(cell / surfaceCells)
		heights[cell] = (1-b)*((1-a)*nodes[i][j]+a*nodes[i+1][j]) + b*((1-a)*nodes[i][j+1]+a*nodes[i+1][j+1])
	}
	return heights, nil
}

// nearData marks the cells within surfaceReach of a row.
func (s *drawnSmooth) nearData() []bool {
	cellOf := func(variable, row int) int {
		low, high := s.Range(variable)
		return max(0, min(surfaceCells-1, int(surfaceCells*(s.data[variable][row]-low)/(high-low))))
	}
	near, seen := make([]bool, surfaceCells*surfaceCells), map[[2]int]bool{}
	for row := range s.data[0] {
		i, j := cellOf(0, row), cellOf(1, row)
		if seen[[2]int{i, j}] {
			continue
		}
		seen[[2]int{i, j}] = true
		for b := max(0, j-surfaceReach); b <= min(surfaceCells-1, j+surfaceReach); b++ {
			reach := int(math.Sqrt(float64(surfaceReach*surfaceReach - (b-j)*(b-j))))
			for a := max(0, i-reach); a <= min(surfaceCells-1, i+reach); a++ {
				near[b*surfaceCells+a] = true
			}
		}
	}
	return near
}

// paint fills each run of cells of one colour, a little over into those still to come, so that no seams show.
func (s *drawnSmooth) paint(v view, colors []color.NRGBA) {
	edge := func(variable, cell int) float64 { return s.along(variable, min(1, float64(cell)/surfaceCells)) }
	for row := range surfaceCells {
		cells := colors[row*surfaceCells:][:surfaceCells]
		for from, to := 0, 0; from < surfaceCells; from = to {
			for to < surfaceCells && cells[to] == cells[from] {
				to++
			}
			left, right, bottom, top := edge(0, from), edge(0, to+1), edge(1, row), edge(1, row+2)
			v.fill([]float64{left, right, right, left}, []float64{bottom, bottom, top, top}, cells[from])
		}
	}
}
