package display

import (
	"bytes"
	"image"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/plot"
)

type table struct{}

func (*table) String() string   { return "a table" }
func (*table) HTML() string     { return "<table></table>" }
func (*table) Markdown() string { return "| a |" }
func (*table) Latex() string    { return "$a$" }

type figure struct{ *table }

func (figure) SVG() string {
	return `<?xml version="1.0"?>` + "\n" + `<svg width="432pt" height="1pt">`
}
func (figure) PNG() []byte { return []byte{1} }

type simple struct{}

func (simple) SimpleRender() map[string]any { return MIMEMap{MIMETypeJSON: 1} }

func TestValue(t *testing.T) {
	for _, c := range []struct {
		value       any
		plain, rich string
	}{
		{nil, "<nil>", ""},
		{(*table)(nil), "<nil>", ""},
		{"<b>", "<b>", ""},
		{struct{ A int }{1}, "{A:1}", ""},
		{strings.ToUpper, "func(string) string", ""},
		{make([]bool, 1003), "[" + strings.Repeat("false ", 999) + "false] and 3 more", ""},
		{mat.NewDense(2, 2, []float64{1, 2, 3, 4}), "⎡1  2⎤\n⎣3  4⎦", ""},
		{&table{}, "a table", "text/html text/latex text/markdown"},
		{figure{}, "a table", "image/png"},
		{simple{}, "{}", "application/json"},
		{image.NewGray(image.Rect(0, 0, 1, 1)), "[image/png]", "image/png"},
		{plot.New(), "[plot]", "image/png"},
		{Math("a"), "a", "text/latex"},
	} {
		data := Value(c.value)
		rich := slices.DeleteFunc(slices.Sorted(maps.Keys(data.Data)), func(k string) bool { return k == MIMETypeText })
		if data.String() != c.plain || strings.Join(rich, " ") != c.rich {
			t.Errorf("%T: got %q and %v, want %q and %s", c.value, data, rich, c.plain, c.rich)
		}
	}
}

// 432 points are six inches, and CSS has 96 pixels to the inch.
func TestAFigureIsShownAtItsOwnSize(t *testing.T) {
	if diff := cmp.Diff(MIMEMap{MIMETypePNG: MIMEMap{"width": 576}}, Value(figure{}).Metadata); diff != "" {
		t.Error(diff)
	}
}

type document struct{}

func (document) JSON() map[string]any { return map[string]any{"a": 1} }
func (document) JavaScript() string   { return "1" }
func (document) PDF() []byte          { return []byte("%PDF-1.4") }

func TestTheTypeIsGuessedAsInGophernotes(t *testing.T) {
	png := Image(image.NewGray(image.Rect(0, 0, 1, 1))).Data[MIMETypePNG].([]byte)
	path := filepath.Join(t.TempDir(), "figure")
	if err := os.WriteFile(path, png, 0o600); err != nil {
		t.Fatal(err)
	}
	for i, c := range []struct {
		data Data
		rich string
	}{
		{Auto(png), "image/png"},
		{Auto(bytes.NewReader(png)), "image/png"},
		{File("", path), "image/png"},
		{Auto([]byte("\xff\xd8\xff\xe0")), "image/jpeg"},
		{Auto(document{}.PDF()), "application/pdf"},
		{Auto(figure{}.SVG()), "image/svg+xml"},
		{Auto(" <H1>a</H1>"), "text/html"},
		{Auto("<nil>"), ""},
		{Auto(3), ""},
		{Auto(document{}), "application/javascript application/json application/pdf"},
		{Any(MIMETypeMarkdown, "*a*"), "text/markdown"},
		{Any(MIMETypeJSON, []int{1}), "application/json"},
		{Any("", &table{}), "text/html text/latex text/markdown"},
		{Value(png), ""},
		{Quick(figure{}), "text/html"},
	} {
		rich := slices.DeleteFunc(slices.Sorted(maps.Keys(c.data.Data)), func(k string) bool { return k == MIMETypeText })
		if strings.Join(rich, " ") != c.rich {
			t.Errorf("case %d: got %q, want %q", i, rich, c.rich)
		}
	}
}
