package display

import (
	"bytes"
	"fmt"
	"image"
	"maps"
	"math"
	"reflect"
	"regexp"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

const (
	cssPixelsPerInch = 96
	mostElements     = 1000
	mostText         = 100_000
)

// Value shows a value in the richest way that it offers, as the last line of a
// cell does.
func Value(value any) Data {
	if v := reflect.ValueOf(value); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return MakeData(MIMETypeText, "<nil>")
	}
	switch v := value.(type) {
	case Data:
		return v
	case Renderer:
		return v.Render()
	case SimpleRenderer:
		forms := MIMEMap{MIMETypeText: plain(value)}
		maps.Copy(forms, v.SimpleRender())
		return Data{Data: forms}
	case *plot.Plot:
		return drawPlot(v)
	}
	if data, ok := picture(value); ok {
		if s, ok := value.(fmt.Stringer); ok {
			data.Data[MIMETypeText] = s.String()
		}
		return data
	}
	forms := MIMEMap{MIMETypeText: plain(value)}
	if v, ok := value.(HTMLer); ok {
		forms[MIMETypeHTML] = v.HTML()
	}
	if v, ok := value.(Markdowner); ok {
		forms[MIMETypeMarkdown] = v.Markdown()
	}
	if v, ok := value.(Latexer); ok {
		forms[MIMETypeLatex] = v.Latex()
	}
	if v, ok := value.(JSONer); ok {
		forms[MIMETypeJSON] = v.JSON()
	}
	if v, ok := value.(JavaScripter); ok {
		forms[MIMETypeJavaScript] = v.JavaScript()
	}
	if v, ok := value.(PDFer); ok {
		forms[MIMETypePDF] = v.PDF()
	}
	return Data{Data: forms}
}

// picture returns one image form only, to keep saved notebooks small. PNG
// comes first because Jupyter hides SVG in a notebook that is not yet trusted.
func picture(value any) (Data, bool) {
	vector, hasSVG := value.(SVGer)
	if v, ok := value.(PNGer); ok {
		if file := v.PNG(); len(file) > 0 {
			data := PNG(file)
			if hasSVG {
				data.Metadata = shownAt(svgLength(widthAttribute, vector.SVG()))
			}
			return data, true
		}
	}
	if hasSVG {
		if svg := vector.SVG(); svg != "" {
			return SVG(svg), true
		}
	}
	switch v := value.(type) {
	case JPEGer:
		return JPEG(v.JPEG()), true
	case image.Image:
		// A rectangle is an image too, but nobody wants to see it as one.
		if _, isRectangle := v.(image.Rectangle); !isRectangle {
			return Image(v), true
		}
	}
	return Data{}, false
}

var widthAttribute = regexp.MustCompile(`<svg[^>]*\swidth="([0-9.]+)(pt|px|)"`)

// svgLength returns a width or height in CSS pixels, or 0. It is the size at which the
// same figure's PNG is meant to be seen, whatever its resolution.
func svgLength(attribute *regexp.Regexp, svg string) float64 {
	match := attribute.FindStringSubmatch(svg)
	if match == nil {
		return 0
	}
	length, err := strconv.ParseFloat(match[1], 64)
	if err != nil {
		return 0
	}
	if match[2] == "pt" {
		return vg.Points(length).Dots(cssPixelsPerInch)
	}
	return length
}

func shownAt(width float64) MIMEMap {
	if width == 0 {
		return nil
	}
	return MIMEMap{MIMETypePNG: MIMEMap{"width": int(math.Round(width))}}
}

func drawPlot(p *plot.Plot) Data {
	const width, height = 6 * vg.Inch, 4 * vg.Inch
	canvas := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(2*cssPixelsPerInch))
	p.Draw(draw.New(canvas))
	var file bytes.Buffer
	if _, err := (vgimg.PngCanvas{Canvas: canvas}).WriteTo(&file); err != nil {
		return failed(err)
	}
	data := MakeData3(MIMETypePNG, strings.TrimSpace("[plot] "+p.Title.Text), file.Bytes())
	data.Metadata = shownAt(width.Dots(cssPixelsPerInch))
	return data
}

// plain returns the text form, cut short where it would swamp the page.
func plain(value any) string {
	var text string
	switch v := value.(type) {
	case fmt.Stringer, error:
		text = fmt.Sprint(v)
	case mat.Matrix:
		options := []mat.FormatOption{mat.Squeeze()}
		if rows, columns := v.Dims(); rows > 40 || columns > 20 {
			options = append(options, mat.Excerpt(5))
		}
		text = fmt.Sprintf("%.6g", mat.Formatted(v, options...))
	default:
		switch r := reflect.ValueOf(value); {
		case r.Kind() == reflect.Func:
			text = r.Type().String()
		case r.Kind() == reflect.Slice && r.Len() > mostElements:
			text = fmt.Sprintf("%+v and %d more", r.Slice(0, mostElements), r.Len()-mostElements)
		default:
			text = fmt.Sprintf("%+v", value)
		}
	}
	if len(text) > mostText {
		return fmt.Sprintf("%s\n... and %d more bytes", strings.ToValidUTF8(text[:mostText], ""), len(text)-mostText)
	}
	return text
}
