package viz

import (
	"encoding/base64"
	"fmt"
	"html"
	"strings"
)

// String describes the slide's figures in words, and gives its caption.
func (s Slide) String() string {
	var lines []string
	for _, f := range s.Figures {
		lines = append(lines, f.String())
	}
	return strings.TrimSpace(strings.Join(append(lines, s.Caption), "\n"))
}

// HTML shows one slide by itself, as under a live control of package nb.
func (s Slide) HTML() string {
	const pixelsPerInch = 96
	var images strings.Builder
	for _, f := range s.Figures {
		drawn, _ := f.scene() // The scene shows the error.
		// With its size given, an image does not make the page jump while it loads.
		fmt.Fprintf(&images, `<img width="%.0f" height="%.0f" style="max-width:100%%;height:auto;margin:0" decoding="sync" alt="%s" src="data:image/svg+xml;base64,%s">`,
			drawn.Size().X.Dots(pixelsPerInch), drawn.Size().Y.Dots(pixelsPerInch), html.EscapeString(f.String()),
			base64.StdEncoding.EncodeToString([]byte(drawn.svg())))
	}
	return `<div class="postsel tex2jax_ignore mathjax_ignore"><div style="display:flex;flex-wrap:wrap;align-items:flex-start">` + images.String() +
		`</div><p style="max-width:48em;white-space:pre-line">` + html.EscapeString(s.Caption) + `</p></div>`
}
