package viz

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
)

const awkwardName = `β Ñandú <&"$x$`

// writtenIn returns the texts of a figure's SVG, and fails unless that is well formed and finite.
func writtenIn(t *testing.T, f *Figure) []string {
	t.Helper()
	var texts []string
	inText := false
	for decoder := xml.NewDecoder(strings.NewReader(f.SVG())); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return texts
		} else if err != nil {
			t.Fatal(err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			inText = token.Name.Local == "text"
			for _, a := range token.Attr {
				if strings.Contains(a.Value, "NaN") || strings.Contains(a.Value, "Inf") {
					t.Fatalf("%s=%q", a.Name.Local, a.Value)
				}
			}
		case xml.EndElement:
			inText = false
		case xml.CharData:
			if inText {
				texts = append(texts, string(token))
			}
		}
	}
}

func expectWritten(t *testing.T, f *Figure, phrases ...string) {
	t.Helper()
	all := strings.Join(writtenIn(t, f), " ")
	for _, phrase := range phrases {
		if !strings.Contains(all, phrase) {
			t.Errorf("the figure lacks %q; it says: %s", phrase, all)
		}
	}
}

func shapesOf(t *testing.T, f *Figure, keep func(shape) bool) []shape {
	t.Helper()
	s, err := f.scene()
	if err != nil {
		t.Fatal(err)
	}
	return slices.DeleteFunc(s.shapes, func(item shape) bool { return !keep(item) })
}

func tableOf(t *testing.T, columns ...frame.Column) *frame.Frame {
	t.Helper()
	table, err := frame.New(columns...)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

// madeUpRow is z standard errors from zero, and was selected for exceeding 1.96.
func madeUpRow(term string, z, se float64) postsel.Interval {
	return postsel.Interval{
		Term: term, Estimate: z * se, SE: se, P: 0.3, NaiveP: 0.01,
		Lower: (z - 3) * se, Upper: (z + 2) * se, NaiveLower: (z - 2) * se, NaiveUpper: (z + 2) * se,
		TruncationSet: []postsel.Range{{From: math.Inf(-1), To: -1.96 * se}, {From: 1.96 * se, To: math.Inf(1)}},
	}
}

func madeUpResult(rows ...postsel.Interval) *postsel.Result {
	return &postsel.Result{Method: "conditional", Rule: "backward", Level: 0.95, Intervals: rows}
}

func TestNamesStayTextInEachFormat(t *testing.T) {
	result := madeUpResult(madeUpRow(awkwardName, 2.5, 1), madeUpRow("a\x00\xff\n漢😀", 3, 1))
	result.Label = "Simulated data"
	f, dir := Forest(result), t.TempDir()
	expectWritten(t, f, awkwardName, "Simulated data", "漢😀")
	if got := boldText.printable(awkwardName + "−∞†√÷…"); strings.Contains(got, "□") {
		t.Errorf("the font lacks a letter of %s", got)
	}
	if strings.Contains(f.With(Options{Title: `"><script>`}).HTML(), "<script>") {
		t.Error("the title became markup")
	}
	for name, start := range map[string]string{"f.svg": "<svg", "f.PNG": "\x89PNG", "f.pdf": "%PDF"} {
		var files [2][]byte
		for i := range files {
			if err := f.Save(filepath.Join(dir, name)); err != nil {
				t.Fatal(err)
			}
			files[i], _ = os.ReadFile(filepath.Join(dir, name))
		}
		if !bytes.HasPrefix(files[0], []byte(start)) || !bytes.Equal(files[0], files[1]) {
			t.Errorf("%s is in the wrong format, or differs between two saves", name)
		}
	}
	if _, err := exec.LookPath("pdftotext"); err == nil {
		text, err := exec.Command("pdftotext", filepath.Join(dir, "f.pdf"), "-").Output()
		if err != nil || !strings.Contains(string(text), awkwardName) {
			t.Errorf("the PDF says %q (%v)", text, err)
		}
	}
	if err := f.Save(filepath.Join(dir, "f.jpg")); err == nil || !strings.Contains(err.Error(), ".pdf") {
		t.Errorf("saving as JPEG: %v", err)
	}
}

func TestWithChangesACopy(t *testing.T) {
	f := Scatter(tableOf(t, frame.Numbers("x", []float64{1, 2}), frame.Numbers("y", []float64{3, 4})), Columns{X: "x", Y: "y"})
	before := f.SVG()
	g := f.With(Options{Title: "Growth", XLabel: "Age", YLabel: "Height", Width: 4, Height: 3, XMax: 100})
	expectWritten(t, g, "Growth", "Age", "Height", "100")
	if size, err := png.DecodeConfig(bytes.NewReader(g.PNG())); err != nil || size.Width != 4*192 || size.Height != 3*192 {
		t.Errorf("the PNG is %d by %d (%v)", size.Width, size.Height, err)
	}
	if f.SVG() != before {
		t.Error("With changed the original")
	}
}

func TestBadInputIsShownInWords(t *testing.T) {
	nan := math.NaN()
	table := tableOf(t, frame.Numbers("weight", []float64{1, 2, 3, 4, 5, 6, 7, 8}),
		frame.Numbers("gone", slices.Repeat([]float64{nan}, 8)), frame.Texts("name", strings.Split("abcdefgh", "")))
	good := madeUpResult(madeUpRow("x", 3, 1))
	carved, setless := *good, madeUpResult(postsel.Interval{Term: "x", SE: 1})
	carved.Method = "carve"
	for _, c := range []struct {
		f    *Figure
		want string
	}{
		{nil, "empty"}, {&Figure{}, "empty"}, {Forest(), "at least one"}, {Forest(good, nil), "result 2"},
		{Forest(&postsel.Result{}).With(Options{Title: "t"}), "result 1"},
		{Forest(good).With(Options{Width: 800}), "inches"}, {Forest(good).With(Options{XMin: nan}), "finite"},
		{Truncation(nil, "x"), "no result"}, {Truncation(&carved, "x"), `"carve"`}, {Truncation(setless, "x"), "no truncation set"},
		{Truncation(good, "z"), `"z"`}, {Diagnostics(nil), "no fit"}, {Diagnostics(&lmm.Fit{}), "no fit"},
		{Scatter(nil, Columns{}), "no rows"}, {Scatter(table, Columns{}), "name the columns"},
		{Scatter(table, Columns{X: "wieght", Y: "weight"}), `"weight"`}, {Line(table, Columns{X: "weight", Y: "name"}), "holds text"},
		{Line(table, Columns{X: "weight", Y: "gone"}), "every row"}, {Scatter(table, Columns{X: "weight", Y: "weight", Color: "name"}), "8 different"},
		{Trajectories(table, Columns{X: "weight", Y: "weight"}), "Group"}, {Histogram(table, "gone"), "nothing to count"}, {Histogram(nil, "x"), "no rows"},
	} {
		path := filepath.Join(t.TempDir(), "f.svg")
		err := c.f.Save(path)
		if err == nil || c.f.Err() == nil || !strings.Contains(err.Error(), c.want) || !strings.Contains(c.f.String(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
		if _, err := os.Stat(path); err == nil {
			t.Errorf("%s: a file was written", c.want)
		}
		expectWritten(t, c.f, "No figure", c.want)
	}
}

func TestOddNumbersAreDrawn(t *testing.T) {
	odd := []float64{0, 1, -1e-320, 1e-200, 1e15, 1e15 + 0.125, 9e299, -9e299, math.MaxFloat64, math.Inf(1), math.Inf(-1), math.NaN()}
	for _, a := range odd {
		for _, b := range odd {
			table := tableOf(t, frame.Numbers("x", []float64{a, b, a}), frame.Numbers("y", []float64{b, a, a}), frame.Texts("g", []string{"p", "p", "q"}))
			row := madeUpRow("x", a, b)
			row.Lower, row.Upper = b, a
			names := Columns{X: "x", Y: "y", Group: "g"}
			for _, f := range []*Figure{Line(table, names), Trajectories(table, names), Histogram(table, "x"), Forest(madeUpResult(row)), Truncation(madeUpResult(row), "x")} {
				if _, err := f.scene(); err != nil && f.Err() == nil {
					t.Fatalf("%g and %g: %v", a, b, err)
				}
				writtenIn(t, f)
			}
		}
	}
}

func TestTicksAreRound(t *testing.T) {
	for _, c := range []struct {
		a    axis
		want string
	}{
		{axis{min: -0.013, max: 0.031}, "−0.01 0 0.01 0.02 0.03"},
		{axis{min: 1e7, max: 1e7 + 4}, "10000000 10000001 10000002 10000003 10000004"},
		{axis{min: 0, max: 2, whole: true}, "0 1 2"},
		{axis{min: 0, max: 1500, dates: true}, "1970 1971 1972 1973 1974"},
		{axis{min: 0, max: 200, dates: true}, "Jan 1970 Mar 1970 May 1970 Jul 1970"},
	} {
		var labels []string
		for _, tick := range c.a.ticks(200, 40) {
			labels = append(labels, tick.Label)
		}
		if got := strings.Join(labels, " "); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
