package viz

import (
	"image/color"
	"strings"
	"unicode"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/font/liberation"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

var fonts = font.NewCache(liberation.Collection())

// lettering says how one line of text looks.
type lettering struct {
	size  vg.Length
	color color.NRGBA
	bold  bool
	align draw.XAlignment
	// upright text reads from the bottom to the top.
	upright bool
}

var (
	titleText = lettering{size: 12, color: ink, bold: true}
	plainText = lettering{size: 9.5, color: ink}
	boldText  = lettering{size: 9.5, color: ink, bold: true}
	smallText = lettering{size: 8.5, color: grey}
)

func (l lettering) aligned(align draw.XAlignment) lettering {
	l.align = align
	return l
}

func (l lettering) face() font.Face {
	name := font.Font{Typeface: "Liberation", Variant: "Sans"}
	if l.bold {
		name.Weight = xfont.WeightBold
	}
	return fonts.Lookup(name, l.size)
}

func (l lettering) lineHeight() vg.Length { return 1.35 * l.size }

// width returns the room that a text needs. Liberation Sans is as wide as Arial
// and Helvetica, but an SVG's reader may have only DejaVu Sans, which is wider,
// and may have square letters where the font has none.
func (l lettering) width(text string) vg.Length {
	const slack = 1.15
	face, printable := l.face(), l.printable(text)
	return slack*face.Width(printable) + 0.35*l.size*vg.Length(strings.Count(printable, "□"))
}

// printable puts a box in place of each letter that the font lacks.
func (l lettering) printable(text string) string {
	face := l.face().Face
	return strings.Map(func(r rune) rune {
		if glyph, err := face.GlyphIndex(nil, r); err != nil || glyph == 0 || r > 0xffff {
			return '□'
		}
		return r
	}, oneLine(text))
}

// oneLine puts spaces in place of line breaks and what XML forbids.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || r == 0xfffe || r == 0xffff {
			return ' '
		}
		return r
	}, text)
}

// fitting returns how many of the letters fit a width, but at least one.
func (l lettering) fitting(letters []rune, width vg.Length) int {
	n := 1
	for n < len(letters) && l.width(string(letters[:n+1])) <= width {
		n++
	}
	return n
}

// shorten takes out the middle of a text that is too wide, since names of terms
// often differ only at their ends.
func (l lettering) shorten(text string, width vg.Length) string {
	if text == "" || l.width(text) <= width {
		return text
	}
	letters := []rune(text)
	n := l.fitting(letters, width-l.width("…"))
	return string(letters[:n-n/2]) + "…" + string(letters[len(letters)-n/2:])
}

// wrap breaks a text into lines, at spaces where it can.
func (l lettering) wrap(text string, width vg.Length) []string {
	const mostLines = 12
	var lines []string
	for rest := strings.TrimSpace(oneLine(text)); rest != ""; {
		if l.width(rest) <= width || len(lines) == mostLines-1 {
			return append(lines, l.shorten(rest, width))
		}
		letters := []rune(rest)
		line := string(letters[:l.fitting(letters, width)])
		if space := strings.LastIndexByte(line, ' '); space > 0 {
			line = line[:space]
		}
		lines, rest = append(lines, line), strings.TrimSpace(rest[len(line):])
	}
	return lines
}

// write draws a line of text whose middle is at the height of the point.
func (l lettering) write(c draw.Canvas, at vg.Point, text string) {
	if l.upright {
		at.X += 0.35 * l.size
	} else {
		at.Y -= 0.35 * l.size
	}
	if s, ok := c.Canvas.(*scene); ok && text != "" {
		s.shapes = append(s.shapes, shape{text: oneLine(text), lettering: l, at: at})
	}
}

// start returns where the baseline of a text begins, given its anchor.
func (l lettering) start(at vg.Point, text string) vg.Point {
	face := l.face()
	shift := vg.Length(l.align) * face.Width(l.printable(text))
	if l.upright {
		return at.Add(vg.Point{Y: shift})
	}
	return at.Add(vg.Point{X: shift})
}
