package display

import (
	"bytes"
	"encoding/json"
	"fmt"
	"image"
	"image/png"
	"os"
	"strings"
)

// The MIME types that Jupyter's front ends know.
const (
	MIMETypeHTML       = "text/html"
	MIMETypeJavaScript = "application/javascript"
	MIMETypeJPEG       = "image/jpeg"
	MIMETypeJSON       = "application/json"
	MIMETypeLatex      = "text/latex"
	MIMETypeMarkdown   = "text/markdown"
	MIMETypePNG        = "image/png"
	MIMETypePDF        = "application/pdf"
	MIMETypeSVG        = "image/svg+xml"
	MIMETypeText       = "text/plain"
)

// MIMEMap holds the forms of one value, by MIME type.
type MIMEMap = map[string]any

// Data is a value ready to be shown. The front end picks the richest form it knows.
type Data struct {
	Data     MIMEMap
	Metadata MIMEMap
}

// String returns the plain-text form.
func (d Data) String() string {
	text, _ := d.Data[MIMETypeText].(string)
	return text
}

// MIME shows the given forms, with metadata such as an image's width.
func MIME(data, metadata MIMEMap) Data { return Data{Data: data, Metadata: metadata} }

// MakeData shows content of any MIME type. An empty type is guessed from the content.
func MakeData(mimeType string, content any) Data {
	if mimeType == "" {
		mimeType = guessType(content)
	}
	raw, isBytes := content.([]byte)
	switch {
	case !isBytes:
		return MakeData3(mimeType, fmt.Sprint(content), content)
	case strings.HasPrefix(mimeType, "text/") || mimeType == MIMETypeSVG || mimeType == MIMETypeJavaScript:
		return MakeData(mimeType, string(raw))
	case mimeType == MIMETypeJSON && json.Valid(raw):
		return MakeData3(mimeType, string(raw), json.RawMessage(raw))
	}
	return MakeData3(mimeType, "["+mimeType+"]", raw)
}

// MakeData3 is MakeData with the text to show where that type is not supported.
func MakeData3(mimeType, plain string, content any) Data {
	forms := MIMEMap{MIMETypeText: plain}
	forms[mimeType] = content
	return Data{Data: forms}
}

// HTML shows text as HTML.
func HTML(text string) Data { return MakeData(MIMETypeHTML, text) }

// Markdown shows text as Markdown.
func Markdown(text string) Data { return MakeData(MIMETypeMarkdown, text) }

// Latex shows a LaTeX formula in the line.
func Latex(formula string) Data {
	return MakeData3(MIMETypeLatex, formula, "$"+strings.Trim(formula, "$")+"$")
}

// Math shows a LaTeX formula on a line of its own.
func Math(formula string) Data {
	return MakeData3(MIMETypeLatex, formula, "$$"+strings.Trim(formula, "$")+"$$")
}

// JavaScript runs a script in the browser.
func JavaScript(script string) Data { return MakeData(MIMETypeJavaScript, script) }

// JSON shows an object, as a tree where the front end can.
func JSON(object map[string]any) Data { return MakeData(MIMETypeJSON, object) }

// SVG shows an SVG image.
func SVG(svg string) Data { return MakeData3(MIMETypeSVG, "["+MIMETypeSVG+"]", svg) }

// PNG shows the bytes of a PNG file.
func PNG(file []byte) Data { return MakeData(MIMETypePNG, file) }

// JPEG shows the bytes of a JPEG file.
func JPEG(file []byte) Data { return MakeData(MIMETypeJPEG, file) }

// PDF shows the bytes of a PDF file.
func PDF(file []byte) Data { return MakeData(MIMETypePDF, file) }

// File shows the content of a file of the given MIME type, which is guessed if it is empty.
func File(mimeType, path string) Data {
	content, err := os.ReadFile(path)
	if err != nil {
		return failed(err)
	}
	return MakeData(mimeType, content)
}

// Image shows an image.
func Image(img image.Image) Data {
	var file bytes.Buffer
	if err := png.Encode(&file, img); err != nil {
		return failed(err)
	}
	return PNG(file.Bytes())
}

func failed(err error) Data { return MakeData(MIMETypeText, "cannot be displayed: "+err.Error()) }
