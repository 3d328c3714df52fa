package repl

import (
	"strings"
	"testing"
)

const editorCell = `import ("strings"; "gonum.org/v1/gonum/mat"; "gonum.org/v1/gonum/stat/distuv"; "` + module + `/pkg/nb")
type point struct{ east, north int }
func (p point) norm() int { return 0 }
matrix := mat.NewDense(1, 1, nil)
größe := point{}`

// In these cases | marks the cursor.
func TestComplete(t *testing.T) {
	n := newNotebook(t)
	n.expect(editorCell, "")
	for code, want := range map[string]string{
		"matr|":                                 "matrix",
		"x := grö| + 1":                         "größe",
		"größe.|":                               "east norm north",
		"nb.C|":                                 "Check Context Controls",
		"strings.toup|":                         "ToUpper ToUpperSpecial",
		"f(1, matrix.T().Di|":                   "Dims",
		"fresh := point{}\nfresh.e|":            "east",
		"for _, p := range []point{} {\n p.no|": "norm north",
		"func f(p point) {\n if p.e|":           "east",
		"import \"math\"\nmath.Sqrt2|":          "Sqrt2",
		"d := distuv.Normal{\n Mu: 1,\n Si|":    "Sigma",
		`import "distu|`:                        "gonum.org/v1/gonum/stat/distuv",
		"%he|":                                  "%help",
		"fallth|":                               "fallthrough",
		`"matr|`:                                "",
		"// matr|":                              "",
		"nope.|":                                "",
		").|":                                   "",
	} {
		cursor := strings.Index(code, "|")
		text := strings.Replace(code, "|", "", 1)
		matches, start, end := n.Complete(text, cursor)
		if got := strings.Join(matches, " "); got != want || end != cursor || want != "" && !strings.Contains(strings.ToLower(want), strings.ToLower(text[start:end])) {
			t.Errorf("%q: got %q for %q, want %q", code, got, text[start:end], want)
		}
	}
}

func TestInspect(t *testing.T) {
	n := newNotebook(t)
	n.expect(editorCell, "")
	for code, want := range map[string]string{
		"nb.Che|ck(err)":          "func Check(err error)\n\nCheck stops the cell",
		"nb|":                     "Package nb is",
		"mat.NewDense(2, |":       "func NewDense(r, c int, data []float64) *Dense",
		"mat.NewDense(2, 3|)":     "func NewDense(",
		"matrix.Dims()|":          "Dims() (r, c int)",
		"matrix|":                 "var matrix *mat.Dense\n\ntype Dense struct",
		"distuv.Normal{Sig|ma: 1": "Normal.Sigma float64",
		"distuv.Normal{|":         "type Normal struct",
		`strings.Split("a|`:       "func Split(s, sep string) []string",
		"point|":                  "type point struct{ east, north int }",
		"display.HTML|":           "shows text as HTML",
		"größe.norm|":             "norm() int",
		"nope|":                   "",
		"|":                       "",
	} {
		got := n.Inspect(strings.Replace(code, "|", "", 1), strings.Index(code, "|"))
		if !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%q: got %q, want %q", code, got, want)
		}
	}
}

// An editor asks about code in every state of being typed.
func TestEveryPrefixCanBeAskedAbout(t *testing.T) {
	n := newNotebook(t)
	for cursor := range editorCell {
		code := editorCell[:cursor]
		if _, start, end := n.Complete(code, cursor); start < 0 || start > end || end > cursor {
			t.Errorf("%q: the range %d to %d is outside the code", code, start, end)
		}
		n.Inspect(code, cursor)
		IsComplete(code)
	}
}

func TestIsComplete(t *testing.T) {
	for want, cells := range map[string][]string{
		"complete":   {"", "x := 1", "func f() {}\nf()", "%help", "$ echo '", "undefined + 1"},
		"incomplete": {"func f() {", "x := 1 +", "f(1,\n", "s := `a", "/* a", "import ("},
		"invalid":    {"x := := 1", "f())", `s := "a`, "1 2"},
	} {
		for _, code := range cells {
			if got := IsComplete(code); got != want {
				t.Errorf("%q is %s, want %s", code, got, want)
			}
		}
	}
}
