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

// Auto shows a value in the richest way that it offers, as the last line of a
// cell does.
func Auto(value any) Data {
	if v := reflect.ValueOf(value); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return MakeData(MIMETypeText, "<nil>")
	}
	switch v := value.(type) {
	case Data:
		return v
	case interface{ Render() Data }:
		return v.Render()
	case interface{ SimpleRender() map[string]any }:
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
	if v, ok := value.(interface{ HTML() string }); ok {
		forms[MIMETypeHTML] = v.HTML()
	}
	if v, ok := value.(interface{ Markdown() string }); ok {
		forms[MIMETypeMarkdown] = v.Markdown()
	}
	if v, ok := value.(interface{ Latex() string }); ok {
		forms[MIMETypeLatex] = v.Latex()
	}
	return Data{Data: forms}
}

// picture returns one image form only, to keep saved notebooks small. PNG
// comes first because Jupyter hides SVG in a notebook that is not yet trusted.
func picture(value any) (Data, bool) {
	vector, hasSVG := value.(interface{ SVG() string })
	if v, ok := value.(interface{ PNG() []byte }); ok {
		if file := v.PNG(); len(file) > 0 {
			data := PNG(file)
			if hasSVG {
				data.Metadata = shownAt(svgWidth(vector.SVG()))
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
	case interface{ JPEG() []byte }:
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

// svgWidth returns the width in CSS pixels, or 0. It is the size at which the
// same figure's PNG is meant to be seen, whatever its resolution.
func svgWidth(svg string) float64 {
	match := widthAttribute.FindStringSubmatch(svg)
	if match == nil {
		return 0
	}
	width, err := strconv.ParseFloat(match[1], 64)
	if err != nil {
		return 0
	}
	if match[2] == "pt" {
		return vg.Points(width).Dots(cssPixelsPerInch)
	}
	return width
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
