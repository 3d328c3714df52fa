package display

import (
	"bytes"
	"fmt"
	"io"
	"regexp"
	"unicode/utf8"
)

// The methods by which a value displays itself, under the names that gophernotes gives them.
type (
	// Renderer gives all its forms and their metadata.
	Renderer = interface{ Render() Data }
	// SimpleRenderer gives its forms by MIME type.
	SimpleRenderer = interface{ SimpleRender() MIMEMap }
	// HTMLer is shown as HTML.
	HTMLer = interface{ HTML() string }
	// JavaScripter is run as a script.
	JavaScripter = interface{ JavaScript() string }
	// JPEGer is shown as a JPEG image.
	JPEGer = interface{ JPEG() []byte }
	// JSONer is shown as a tree.
	JSONer = interface{ JSON() map[string]any }
	// Latexer is shown as LaTeX.
	Latexer = interface{ Latex() string }
	// Markdowner is shown as Markdown.
	Markdowner = interface{ Markdown() string }
	// PNGer is shown as a PNG image.
	PNGer = interface{ PNG() []byte }
	// PDFer is shown as a PDF document.
	PDFer = interface{ PDF() []byte }
	// SVGer is shown as an SVG image.
	SVGer = interface{ SVG() string }
)

// Any shows a value as the given MIME type. Bytes, text and readers are taken
// as the content of a file, whose type is guessed if mimeType is empty. A value
// with display methods is shown through them.
func Any(mimeType string, value any) Data {
	switch v := value.(type) {
	case []byte:
		return MakeData(mimeType, v)
	case string:
		return MakeData(mimeType, []byte(v))
	case io.Reader:
		content, err := io.ReadAll(v)
		if err != nil {
			return failed(err)
		}
		return MakeData(mimeType, content)
	}
	data := Value(value)
	if _, hasText := data.Data[MIMETypeText]; mimeType != "" && len(data.Data) == 1 && hasText {
		return MakeData(mimeType, value)
	}
	return data
}

// Auto is Any with the type guessed.
func Auto(value any) Data { return Any("", value) }

// signatures are how the files that Jupyter can show begin, in lower case.
var signatures = []struct{ prefix, mimeType string }{
	{"\x89png", MIMETypePNG}, {"\xff\xd8\xff", MIMETypeJPEG}, {"gif87a", "image/gif"}, {"gif89a", "image/gif"},
	{"%pdf-", MIMETypePDF}, {"<svg", MIMETypeSVG}, {"<!doctype svg", MIMETypeSVG}, {"<!doctype html", MIMETypeHTML},
}

var htmlStart = regexp.MustCompile(`^<(html|head|body|div|p|a|b|i|h[1-6]|table|img|span|style|script|br|ul|ol|pre)[\s>]`)

// guessType returns the MIME type of a file's content.
func guessType(content any) string {
	raw, ok := content.([]byte)
	if !ok {
		raw = fmt.Append(nil, content)
	}
	start := bytes.Clone(bytes.TrimSpace(raw[:min(len(raw), 512)]))
	for i, b := range start { // bytes.ToLower would replace what is not UTF-8
		if 'A' <= b && b <= 'Z' {
			start[i] += 'a' - 'A'
		}
	}
	for _, s := range signatures {
		if bytes.HasPrefix(start, []byte(s.prefix)) {
			return s.mimeType
		}
	}
	switch {
	case bytes.HasPrefix(start, []byte("<?xml")) && bytes.Contains(start, []byte("<svg")):
		return MIMETypeSVG
	case htmlStart.Match(start):
		return MIMETypeHTML
	case utf8.Valid(raw):
		return MIMETypeText
	}
	return "application/octet-stream"
}
