package display

import (
	"image"
	"maps"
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

func TestAuto(t *testing.T) {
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
		data := Auto(c.value)
		rich := slices.DeleteFunc(slices.Sorted(maps.Keys(data.Data)), func(k string) bool { return k == MIMETypeText })
		if data.String() != c.plain || strings.Join(rich, " ") != c.rich {
			t.Errorf("%T: got %q and %v, want %q and %s", c.value, data, rich, c.plain, c.rich)
		}
	}
}

// 432 points are six inches, and CSS has 96 pixels to the inch.
func TestAFigureIsShownAtItsOwnSize(t *testing.T) {
	if diff := cmp.Diff(MIMEMap{MIMETypePNG: MIMEMap{"width": 576}}, Auto(figure{}).Metadata); diff != "" {
		t.Error(diff)
	}
}
