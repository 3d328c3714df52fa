package viz

import (
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/postsel-go/postsel/internal/sys/parallel"
)

const (
	pageMargin vg.Length = 10
	tickLength vg.Length = 3
	labelRoom  vg.Length = 16
	cellGap    vg.Length = 10
	// leastPanel is the smallest side of a panel. A figure grows to allow for it.
	leastPanel vg.Length = 20
)

// scene draws the figure, or else its error. A scene's top left corner is the
// origin, so that its height can follow from what it holds.
func (f *Figure) scene() (s *scene, err error) {
	if err = f.Err(); err == nil {
		err = parallel.Protect(func() error {
			s = f.draw()
			return nil
		})
	}
	if err != nil {
		const width = 7 * vg.Inch
		s = newScene("No figure: " + err.Error())
		heading := titleText
		heading.color = vermilion
		y := s.paragraph(heading, "No figure", -pageMargin, width)
		s.Min.Y, s.Max.X = s.paragraph(plainText, err.Error(), y, width)-pageMargin, width
	}
	return s, err
}

// paragraph writes a text from the height top down, and returns the height at which it ends.
func (s *scene) paragraph(l lettering, text string, top, pageWidth vg.Length) vg.Length {
	for _, line := range l.wrap(text, pageWidth-2*pageMargin) {
		l.write(draw.Canvas{Canvas: s}, vg.Point{X: pageMargin, Y: top - l.lineHeight()/2}, line)
		top -= l.lineHeight()
	}
	return top
}

func (f *Figure) draw() *scene {
	s := newScene(f.String())
	y := -pageMargin
	if f.label != "" {
		lines := boldText.wrap(f.label, f.width-2*pageMargin)
		s.SetColor(color.NRGBA{0xff, 0xe8, 0xa3, 0xff})
		s.Fill(s.within(0, -8-vg.Length(len(lines))*boldText.lineHeight(), f.width, 0).Path())
		y = s.paragraph(boldText, f.label, -4, f.width) - pageMargin
	}
	subtitle := plainText
	subtitle.color = grey
	y = s.paragraph(subtitle, f.subtitle, s.paragraph(titleText, f.title, y, f.width), f.width)
	y -= f.drawLegend(s.within(pageMargin, y, f.width-pageMargin, y))

	foot := pageMargin
	for _, note := range f.notes {
		foot += vg.Length(len(smallText.wrap(note, f.width-2*pageMargin))) * smallText.lineHeight()
	}
	if len(f.notes) > 0 {
		foot += 4
	}
	y = f.drawPanels(s, y, f.height+y-foot)
	s.Min.Y, s.Max.X = y-foot, f.width
	y -= 4
	for _, note := range f.notes {
		y = s.paragraph(smallText, note, y, f.width)
	}
	return s
}

// drawPanels lays out the grid from the height top down, and returns the height
// at which it ends. If the figure's height is set, the grid fills room.
func (f *Figure) drawPanels(s *scene, top, room vg.Length) vg.Length {
	columns := max(f.columns, 1)
	rows := slices.Collect(slices.Chunk(f.panels, columns))
	above, below := make([]vg.Length, len(rows)), make([]vg.Length, len(rows))
	for i, row := range rows {
		for _, p := range row {
			above[i], below[i] = max(above[i], p.above()), max(below[i], p.below())
		}
		room -= above[i] + below[i]
	}
	height := f.panelHeight
	if f.height > 0 {
		height = room / vg.Length(len(rows))
	}
	height = max(height, leastPanel)

	// The panels of a column share their margins, so that their axes line up.
	cell := (f.width - 2*pageMargin) / vg.Length(columns)
	left, table := make([]vg.Length, columns), make([][]vg.Length, columns)
	for i, p := range f.panels {
		left[i%columns] = max(left[i%columns], p.left(height, cell/3))
		table[i%columns] = p.widenTable(table[i%columns])
	}
	for i, row := range rows {
		top -= above[i]
		for j, p := range row {
			edge, right := pageMargin+vg.Length(j)*cell, cellGap
			for _, width := range table[j] {
				right += width
			}
			if len(table[j]) > 0 {
				right -= cellGap
			}
			// The table gives way before the panel does.
			widths := table[j]
			if len(widths) > 0 && cell-left[j]-right < cell/4 {
				widths, right = nil, cellGap
			}
			c := s.within(edge+left[j], top-height, max(edge+cell-right, edge+left[j]+leastPanel), top)
			p.draw(c, edge, cell, widths)
		}
		top -= height + below[i]
	}
	return top
}

func (p *panel) above() vg.Length {
	if p.title != "" || slices.ContainsFunc(p.remarks, func(r remark) bool { return r.y > p.y.max }) {
		return 6 + labelRoom
	}
	return 6
}

func (p *panel) below() (room vg.Length) {
	if !p.x.hidden {
		room += tickLength + smallText.lineHeight() + 1
	}
	if p.x.label != "" {
		room += labelRoom
	}
	return room
}

const tickSpacing vg.Length = 20

// left returns the room that the panel needs on its left, where a name may be widest wide.
func (p *panel) left(height, widest vg.Length) (room vg.Length) {
	for _, t := range p.y.ticks(height, tickSpacing) {
		room = max(room, min(widest, smallText.width(t.Label))+tickLength+3)
	}
	if p.y.label != "" {
		room += labelRoom
	}
	if p.name != "" {
		room += min(widest, boldText.width(p.name)) + cellGap
	}
	return max(room, cellGap)
}

// widenTable makes the widths of a table's columns enough for the panel's remarks.
func (p *panel) widenTable(widths []vg.Length) []vg.Length {
	for _, r := range p.remarks {
		for k, cell := range r.cells {
			if k == len(widths) {
				widths = append(widths, 0)
			}
			widths[k] = max(widths[k], r.style.width(cell)+7)
		}
	}
	return widths
}

// xTicks returns ticks whose labels do not touch.
func (p *panel) xTicks(length vg.Length) []plot.Tick {
	var widest vg.Length
	for _, t := range p.x.ticks(length, tickSpacing) {
		widest = max(widest, smallText.width(t.Label))
	}
	return p.x.ticks(length, max(34, widest+9))
}

// view returns the panel's ranges on c, which shrinks if the panel has an aspect.
func (p *panel) view(c draw.Canvas) view {
	v := view{Canvas: c}
	v.xMin, v.xMax = p.x.limits()
	v.yMin, v.yMax = p.y.limits()
	if p.aspect > 0 {
		ratio, size := vg.Length(p.aspect*(v.yMax-v.yMin)/(v.xMax-v.xMin)), c.Size()
		spare := vg.Point{X: max(0, size.X-size.Y/ratio) / 2, Y: max(0, size.Y-size.X*ratio) / 2}
		v.Min, v.Max = v.Min.Add(spare), v.Max.Sub(spare)
	}
	return v
}

// draw paints the panel's data on c, and its texts around c in a cell of the grid that starts at edge.
func (p *panel) draw(c draw.Canvas, edge, cell vg.Length, table []vg.Length) {
	v := p.view(c)
	edge += v.Min.X - c.Min.X
	c, size, middle := v.Canvas, v.Size(), v.Center()
	xTicks, yTicks := p.xTicks(size.X), p.y.ticks(size.Y, tickSpacing)
	var grid, lines [][]vg.Point
	if !p.x.hidden {
		lines = append(lines, []vg.Point{c.Min, {X: c.Max.X, Y: c.Min.Y}})
	}
	if !p.y.hidden {
		lines = append(lines, []vg.Point{c.Min, {X: c.Min.X, Y: c.Max.Y}})
	}
	for _, t := range xTicks {
		at := v.at(t.Value, v.yMin)
		lines = append(lines, []vg.Point{at, at.Sub(vg.Point{Y: tickLength})})
		if !p.x.noGrid {
			grid = append(grid, []vg.Point{at, {X: at.X, Y: c.Max.Y}})
		}
		label := smallText.shorten(t.Label, max(size.X/vg.Length(len(xTicks)), 45))
		smallText.aligned(draw.XCenter).write(c, at.Sub(vg.Point{Y: tickLength + 6}), label)
	}
	for _, t := range yTicks {
		at := v.at(v.xMin, t.Value)
		lines = append(lines, []vg.Point{at, at.Sub(vg.Point{X: tickLength})})
		if !p.y.noGrid {
			grid = append(grid, []vg.Point{at, {X: c.Max.X, Y: at.Y}})
		}
		smallText.aligned(draw.XRight).write(c, at.Sub(vg.Point{X: tickLength + 2}), smallText.shorten(t.Label, cell/3))
	}
	c.StrokeLines(draw.LineStyle{Color: gridGrey, Width: 0.6}, grid...)
	c.StrokeLines(draw.LineStyle{Color: axisGrey, Width: 0.6}, lines...)
	for _, paint := range p.layers {
		paint(v)
	}

	label := plainText.aligned(draw.XCenter)
	label.write(c, vg.Point{X: middle.X, Y: c.Min.Y - p.below() + labelRoom/2}, label.shorten(p.x.label, size.X+2*cellGap))
	label.upright = true
	label.write(c, vg.Point{X: edge + 5, Y: middle.Y}, label.shorten(p.y.label, size.Y+2*labelRoom))
	heading := c.Max.Y + labelRoom/2 + 1
	boldText.write(c, vg.Point{X: c.Min.X, Y: heading}, boldText.shorten(p.title, size.X+cellGap))
	name := []string{boldText.shorten(p.name, cell/3)}
	if lines := boldText.wrap(p.name, cell/3); strings.Contains(p.name, " ") && vg.Length(len(lines))*boldText.lineHeight() <= size.Y+p.below() {
		name = lines
	}
	for i, line := range name {
		boldText.write(c, vg.Point{X: edge, Y: middle.Y + boldText.lineHeight()*(vg.Length(len(name)-1)/2-vg.Length(i))}, line)
	}
	for _, r := range p.remarks {
		at := vg.Point{X: c.Max.X, Y: v.at(0, r.y).Y}
		if r.y > v.yMax {
			at.Y = heading
		}
		for k, text := range r.cells[:min(len(r.cells), len(table))] {
			at.X += table[k]
			r.style.aligned(draw.XRight).write(c, at, text)
		}
	}
}
