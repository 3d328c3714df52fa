package viz

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// scene is a vg.Canvas that keeps what is drawn on it, for each format to
// write. gonum's own PDF canvas knows only Windows-1252, and its SVG canvas
// repeats every style and places text by the widths of a font that the reader
// may lack.
type scene struct {
	vg.Rectangle
	description string
	shapes      []shape
	brush
	saved []brush
}

// brush is a canvas's state.
type brush struct {
	color color.NRGBA
	// width is zero for a filled shape.
	width vg.Length
	dash  []vg.Length
	// A point (x, y) is drawn at origin + x·right + y·up.
	origin, right, up vg.Point
}

// shape is a text at a point, a circle around a point, or else some outlines.
type shape struct {
	brush
	text      string
	lettering lettering
	at        vg.Point
	radius    vg.Length
	outlines  []outline
}

type outline struct {
	points []vg.Point
	closed bool
}

func newScene(description string) *scene {
	return &scene{description: description, brush: brush{color: ink, width: 1, right: vg.Point{X: 1}, up: vg.Point{Y: 1}}}
}

// within returns a canvas for a part of the scene.
func (s *scene) within(left, bottom, right, top vg.Length) draw.Canvas {
	return draw.Canvas{Canvas: s, Rectangle: vg.Rectangle{Min: vg.Point{X: left, Y: bottom}, Max: vg.Point{X: right, Y: top}}}
}

func (b brush) turn(x, y float64) vg.Point {
	return b.right.Scale(vg.Length(x)).Add(b.up.Scale(vg.Length(y)))
}

func (b brush) place(p vg.Point) vg.Point { return b.origin.Add(b.turn(float64(p.X), float64(p.Y))) }

func (s *scene) SetLineWidth(width vg.Length)              { s.width = width }
func (s *scene) SetLineDash(dash []vg.Length, _ vg.Length) { s.dash = dash }
func (s *scene) Translate(by vg.Point)                     { s.origin = s.place(by) }
func (s *scene) Scale(x, y float64)                        { s.right, s.up = s.turn(x, 0), s.turn(0, y) }
func (s *scene) Push()                                     { s.saved = append(s.saved, s.brush) }
func (s *scene) Pop()                                      { s.brush, s.saved = s.saved[len(s.saved)-1], s.saved[:len(s.saved)-1] }

func (s *scene) Rotate(angle float64) {
	sin, cos := math.Sincos(angle)
	s.right, s.up = s.turn(cos, sin), s.turn(-sin, cos)
}

func (s *scene) SetColor(c color.Color) {
	if s.color = ink; c != nil {
		s.color, _ = color.NRGBAModel.Convert(c).(color.NRGBA)
	}
}

func (s *scene) Stroke(path vg.Path) {
	if s.width > 0 {
		s.keep(s.brush, path)
	}
}

func (s *scene) Fill(path vg.Path) { s.keep(brush{color: s.color}, path) }

func (s *scene) FillString(face font.Face, at vg.Point, text string) {
	l := lettering{size: face.Font.Size, color: s.color, upright: s.right.Y > 0.5}
	s.shapes = append(s.shapes, shape{text: oneLine(text), lettering: l, at: s.place(at)})
}

// DrawImage draws a rectangle for each pixel, which suits a coarse grid.
func (s *scene) DrawImage(into vg.Rectangle, picture image.Image) {
	b, size := picture.Bounds(), into.Size()
	pixel := vg.Point{X: size.X / vg.Length(b.Dx()), Y: size.Y / vg.Length(b.Dy())}
	for y := range b.Dy() {
		for x := range b.Dx() {
			corner := into.Min.Add(vg.Point{X: vg.Length(x) * pixel.X, Y: vg.Length(y) * pixel.Y})
			s.SetColor(picture.At(b.Min.X+x, b.Max.Y-1-y))
			s.Fill(vg.Rectangle{Min: corner, Max: corner.Add(pixel)}.Path())
		}
	}
}

// keep records a path of lines, or a whole circle, which is all that figures draw.
func (s *scene) keep(b brush, path vg.Path) {
	kept := shape{brush: b}
	for _, step := range path {
		at, last := s.place(step.Pos), len(kept.outlines)-1
		switch {
		case !finite(float64(at.X), float64(at.Y)):
			return
		case step.Type == vg.ArcComp:
			kept.at, kept.radius = at, step.Radius
		case step.Type == vg.MoveComp || last < 0:
			kept.outlines = append(kept.outlines, outline{points: []vg.Point{at}})
		case step.Type == vg.CloseComp:
			kept.outlines[last].closed = true
		default:
			kept.outlines[last].points = append(kept.outlines[last].points, at)
		}
	}
	kept.outlines = slices.DeleteFunc(kept.outlines, func(o outline) bool { return len(o.points) < 2 })
	if b.color.A > 0 && (kept.radius > 0 || len(kept.outlines) > 0) {
		s.shapes = append(s.shapes, kept)
	}
}
