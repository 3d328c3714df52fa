package display

import (
	"encoding/base64"
	"fmt"
	"html"
	"reflect"
	"regexp"
)

var heightAttribute = regexp.MustCompile(`<svg[^>]*\sheight="([0-9.]+)(pt|px|)"`)

// Quick is Value where time is short, as under a slider. A figure is shown as
// SVG, which is many times quicker to make than PNG.
func Quick(value any) Data {
	figure, ok := value.(interface {
		SVGer
		PNGer
	})
	if v := reflect.ValueOf(value); !ok || v.Kind() == reflect.Pointer && v.IsNil() {
		return Value(value)
	}
	svg, text := figure.SVG(), "["+MIMETypeSVG+"]"
	width, height := svgLength(widthAttribute, svg), svgLength(heightAttribute, svg)
	if width == 0 || height == 0 {
		return Value(value)
	}
	if s, ok := value.(fmt.Stringer); ok {
		text = s.String()
	}
	// With its size given, the image does not make the page jump while it loads.
	return MakeData3(MIMETypeHTML, text, fmt.Sprintf(
		`<img width="%.0f" height="%.0f" style="max-width:100%%;height:auto" decoding="sync" alt="%s" src="data:image/svg+xml;base64,%s">`,
		width, height, html.EscapeString(text), base64.StdEncoding.EncodeToString([]byte(svg))))
}
