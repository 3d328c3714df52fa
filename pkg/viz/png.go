package viz

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"image"
	"image/color"
	"image/png"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

func (s shape) path() vg.Path {
	var path vg.Path
	if s.radius > 0 {
		path.Move(s.at.Add(vg.Point{X: s.radius}))
		path.Arc(s.at, s.radius, 0, 2*math.Pi)
		path.Close()
	}
	for _, o := range s.outlines {
		path.Move(o.points[0])
		for _, p := range o.points[1:] {
			path.Line(p)
		}
		if o.closed {
			path.Close()
		}
	}
	return path
}

func (s *scene) raster(dpi float64) image.Image {
	// A figure of hundreds of rows gets coarser, so that it fits in memory.
	const mostPixels = 50e6
	size := s.Size()
	dpi = max(1, min(dpi, math.Sqrt(mostPixels/float64(size.X/vg.Inch*size.Y/vg.Inch))))
	c := vgimg.NewWith(vgimg.UseWH(size.X, size.Y), vgimg.UseDPI(int(dpi)))
	c.Translate(s.Min.Scale(-1))
	for _, item := range s.shapes {
		switch l := item.lettering; {
		case item.text != "":
			c.Push()
			c.Translate(l.start(item.at, item.text))
			if l.upright {
				c.Rotate(math.Pi / 2)
			}
			c.SetColor(l.color)
			c.FillString(l.face(), vg.Point{}, l.printable(item.text))
			c.Pop()
		case item.width > 0:
			c.SetColor(item.color)
			c.SetLineWidth(item.width)
			c.SetLineDash(item.dash, 0)
			c.Stroke(item.path())
		default:
			c.SetColor(item.color)
			c.Fill(item.path())
		}
	}
	return c.Image()
}

func encodePNG(picture image.Image) []byte {
	var file bytes.Buffer
	_ = png.Encode(&file, picture) // A buffer never refuses.
	return file.Bytes()
}

// fewColors keeps a picture's 256 commonest colours, which makes a notebook's
// file much smaller. A picture in which that would show is left as it is.
func fewColors(picture image.Image) image.Image {
	full, ok := picture.(*image.RGBA)
	if !ok {
		return picture
	}
	counts := map[uint32]int{}
	for i := 0; i < len(full.Pix); {
		start, c := i, binary.BigEndian.Uint32(full.Pix[i:])
		for i < len(full.Pix) && binary.BigEndian.Uint32(full.Pix[i:]) == c {
			i += 4
		}
		counts[c] += (i - start) / 4
	}
	colors := slices.SortedFunc(maps.Keys(counts), func(a, b uint32) int { return cmp.Or(counts[b]-counts[a], cmp.Compare(a, b)) })
	// A colour is kept if none like it has been, so that rare ones get their turn.
	const alike, unlike = 6, 24
	var kept color.Palette
	index, visible := make(map[uint32]uint8, len(colors)), 0
	for _, c := range colors {
		rgba, nearest, distance := color.RGBA{uint8(c >> 24), uint8(c >> 16), uint8(c >> 8), 0xff}, 0, math.MaxInt
		if len(kept) > 0 {
			nearest = kept.Index(rgba)
			r, g, b, _ := kept[nearest].RGBA()
			gap := func(x uint32, y uint8) int { return max(int(x>>8)-int(y), int(y)-int(x>>8)) }
			distance = max(gap(r, rgba.R), gap(g, rgba.G), gap(b, rgba.B))
		}
		if len(kept) < 256 && (distance > alike || len(kept) < 32) {
			nearest, kept = len(kept), append(kept, rgba)
		} else if distance > unlike {
			visible += counts[c]
		}
		index[c] = uint8(nearest)
	}
	few := image.NewPaletted(full.Rect, kept)
	if visible > len(few.Pix)/1000 {
		return picture
	}
	last, at := colors[0], index[colors[0]]
	for i := range few.Pix {
		if c := binary.BigEndian.Uint32(full.Pix[4*i:]); c != last {
			last, at = c, index[c]
		}
		few.Pix[i] = at
	}
	return few
}
