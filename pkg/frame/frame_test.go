package frame_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/pkg/frame"
)

func TestNewAndWith(t *testing.T) {
	values := []float64{1, math.NaN()}
	x, g := frame.Numbers("x", values), frame.Texts("g", []string{"", "a"})
	values[0], x.Floats()[0] = 9, 9
	f, err := frame.New(x, g)
	of(f, err).is(t, "x,g$|1,|,a")
	of(f.With(frame.Texts("x", []string{"p", "q"}), frame.Numbers("X", values))).is(t, "x$,g$,X|p,,9|q,a,")
	of(f.Rows([]int{1, 1, 0})).is(t, "x,g$|,a|,a|1,")
	of(f, nil).is(t, "x,g$|1,|,a")
	of(f.Rows([]int{2})).fails(t, "no row 2")
	of(f.With(frame.Numbers("x", nil))).fails(t, "0 rows, but the frame has 2")
	of(frame.New(x, x)).fails(t, `two columns are named "x"`)
	of(frame.New(x, frame.Numbers("y", nil))).fails(t, `"y" has 0 rows`)
	of(frame.New(frame.Column{})).fails(t, "no name")
}

func TestColumnNames(t *testing.T) {
	f := parse(t, "Año,bmi,BMI\n1,2,3\n")
	for typed, want := range map[string]string{"AÑO": "Año", "an\u0303o": "Año", "BMI": "BMI", "bmi": "bmi"} {
		if c, err := f.Column(typed); err != nil || c.Name() != want {
			t.Errorf("%q: got %q, %v", typed, c.Name(), err)
		}
	}
	of(f.Select("Bmi")).fails(t, "bmi, BMI")
	of(f.Select("Ano")).fails(t, `did you mean "Año"`)
}

func TestLevels(t *testing.T) {
	check := func(c frame.Column, levels string, codes ...int) {
		t.Helper()
		if gotLevels, got := c.Levels(); strings.Join(gotLevels, " ") != levels || !slices.Equal(got, codes) {
			t.Errorf("got %q, %v; want %q, %v", gotLevels, got, levels, codes)
		}
	}
	check(frame.Numbers("x", []float64{10, -1, 2, 10}), "-1 2 10", 2, 0, 1, 2)
	check(frame.Numbers("x", []float64{1e9, 0.5, math.NaN(), 0, math.Copysign(0, -1)}), "0 0.5 1000000000", 2, 1, -1, 0, 0)
	check(frame.Numbers("x", []float64{2e9, -2e9}), "-2000000000 2000000000", 1, 0)
	check(frame.Numbers("x", nil), "")
	// The order of R's sort in an English locale.
	check(frame.Texts("g", []string{"B", "é", "a", "", "f", "b", "A", "e", "10", "2"}), "10 2 a A b B e é f", 5, 7, 2, -1, 8, 4, 3, 6, 0, 1)

	f := parse(t, "g,n\nlow,2\nhigh,10\nmid,1\n")
	releveled, _ := f.Relevel("g", "low", "mid")
	g, _ := releveled.Column("g")
	check(g, "low mid high", 0, 2, 1)
	g, _ = releveled.Head(2).Column("g")
	check(g, "low high", 0, 1)
	of(releveled.Sort("g")).is(t, "g$,n|low,2|mid,1|high,10")
	releveled, _ = f.Relevel("n", "2")
	n, _ := releveled.Column("n")
	check(n, "2 1 10", 0, 2, 1)
	of(f.Relevel("g", "lo")).fails(t, `did you mean "low"`)
	of(f.Relevel("g", "low", "low")).fails(t, "twice")
}

func TestConversions(t *testing.T) {
	f := parse(t, "x,g,d\n0.1,a,2015-04-03\nNA,,\n1e-20,b,NA\n")
	of(frame.FromRecords(f.Records())).is(t, "x,g$,d|0.1,a,2015-04-03|,,|1e-20,b,")
	of(frame.FromRecords([][]string{{"x", "y"}, {"", ""}, {"NaN", "1"}})).is(t, "x,y|,|,1")
	of(frame.FromRecords([][]string{{"x", "y"}, {"1"}})).fails(t, "record 2 has 1 field")
	of(frame.FromRecords(nil)).fails(t, "empty")

	midnight := time.Date(2015, 4, 3, 0, 0, 0, 0, time.FixedZone("", 7200))
	of(frame.FromMaps([]map[string]any{{"n": 1, "ok": true, "d": midnight}, {"n": float32(2.5), "ok": nil}})).
		is(t, "d,n,ok$|2015-04-03,1,TRUE|,2.5,")
	of(frame.FromMaps([]map[string]any{{"n": 1}, {"n": "x"}})).fails(t, `"n"`, "row 1")
	of(frame.FromMaps([]map[string]any{{"n": []int{1}}})).fails(t, "[]int")
	of(frame.FromMaps([]map[string]any{{"n": int64(1<<53 + 1)}})).fails(t, "as a string")

	m := mat.NewDense(2, 2, []float64{1, 2, 3, 4})
	named, err := frame.FromMatrix(m, "a", "b")
	of(named, err).is(t, "a,b|1,2|3,4")
	of(frame.FromMatrix(m.T())).is(t, "V1,V2|1,3|2,4")
	of(frame.FromMatrix(m, "a")).fails(t, "2 names")
	of(frame.FromMatrix((*mat.Dense)(nil))).fails(t, "nil")
	if back, err := named.Matrix(); err != nil || !mat.Equal(back, m) {
		t.Errorf("got %v, %v", back, err)
	}
	_, err = f.Matrix()
	of(nil, err).fails(t, `"g" holds text`)
}

func TestWrite(t *testing.T) {
	f, _ := frame.New(frame.Texts("=g", []string{"=1+1", "", "a,b"}), frame.Numbers("x", []float64{-1, math.NaN(), 1.0 / 3}))
	path := filepath.Join(t.TempDir(), "out.csv")
	if err := f.Save(path); err != nil {
		t.Fatal(err)
	}
	of(nil, (*frame.Frame)(nil).Save(path)).fails(t, "nil")
	if text, _ := os.ReadFile(path); string(text) != "'=g,x\n'=1+1,-1\nNA,\n\"a,b\",0.3333333333333333\n" {
		t.Errorf("wrote %q", text)
	}
	of(frame.Read(path)).is(t, dump(f))
}

func TestDisplay(t *testing.T) {
	f := parse(t, "<b>,x\n<script>,1.5\nNA,2\n").WithLabel("Simulated data")
	mentions(t, f.String(), []string{"[Simulated data]", "<NA>      2.0"})
	if html := f.HTML(); strings.Contains(html, "<script>") || strings.Contains(html, "<b>") || !strings.Contains(html, "Simulated data") {
		t.Error(html)
	}
	long := parse(t, "x\n"+strings.Repeat("1\n", 1000))
	if short, asked := strings.Count(long.String(), "\n"), strings.Count(long.Head(100).String(), "\n"); short != 13 || asked != 102 {
		t.Errorf("got %d lines, and %d for Head(100)", short, asked)
	}
}

func TestZeroValues(t *testing.T) {
	var c frame.Column
	var r frame.Row
	if levels, _ := c.Levels(); len(levels) > 0 || !c.Missing(0) || c.Text(-1) != "" || !math.IsNaN(r.Float("x")) || r.String() == "" || c.HTML() == "" {
		t.Error("a zero Column or Row does not read as missing")
	}
	for _, f := range []*frame.Frame{nil, {}} {
		if f.Len()+len(f.Names())+len(f.Maps())+f.Head(3).Len()+f.Describe().Len() != 0 || !strings.Contains(f.String(), "0 rows") {
			t.Error("the frame is not empty")
		}
		for _, o := range []outcome{
			of(f.Select("x")), of(f.Drop("x")), of(f.Rename("x", "y")), of(f.Sort("x")), of(f.Relevel("x")), of(f.Rows([]int{0})),
			of(f.Filter(nil)), of(f.Derive("x", nil)), of(f.DeriveText("x", nil)), of(f.Join(f)), of(f.With(c)),
			of(f.Summarize(nil)), of(f.Longer(frame.LongerOptions{})), of(nil, f.WriteCSV(nil)), of(frame.ReadFrom(nil)),
		} {
			o.fails(t)
		}
	}
}
