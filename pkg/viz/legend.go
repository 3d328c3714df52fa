package viz

import (
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// key is an entry of the legend.
type key struct {
	name string
	pen  pen
	look keyLook
}

// keyLook says what a key shows. Its values can be combined with |.
type keyLook int

const (
	keyLine keyLook = 1 << iota
	keySymbol
	keyFill
)

// legend adds an entry to the legend, which stands above the panels and so never covers data.
func (f *Figure) legend(name string, with pen, look keyLook) {
	f.keys = append(f.keys, key{name, with, look})
}

// drawLegend sets the keys in rows from the top of c, and returns their height.
func (f *Figure) drawLegend(c draw.Canvas) vg.Length {
	const sample, gap, row = 22, 10, 14
	if len(f.keys) == 0 {
		return 0
	}
	at := vg.Point{X: c.Min.X, Y: c.Max.Y - row/2 - 3}
	for _, k := range f.keys {
		name := plainText.shorten(k.name, c.Size().X-sample-5)
		width := sample + 5 + plainText.width(name)
		if at.X > c.Min.X && at.X+width > c.Max.X {
			at = vg.Point{X: c.Min.X, Y: at.Y - row}
		}
		if k.look&keyFill != 0 {
			c.SetColor(k.pen.color)
			c.Fill(vg.Rectangle{Min: at.Sub(vg.Point{Y: 4.5}), Max: at.Add(vg.Point{X: sample, Y: 4.5})}.Path())
		}
		if k.look&keyLine != 0 {
			c.StrokeLine2(k.pen.lineStyle(), at.X, at.Y, at.X+sample, at.Y)
		}
		if k.look&keySymbol != 0 {
			k.pen.stamp(c, at.Add(vg.Point{X: sample / 2}))
		}
		plainText.write(c, at.Add(vg.Point{X: sample + 5}), name)
		at.X += width + gap
	}
	return c.Max.Y - at.Y + row/2
}
