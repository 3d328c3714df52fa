package repl

import (
	"context"
	"fmt"
	"go/types"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/goplus/ixgo"
)

// notebook runs cells and records what they display.
type notebook struct {
	testing.TB
	*Session
	count int
	mu    sync.Mutex
	shown []string
}

func newNotebook(tb testing.TB) *notebook {
	tb.Helper()
	s, err := New()
	if err != nil {
		tb.Fatal(err)
	}
	return &notebook{TB: tb, Session: s}
}

func (n *notebook) Show(value any) { n.Result([]any{value}) }

func (n *notebook) Result(values []any) {
	text := strings.TrimSpace(fmt.Sprintln(values...))
	n.mu.Lock()
	defer n.mu.Unlock()
	n.shown = append(n.shown, text)
}

func (n *notebook) try(ctx context.Context, code string) (string, *Error) {
	n.count++
	n.shown = nil
	failure := n.Run(ctx, fmt.Sprintf("In [%d]", n.count), code, n)
	return strings.Join(n.shown, "|"), failure
}

// expect runs a cell that must succeed and display want.
func (n *notebook) expect(code, want string) {
	n.Helper()
	if got, failure := n.try(n.Context(), code); failure != nil {
		n.Fatalf("%s\nfailed: %v", code, failure)
	} else if got != want {
		n.Fatalf("%s\ndisplayed %q, want %q", code, got, want)
	}
}

// refuse runs a cell that must fail with an error that holds each of the given texts.
func (n *notebook) refuse(ctx context.Context, code string, texts ...string) {
	n.Helper()
	_, failure := n.try(ctx, code)
	if failure == nil {
		n.Fatalf("%s\ndid not fail", code)
	}
	for _, text := range texts {
		if !strings.Contains(failure.Error(), text) {
			n.Errorf("%s\nthe error lacks %q:\n%v", code, text, failure)
		}
	}
}

// Each case is a notebook: cells, each followed by what it displays.
var dialect = map[string][]string{
	"last expression":   {"1 + 2", "3", `"a" + "b"`, "ab", "x := 1", "", "x;", "", "", "", "// nothing", "", "nil", "<nil>"},
	"middle expression": {"x := 2\nx\nlen(\"abc\")\n-x * 2\nx + 1", "2|3|-4|3"},
	"mixed": {
		"y := twice(2)\nimport \"strings\"\nfunc twice(n int) int { return k * n }\nconst k = 2\nstrings.Repeat(\"a\", y)", "aaaa",
	},
	"unused names": {"import \"os\"\nfunc f() { x := 1 }\nfor i := range 3 {}", ""},
	"printing":     {`import ("fmt"; "os")`, "", `fmt.Print("")`, "", `fmt.Fprint(os.Stderr, "")`, "", `os.Stdout.WriteString("")`, "", `fmt.Sprint(1)`, "1"},
	"value and error": {
		`import "strconv"`, "", `strconv.Atoi("12")`, "12", "_, err := strconv.Atoi(\"\")\nerr != nil", "true",
		"func two() (int, string) { return 1, \"a\" }\ntwo()", "1 a", "func fine() error { return nil }\nfine()", "",
	},
	"declared again": {
		"x := 1", "", "x := x + 1\nx", "2", "x := \"s\"\nx := x + \"t\"\nx", "st", "var x float64\nx", "0",
		"func x() int { return 7 }\nx()", "7", "x := x()\nx", "7", "const x = 9\nx", "9", "type x int\nx(3)", "3",
	},
	"var groups":       {"var (\n a = 1\n b, c = a + 1, \"c\"\n d []int\n)", "", "a; b; c; d", "1|2|c|[]"},
	"constant groups":  {"const (\n a = iota\n b\n c\n)", "", "const b = 10", "", "a + b + c", "12"},
	"functions follow": {"k := 2\nfunc f() int { return g() * k }\nfunc g() int { return 1 }", "", "func g() int { return 5 }\nk := 3", "", "f()", "15"},
	"closures": {
		"n := 0\nnext := func() int { n++; return n }", "", "next(); next()", "2", "n", "2", "n := 10\nnext()", "11", "p := &n", "", "*p = 4\nn", "4",
	},
	"loop variables": {"var fs []func() int\nfor i := 0; i < 2; i++ { fs = append(fs, func() int { return i }) }", "", "fs[0]() + 10*fs[1]()", "10"},
	"types": {
		"import \"fmt\"\ntype point struct{ x, y int }\nfunc (p *point) move() { p.x++ }\np := point{1, 2}\nall := map[string][]*point{\"a\": {&p}}", "",
		"all[\"a\"][0].move()\np", "{2 2}",
		`func (p point) String() string { return fmt.Sprint("<", p.x, ">") }`, "", "p", "<2>", "fmt.Sprint(all)", "map[a:[<2>]]",
	},
	"interfaces": {
		"type shape interface{ area() int }\ntotal := func(s shape) int { return s.area() }", "",
		"type square struct{ side int }\nfunc (s square) area() int { return s.side * s.side }\nvar s shape = square{3}\nvar e any = square{2}", "",
		"s.area()", "9", "total(square{4})", "16", "s.(square).side", "3", "e.(shape).area()", "4", "e == square{2}", "true", "f := s.area\nf()", "9",
	},
	"embedding": {
		"import (\"strings\"; \"sync\")\ntype base struct{}\nfunc (base) id() int { return 4 }\ntype log struct{ base; sync.Mutex; strings.Builder }\nvar l log", "",
		"l.Lock(); l.WriteString(\"a\"); l.Unlock()\nl.String()", "a", "l.id()", "4", "anon := struct{ base; n int }{n: 1}", "", "anon.id() + anon.n", "5",
	},
	"compiled code calls methods": {
		"import \"sort\"\ntype by []int\nfunc (b by) Len() int { return len(b) }\nfunc (b by) Less(i, j int) bool { return b[i] > b[j] }\nfunc (b by) Swap(i, j int) { b[i], b[j] = b[j], b[i] }", "",
		"v := by{1, 3, 2}", "", "sort.Sort(v)\nv", "[3 2 1]",
	},
	"generics": {
		"import (\"slices\"; \"maps\"; \"sync/atomic\")\ntype box[T any] struct{ v T }\nfunc (b box[T]) get() T { return b.v }\nb := box[int]{3}\nvar e any = b", "",
		"b.get() + e.(box[int]).v", "6", "keys := maps.Keys(map[int]bool{2: true, 1: true})", "", "slices.Sorted(keys)", "[1 2]",
		"var p atomic.Pointer[box[int]]\np.Store(&b)", "", "p.Load().v", "3", "min(2, 1)", "1",
	},
	"types without a name here": {
		"import (\"encoding/binary\"; \"os\")\norder := binary.BigEndian\ninfo, _ := os.Stat(\".\")", "", "order.Uint16([]byte{1, 0})", "256", "info.ModTime().IsZero()", "false",
	},
	"a variable named like a package": {
		"import \"bytes\"\nbytes := bytes.NewBufferString(\"ab\")\nbytes.Len()", "2", "bytes := bytes.NewBufferString(\"abc\")\nbytes.Len()", "3",
	},
	"variables named like builtins": {"max := 3\nlen := 2\nstring := \"s\"\nerror := 1.5", "", "max + len", "5", "string", "s"},
	"channels": {
		"c := make(chan int)\ngo func(n int) { for i := range n { c <- i }; close(c) }(4)", "",
		"sum := <-c\nouter: for v := range c { if v == 2 { continue outer }; sum += v }\n_, open := <-c\nsum; open", "4|false",
		"func first(c chan int) int { select { case v := <-c: return v } }\nfirst(c)", "0",
	},
	"a lock declared again": {
		"import \"sync\"\nvar mu sync.Mutex\nmu.Lock()\nrelease := func() { mu.Unlock() }", "", "var mu sync.Mutex\nrelease()\nmu.TryLock()", "true",
	},
	"defer and recover":  {"func safe() (r any) { defer func() { r = recover() }(); panic(\"no\") }\nsafe()", "no"},
	"deep recursion":     {"func depth(n int) int { if n == 0 { return 0 }; return 1 + depth(n-1) }\ndepth(20000)", "20000"},
	"a whole program":    {"package main\n\nvar n = 1\n\nfunc main() { n++ }", "", "n", "2"},
	"init again":         {"var n = 1\nfunc init() { n *= 2 }", "", "n", "2", "func init() { n++ }\nn", "3"},
	"variables in order": {"var x = 1\nvar y = x\nvar x = 5", "", "y", "1", "var x = x + 1\nvar z = x", "", "z", "6"},
	"gophernotes":        {"%go111module on\ntype page string\nfunc (p page) HTML() string { return string(p) }\nvar h display.HTMLer = page(`a`)\ndisplay.Any(``, h)", "a"},
	"display":            {`display.HTML("<b>a</b>")` + "\n" + `Display(3)`, "<b>a</b>|3"},
	"raw strings":        {"s := `a\n%help\n$ b`\nlen(s)", "11"},
	"gonum": {
		"import (\"gonum.org/v1/gonum/mat\"; \"gonum.org/v1/gonum/stat\"; \"gonum.org/v1/gonum/stat/distuv\"; \"gonum.org/v1/gonum/floats\"; \"math/rand/v2\")", "",
		"m := mat.NewDense(2, 2, []float64{1, 0, 0, 4})", "", "mat.Trace(m.T())", "5", "stat.Mean([]float64{1, 3}, nil) + floats.Sum([]float64{1})", "3",
		"distuv.Normal{Sigma: 1, Src: rand.NewPCG(1, 2)}.CDF(0)", "0.5",
	},
	"gonum/plot": {
		"import (\"gonum.org/v1/plot\"; \"gonum.org/v1/plot/plotter\"; \"gonum.org/v1/plot/plotutil\"; \"gonum.org/v1/plot/vg\"; \"gonum.org/v1/plot/vg/draw\")", "",
		"p := plot.New()\ns, _ := plotter.NewScatter(plotter.XYs{{1, 2}, {3, 4}})\ns.Color = plotutil.Color(1)\ns.Shape = draw.CircleGlyph{}\ns.Radius = vg.Inch / 24\np.Add(s)\np.Legend.Add(\"a\", s)", "",
		"p.X.Max; s.Radius", "3|3",
	},
}

func TestDialect(t *testing.T) {
	for name, cells := range dialect {
		t.Run(name, func(t *testing.T) {
			n := newNotebook(t)
			for i := 0; i < len(cells); i += 2 {
				n.expect(cells[i], cells[i+1])
			}
		})
	}
}

func TestEveryPackageImports(t *testing.T) {
	n := newNotebook(t)
	for _, path := range importable() {
		if _, failure := n.try(t.Context(), fmt.Sprintf("import p %q\nif false { p := 1 }", path)); failure != nil {
			t.Errorf("%s: %v", path, failure)
		}
	}
}

// The interpreter learns types from reflect, which could lose an unexported method.
func TestOurTypesImplementOurInterfacesInCellsToo(t *testing.T) {
	n := newNotebook(t)
	concrete, interfaces := map[reflect.Type]types.Type{}, map[reflect.Type]types.Type{}
	for _, path := range importable() {
		if !strings.HasPrefix(path, module) {
			continue
		}
		pkg, err := n.importPackage(path)
		if err != nil {
			t.Fatal(err)
		}
		bound, _ := ixgo.LookupPackage(path)
		for name, rt := range bound.NamedTypes {
			named := pkg.Scope().Lookup(name).Type()
			concrete[rt], concrete[reflect.PointerTo(rt)] = named, types.NewPointer(named)
		}
		for name, rt := range bound.Interfaces {
			interfaces[rt] = pkg.Scope().Lookup(name).Type()
		}
	}
	for value, valueType := range concrete {
		for face, faceType := range interfaces {
			if got := types.AssignableTo(valueType, faceType); got != value.Implements(face) {
				t.Errorf("in a cell, whether %v is a %v is %v", value, face, got)
			}
		}
	}
}

func TestAChangedTypeDropsItsVariables(t *testing.T) {
	n := newNotebook(t)
	n.expect("type T struct{ a int }\nv := T{1}\nother := 2", "")
	n.expect("func (t T) A() int { return t.a }", "")
	n.expect("type T struct {\n\ta int // the same\n}\nv.A()", "1")
	n.expect("type T struct{ b string }", "")
	n.refuse(t.Context(), "v", "v was dropped when its type changed")
	n.refuse(t.Context(), "T{}.A()", "undefined")
	n.expect("other", "2")
}

func TestClosuresRunInParallelCellsLater(t *testing.T) {
	n := newNotebook(t)
	n.expect("type w struct{ k int }\nfunc (x w) of(i int) int { return x.k * i }\nweight := w{2}\nrule := func(n int) int { s := 0; for i := range n { s += weight.of(i) }; return s }", "")
	n.refuse(t.Context(), "panic(1)", "Panic")
	var rule func(int) int
	if failure := n.Run(t.Context(), "", "rule", resultTo(func(v any) { rule = v.(func(int) int) })); failure != nil {
		t.Fatal(failure)
	}
	var workers sync.WaitGroup
	for size := range 8 {
		workers.Go(func() {
			for range 200 {
				if got := rule(100 + size); got != (100+size)*(99+size) {
					t.Errorf("rule(%d) = %d", 100+size, got)
				}
			}
		})
	}
	n.expect("weight.of(2)", "4")
	workers.Wait()
}

type resultTo func(any)

func (resultTo) Show(any)              {}
func (f resultTo) Result(values []any) { f(values[0]) }

// Every other run changes the methods, so that the type cannot be shared.
func TestRedeclaringATypeManyTimes(t *testing.T) {
	n := newNotebook(t)
	for i := range 2000 {
		n.expect(fmt.Sprintf("type T struct{ n int }\nfunc (t T) String() string { return \"T%d\" }\n"+
			"func (t *T) Add() { t.n++ }\nv := T{}\nv.Add()\nv", i/2), fmt.Sprint("T", i/2))
	}
}

func BenchmarkCell(b *testing.B) {
	for name, code := range map[string]string{
		"trivial": "x := 1\nx + 1",
		"plot":    "import \"gonum.org/v1/plot\"\np := plot.New()\np;",
		"loop":    "func f() (s float64) { for i := range 1_000_000 { s += float64(i) }; return }\nf();",
	} {
		b.Run(name, func(b *testing.B) {
			n := newNotebook(b)
			for b.Loop() {
				if _, failure := n.try(b.Context(), code); failure != nil {
					b.Fatal(failure)
				}
			}
		})
	}
}

func soon(tb testing.TB) context.Context {
	ctx, cancel := context.WithTimeout(tb.Context(), 200*time.Millisecond)
	tb.Cleanup(cancel)
	return ctx
}
