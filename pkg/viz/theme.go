package viz

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The colours are those of Okabe and Ito, "Color Universal Design", without
// the yellow, which is too pale for a line on white.
var (
	blue      = color.NRGBA{0x00, 0x72, 0xb2, 0xff}
	vermilion = color.NRGBA{0xd5, 0x5e, 0x00, 0xff}
	green     = color.NRGBA{0x00, 0x9e, 0x73, 0xff}
	purple    = color.NRGBA{0xcc, 0x79, 0xa7, 0xff}
	orange    = color.NRGBA{0xe6, 0x9f, 0x00, 0xff}
	sky       = color.NRGBA{0x56, 0xb4, 0xe9, 0xff}
	ink       = color.NRGBA{0x22, 0x22, 0x22, 0xff}
	palette   = []color.NRGBA{blue, vermilion, green, purple, orange, sky, ink}

	grey      = color.NRGBA{0x5f, 0x5f, 0x5f, 0xff}
	axisGrey  = color.NRGBA{0x99, 0x99, 0x99, 0xff}
	gridGrey  = color.NRGBA{0xe9, 0xe9, 0xe9, 0xff}
	white     = color.NRGBA{0xff, 0xff, 0xff, 0xff}
	dashed    = []vg.Length{5, 2.5}
	dotted    = []vg.Length{1.5, 2}
	dashes    = [][]vg.Length{nil, dashed, dotted, {7, 2, 1.5, 2}, {10, 3}, {3, 3}, {6, 2, 1.5, 2, 1.5, 2}}
	reference = pen{color: grey, width: 0.8}
)

// faded returns a colour that lets what is under it show through.
func faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(math.Round(255 * opacity))
	return c
}

// pen says how lines and points look.
type pen struct {
	color  color.NRGBA
	width  vg.Length
	dash   []vg.Length
	symbol symbol
	radius vg.Length
	// open leaves a symbol white inside.
	open bool
}

// seriesPen returns the pen of the ith series, which differs from the others in
// colour, dash and symbol. Methods get theirs from methodPens.
func seriesPen(i int) pen {
	n := len(palette)
	return pen{color: palette[i%n], width: 1.6, dash: dashes[i%n], symbol: symbol((i + i/n) % len(corners)), radius: 3}
}

// solid returns the pen without its dashes.
func (p pen) solid() pen {
	p.dash = nil
	return p
}

func (p pen) lineStyle() draw.LineStyle {
	return draw.LineStyle{Color: p.color, Width: p.width, Dashes: p.dash}
}

// symbol indexes corners. Zero is a circle.
type symbol int

// corners outlines the symbols, which have about the area of a unit circle.
var corners = [][]vg.Point{
	nil,
	{{X: -.88, Y: -.88}, {X: .88, Y: -.88}, {X: .88, Y: .88}, {X: -.88, Y: .88}},
	{{X: -1.2, Y: -.8}, {X: 1.2, Y: -.8}, {Y: 1.3}},
	{{X: -1.25}, {Y: -1.25}, {X: 1.25}, {Y: 1.25}},
	{{X: -1.2, Y: .8}, {X: 1.2, Y: .8}, {Y: -1.3}},
	{{X: -1, Y: -1}, {X: 1, Y: -1}, {X: .3}, {X: 1, Y: 1}, {X: -1, Y: 1}, {X: -.3}},
	{{X: -1.5}, {X: -.45, Y: -.45}, {Y: -1.5}, {X: .45, Y: -.45}, {X: 1.5}, {X: .45, Y: .45}, {Y: 1.5}, {X: -.45, Y: .45}},
}

// stamp draws the pen's symbol.
func (p pen) stamp(c draw.Canvas, at vg.Point) {
	var path vg.Path
	if p.symbol == 0 {
		path.Move(at.Add(vg.Point{X: p.radius}))
		path.Arc(at, p.radius, 0, 2*math.Pi)
	}
	for i, corner := range corners[p.symbol] {
		if point := at.Add(corner.Scale(p.radius)); i == 0 {
			path.Move(point)
		} else {
			path.Line(point)
		}
	}
	path.Close()
	if !p.open {
		c.SetColor(p.color)
		c.Fill(path)
		return
	}
	c.SetColor(white)
	c.Fill(path)
	c.SetLineStyle(draw.LineStyle{Color: p.color, Width: 1.1})
	c.Stroke(path)
}
