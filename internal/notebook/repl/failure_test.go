package repl

import (
	"context"
	"errors"
	"reflect"
	"regexp"
	"strings"
	"testing"

	"github.com/goplus/ixgo"

	"github.com/postsel-go/postsel/internal/sys/parallel"
)

// Each case is a cell, and texts that its error must hold. It runs second in its notebook.
var failures = map[string][]string{
	"undefined":               {"x := 1\ny := keptt + x", "undefined: keptt", "In [2], line 2:\n    y := keptt + x\n         ^", `did you mean "kept"?`},
	"in a function":           {"kept := 0\nfunc f() int {\n\treturn \"é\" + 1\n}", "Compile error", "In [2], line 3:"},
	"syntax":                  {"a := 1\nb := * / 2", "expected operand", "line 2:"},
	"open bracket":            {"for {\n\tprintln(1\n", "this ( is never closed", "line 2:"},
	"stray bracket":           {"a := 1\n}", "this } closes nothing", "line 2:"},
	"not imported":            {`strings.ToUpper("a")`, `add import "strings"`},
	"mistyped member":         {"import \"strings\"\nstrings.toUpper(\"a\")", `did you mean "ToUpper"?`},
	"mistyped field":          {"type T struct{ Alpha int }\nT{Alfa: 1}", `did you mean "Alpha"?`},
	"not compiled in":         {`import "example.com/absent"`, `"example.com/absent" is not compiled into this kernel`, "extra.txt"},
	"short import":            {`import "mat"`, `did you mean "gonum.org/v1/gonum/mat"?`},
	"bang":                    {"!ls", "starts with $, not !"},
	"bang with words":         {"!ls -l data", "starts with $, not !"},
	"bang with a path":        {"!cat a.csv", "starts with $, not !"},
	"pip":                     {"!pip install x", "packages are compiled in"},
	"Windows path":            {`x := "C:\Users\me\a.csv"`, `"C:/Users/me/a.csv"`},
	"summary":                 {"summary(kept)", "last line of a cell"},
	"anova":                   {"a <- anova(m1, m2)", "lmm.Compare"},
	"confint":                 {"confint(fit, level = 0.9)", "fit.VarianceIntervals"},
	"emmeans":                 {"emmeans(fit, ~ arm)", "fit.Means("},
	"lmer":                    {"lmer(y ~ x + (1 | g), data = d)", "lmm.New"},
	"read.csv":                {`d := read.csv("a.csv")`, "frame.Read"},
	"c":                       {"x := c(1, 2)", "a vector is a slice"},
	"a function of one's own": {"summary := func(int) {}\nsummary(keptt)", `did you mean "kept"?`},
	"go111module":             {"%go111module", "takes on or off"},
	"arrow":                   {"x <- 3", "with :=, not <-"},
	"equals":                  {"x = 3", "as in x := "},
	"TRUE":                    {"x := TRUE", "write true"},
	"single quotes":           {"x := 'abc'", "double quotes"},
	"hash":                    {"# it's a note", "comment starts with //"},
	"formula":                 {"third(y ~ x)", "a formula is text"},
	"dollar":                  {"kept$a", "follow a dot"},
	"two results":             {"import \"strconv\"\nn := strconv.Atoi(\"1\")", "nb.Check(err)"},
	"int and float":           {"x := 1.5\nx * kept", "float64(n)"},
	"a type alone":            {"float64", "not an expression"},
	"method of int":           {"func (n int) f() {}", "cannot define new methods"},
	"unknown command":         {"%time", "%time is not a command"},
	"failed command":          {"$ exit 3", "exit status 3"},
	"returned error":          {"import \"strconv\"\nstrconv.Atoi(\"x\")", "Error: strconv.Atoi", "line 2:"},
	"panic":                   {"\npanic(\"boom\")", "Panic: boom", "In [2], line 2:"},
	"failed definition":       {"kept := []string{}[0]", "index out of range", "from 0"},
	"earlier function":        {"\nthird(nil)", "In [1], line 3:", "called from In [2], line 2:"},
	"earlier closure":         {"\nfail()", "Panic: late", "In [1], line 5:", "called from In [2], line 2:"},
	"in a loop":               {"for i := range 2 {\n\t_ = 1 / i\n}", "divide by zero", "line 2:"},
	"in compiled code":        {"import \"strings\"\nif true {\n\tstrings.Repeat(\"a\", -1)\n}", "negative Repeat count", "line 3:"},
	"nil pointer":             {"var p *int\n*p = 1", "nil pointer dereference", "line 2:"},
	"nil function":            {"var f func()\nf()", "nil pointer dereference", "line 2:"},
	"nil map":                 {"var m map[int]int\nm[1] = 1", "nil map", "make the map"},
	"goroutine":               {"go func() {\n\tpanic(\"inside\")\n}()\nselect {}", "inside (in a goroutine)", "line 2:"},
	"goroutine, waited":       {"import \"sync\"\nvar wg sync.WaitGroup\nwg.Add(1)\ngo func() { defer wg.Done(); third(nil) }()\nwg.Wait()", "index out of range", "In [1], line 3:"},
	"WaitGroup.Go":            {"import \"sync\"\nvar wg sync.WaitGroup\nwg.Go(fail)\nwg.Wait()", "late"},
	"AfterFunc":               {"import \"time\"\ntime.AfterFunc(1, fail)\ntime.Sleep(time.Hour)", "late"},
	"go builtin":              {"go panic(\"direct\")\nselect {}", "direct"},
	"recursion":               {"func f(n int) int {\n\treturn f(n+1) + 1\n}\nf(0)", "Stack overflow", "line 1:", "line 4:"},
	"recursion, deferred":     {"var f func()\nf = func() { defer func() { recover() }(); f() }\nf()", "Stack overflow"},
	"recursion by fmt":        {"import \"fmt\"\ntype T int\nfunc (t T) String() string { return fmt.Sprint(t) }\nT(1)", "Stack overflow"},
	"recursion in go":         {"func f() { f() }\ngo f()\nselect {}", "Stack overflow"},
	"panic under defers":      {"import \"strings\"\nfunc f(n int) { defer strings.ToUpper(\"\"); if n == 200 { panic(\"deep\") }; f(n+1) }\nf(0)", "deep"},
	"os.Exit":                 {"import \"os\"\nos.Exit(3)", "Exit: ", "status 3", "line 2:"},
	"os.Exit(0)":              {"import \"os\"\nquit := os.Exit\ngo quit(0)\nselect {}", "status 0"},
	"log.Fatal":               {"import (\"io\"; \"log\")\nlog.SetOutput(io.Discard)\nlog.Fatal(\"bye\")", "status 1", "line 3:"},
	"Logger.Fatalf":           {"import (\"io\"; \"log\")\nlog.New(io.Discard, \"\", 0).Fatalf(\"bye\")", "status 1"},
}

const firstCell = "kept := 41\nfunc third(x []int) int {\n\treturn x[2]\n}\nfail := func() { panic(\"late\") }"

func TestFailuresLeaveTheNotebookAlive(t *testing.T) {
	for name, c := range failures {
		t.Run(name, func(t *testing.T) {
			n := newNotebook(t)
			n.expect(firstCell, "")
			n.refuse(t.Context(), c[0], c[1:]...)
			n.expect("kept + third([]int{0, 0, 1})", "42")
		})
	}
}

func TestAFailedCellKeepsWhatItHasDone(t *testing.T) {
	n := newNotebook(t)
	n.refuse(t.Context(), "before := 1\npanic(0)\nafter := 2", "Panic")
	n.expect("before", "1")
	n.refuse(t.Context(), "after", "undefined: after")
	n.refuse(t.Context(), "func f() {}\nbefore = 5\nwrong", "undefined: wrong")
	n.refuse(t.Context(), "f()", "undefined: f")
	n.expect("before", "1")
}

func TestInterrupt(t *testing.T) {
	n := newNotebook(t)
	n.expect("import (\"sync\"; \"time\")\nkept := 0\nc := make(chan int)\nspin := func() { for {} }\nvar mu sync.Mutex\nmu.Lock()", "")
	for _, code := range []string{
		"for {}", "spin()", "again: goto again", "for range 1 << 62 {}",
		"func fib(n int) int { if n < 2 { return n }; return fib(n-1) + fib(n-2) }\nfib(99)",
		"for { func() { defer func() { recover() }(); spin() }() }",
		"<-c", "c <- 1", "for range c {}", "select {}", "select { case <-c: }",
		"time.Sleep(time.Hour)", "mu.Lock()", "$ sleep 100",
	} {
		n.refuse(soon(t), code+"\nkept = 1", "Interrupted")
	}
	// No interrupted cell is still at the channel, and the one at the lock goes no further.
	n.expect("select { case c <- 1: kept = 2; case <-c: kept = 3; default: }\nmu.Unlock()\ntime.Sleep(20 * time.Millisecond)\nkept", "0")
}

func TestInterruptStopsOnlyTheCellsOwnGoroutines(t *testing.T) {
	n := newNotebook(t)
	n.expect("import (\"sync/atomic\"; \"time\")\nvar own atomic.Int64\nc := make(chan int)\ngo func() { for v := range c { c <- v + 1 } }()", "")
	n.refuse(soon(t), "go func() { for { own.Add(1) } }()\nselect {}", "Interrupted")
	n.expect("time.Sleep(50 * time.Millisecond)\nbefore := own.Load()\ntime.Sleep(20 * time.Millisecond)\nown.Load() == before", "true")
	n.expect("c <- 1\n<-c", "2")
}

// A user's rule runs on the workers of package parallel.
func TestAnEndlessRuleOnWorkersIsInterrupted(t *testing.T) {
	n := newNotebook(t)
	n.expect("rule := func() { for {} }", "")
	ended := make(chan error, 1)
	failure := n.Run(soon(t), "", "rule", resultTo(func(rule any) {
		ended <- parallel.For(context.Background(), "", 4, 2, func(context.Context, int) error { rule.(func())(); return nil })
	}))
	if failure == nil || failure.Kind != "Interrupted" {
		t.Errorf("got %v, want an interrupt", failure)
	}
	if err := <-ended; !errors.Is(err, context.Canceled) {
		t.Errorf("the workers ended with %v", err)
	}
}

func TestErrorsDoNotShowTheScaffolding(t *testing.T) {
	n := newNotebook(t)
	n.expect(firstCell, "")
	for _, code := range []string{"kept = \"a\"", "x := nope\nx + 1", "f := func() { nope() }", "third(kept)", "var v nope", "x := nil"} {
		_, failure := n.try(t.Context(), code)
		if failure == nil || strings.Contains(failure.Error(), "_") || strings.Count(failure.Error(), compileError) != 1 {
			t.Errorf("%s gave %v", code, failure)
		}
	}
}

func TestTheInterpretersFieldsAreAsAssumed(t *testing.T) {
	for name, want := range map[string]reflect.Type{"msets": reflect.TypeFor[methodSets](), "record": reflect.TypeFor[*ixgo.TypesRecord]()} {
		if f, _ := reflect.TypeFor[ixgo.Interp]().FieldByName(name); f.Type != want {
			t.Errorf("ixgo.Interp.%s has the type %v, want %v", name, f.Type, want)
		}
	}
}

func TestTheHintsForRNameWhatExists(t *testing.T) {
	n := newNotebook(t)
	n.expect(strings.ReplaceAll(`import ("@frame"; "@lmm"; "@postsel"; "@viz")
var (fit *lmm.Fit; model *lmm.Model; d *frame.Frame)`, "@", module+"/pkg/"), "")
	member := regexp.MustCompile(`\b(fit|model|d|lmm|frame|postsel|viz)\.[A-Z]\w*`)
	for call, hint := range callsFromR {
		for _, name := range member.FindAllString(hint, -1) {
			if n.Inspect(name, len(name)) == "" {
				t.Errorf("the hint for %s names %s, which does not exist", call, name)
			}
		}
	}
}
