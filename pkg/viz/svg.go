package viz

import (
	"fmt"
	"html"
	"image/color"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// svg writes the scene with each run of like shapes in one group, and with no
// ids or style sheets, which would clash between figures on one page.
func (s *scene) svg() string {
	var b strings.Builder
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="%[1]spt" height="%[2]spt" viewBox="0 0 %[1]s %[2]s" role="img" `+
		`font-family="Liberation Sans,Arial,Helvetica,sans-serif" stroke-linejoin="round"><title>%[3]s</title>`+
		`<rect width="100%%" height="100%%" fill="#fff"/>`, tenths(s.Size().X), tenths(s.Size().Y), svgText(s.description))
	group := ""
	for _, item := range s.shapes {
		if style := item.svgStyle(); style != group {
			if group != "" {
				b.WriteString("</g>")
			}
			b.WriteString("\n<g " + style + ">")
			group = style
		}
		x, y := tenths(item.at.X), tenths(-item.at.Y)
		switch {
		case item.text != "" && item.lettering.upright:
			fmt.Fprintf(&b, `<text transform="translate(%s %s) rotate(-90)">%s</text>`, x, y, svgText(item.text))
		case item.text != "":
			fmt.Fprintf(&b, `<text x="%s" y="%s">%s</text>`, x, y, svgText(item.text))
		case item.radius > 0:
			fmt.Fprintf(&b, `<circle cx="%s" cy="%s" r="%s"/>`, x, y, tenths(item.radius))
		default:
			b.WriteString(`<path d="` + svgPath(item.outlines) + `"/>`)
		}
	}
	if group != "" {
		b.WriteString("</g>")
	}
	return b.String() + "</svg>\n"
}

func svgText(text string) string { return html.EscapeString(oneLine(text)) }

func tenths(x vg.Length) string {
	return strconv.FormatFloat(math.Round(10*float64(x))/10+0, 'f', -1, 64)
}

func svgPath(outlines []outline) string {
	var b strings.Builder
	for _, o := range outlines {
		separator, last := "M", ""
		for _, p := range o.points {
			if pair := tenths(p.X) + " " + tenths(-p.Y); pair != last {
				b.WriteString(separator + pair)
				separator, last = " ", pair
			}
		}
		if o.closed {
			b.WriteByte('z')
		}
	}
	return b.String()
}

func svgPaint(attribute string, c color.NRGBA) string {
	paint := fmt.Sprintf(`%s="#%02x%02x%02x"`, attribute, c.R, c.G, c.B)
	if c.A < 0xff {
		paint += fmt.Sprintf(` %s-opacity="%.2f"`, attribute, float64(c.A)/0xff)
	}
	return paint
}

func (s shape) svgStyle() string {
	if l := s.lettering; s.text != "" {
		style := svgPaint("fill", l.color) + ` font-size="` + tenths(l.size) + `"`
		if l.bold {
			style += ` font-weight="bold"`
		}
		switch l.align {
		case draw.XCenter:
			style += ` text-anchor="middle"`
		case draw.XRight:
			style += ` text-anchor="end"`
		}
		return style
	}
	if s.width == 0 {
		return svgPaint("fill", s.color)
	}
	style := `fill="none" ` + svgPaint("stroke", s.color) + ` stroke-width="` + tenths(s.width) + `"`
	if len(s.dash) > 0 {
		lengths := make([]string, len(s.dash))
		for i, length := range s.dash {
			lengths[i] = tenths(length)
		}
		style += ` stroke-dasharray="` + strings.Join(lengths, " ") + `"`
	}
	return style
}
