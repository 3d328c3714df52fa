package repl

import (
	"fmt"
	"log"
	"os"
	"reflect"
	"runtime"
	"strings"
	"sync/atomic"
	"time"

	"github.com/goplus/ixgo"

	"github.com/postsel-go/postsel/internal/notebook/host"
)

const (
	// runtimePath is the package that rewritten cells call as _rt.
	runtimePath = module + "/internal/notebook/repl"
	// deepest is the most frames that a goroutine's stack may hold, far below
	// Go's fatal limit. An interpreted call takes three or more.
	deepest = 200_000
	// callsPerCheck spreads the cost of measuring the stack.
	callsPerCheck = 4096
)

// exit is a call of os.Exit.
type exit int

// overflow is runaway recursion.
type overflow struct{}

func init() {
	funcs := map[string]reflect.Value{}
	for name, f := range map[string]any{
		"At": at, "Bind": bind, "Tick": tick, "Enter": enter, "Halt": halt, "Stopped": stopped, "Guard": guard,
		"Show": show, "Result": result, "ResultOrError": resultOrError, "Unchecked": unchecked,
		"Command": command, "OnlyError": onlyError,
		"Signbit": signbit, "NonNil": nonNil, "Recovered": recovered,
		"HasType": hasType, "IfType": ifType, "MustType": mustType, "Equal": convertedEqual, "Keep": func(...any) {},
	} {
		funcs[name] = reflect.ValueOf(f)
	}
	ixgo.RegisterPackage(&ixgo.Package{
		Name: "repl", Path: runtimePath, Funcs: funcs,
		AliasTypes: map[string]reflect.Type{"Place": reflect.TypeFor[string]()},
	})
	// These two run in every loop and call, so they bypass reflect.
	ixgo.RegisterDirectCalls(runtimePath, map[string]ixgo.DirectCallAdapter{
		"Tick":  func(ixgo.DirectCallContext) { tick() },
		"Enter": func(call ixgo.DirectCallContext) { enter(ixgo.DirectCallArg[string](call, 0)) },
	})
}

// confine replaces the functions that would end the process or outlast an interrupt.
func confine(ctx *ixgo.Context) {
	fatal := func(logger *log.Logger, message string) {
		logger.Print(message)
		exitCell(1)
	}
	for name, f := range map[string]any{
		"os.Exit": exitCell, "syscall.Exit": exitCell, "time.Sleep": sleep,
		"log.Fatal":             func(v ...any) { fatal(log.Default(), fmt.Sprint(v...)) },
		"log.Fatalln":           func(v ...any) { fatal(log.Default(), fmt.Sprintln(v...)) },
		"log.Fatalf":            func(format string, v ...any) { fatal(log.Default(), fmt.Sprintf(format, v...)) },
		"(*log.Logger).Fatal":   func(l *log.Logger, v ...any) { fatal(l, fmt.Sprint(v...)) },
		"(*log.Logger).Fatalln": func(l *log.Logger, v ...any) { fatal(l, fmt.Sprintln(v...)) },
		"(*log.Logger).Fatalf":  func(l *log.Logger, format string, v ...any) { fatal(l, fmt.Sprintf(format, v...)) },
	} {
		ctx.RegisterExternal(name, f)
	}
	ctx.SetPanic(notePanic)
}

// notePanic records where a panic began. By the time it is caught it may have
// passed through compiled code, which hides the interpreter's frames.
func notePanic(info *ixgo.PanicInfo) {
	// ixgo also calls this for a type assertion that merely reports false.
	if _, caught := info.Error.(ixgo.FatalError); caught || strings.Contains(info.String(), "typeassert,ok") { //nolint:errorlint // never wrapped
		return
	}
	r := owner()
	if r == nil {
		return
	}
	seen := &failure{cause: failureOf(info.Error).cause}
	for _, frame := range info.CallerFrames() {
		seen.places = append(seen.places, fmt.Sprintf("%s:%d", frame.File, frame.Line))
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.failure == nil {
		r.lastSeen = seen
	}
}

func exitCell(code int) {
	if r := owner(); r != nil {
		r.fail(&failure{cause: exit(code)})
	}
	halt()
}

func sleep(d time.Duration) {
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-timer.C:
	case <-stopped():
		halt()
	}
}

func halt() { panic(errHalted) }

func stopped() <-chan struct{} {
	if r := owner(); r != nil {
		return r.stop
	}
	return nil
}

func tick() {
	if stopping.Load() > 0 {
		if r := owner(); r != nil && r.stopped() {
			halt()
		}
	}
}

var calls atomic.Uint32

// enter begins every function. It acts on few calls, which also lets the
// deferred functions of a stopped cell run.
func enter(place string) {
	if calls.Add(1)%callsPerCheck != 0 {
		return
	}
	tick()
	var frame [1]uintptr
	if runtime.Callers(deepest, frame[:]) == 0 {
		return
	}
	if r := owner(); r != nil {
		r.fail(&failure{cause: overflow{}, places: []string{place}})
		r.count(-1)
		select {
		case r.stuck <- struct{}{}:
		default:
		}
	}
	// Unwinding so many frames takes quadratic time if they defer anything.
	// As in compiled Go, deferred calls do not run.
	select {}
}

// guard returns f, changed to run as a goroutine of the calling cell and to
// fail that cell if it panics.
func guard(f any, place string) any {
	r, v := owner(), reflect.ValueOf(f)
	if r == nil {
		r = newRun(&source{label: "a cell"}, nil, nil)
	}
	return reflect.MakeFunc(v.Type(), func(args []reflect.Value) (results []reflect.Value) {
		r.count(1)
		defer r.adopt()()
		defer func() {
			if cause := recover(); cause != nil {
				failed := failureOf(cause)
				failed.places, failed.inGoroutine = append(failed.places, place), true
				r.fail(failed)
				for t := range v.Type().Outs() {
					results = append(results, reflect.Zero(t))
				}
			}
		}()
		if v.Type().IsVariadic() {
			return v.CallSlice(args)
		}
		return v.Call(args)
	}).Interface()
}

// at begins each of the cell's statements.
func at(line int) {
	tick()
	owner().line.Store(int64(line))
}

// bind makes a slot the notebook's variable of its name, once it has a value.
func bind(id int) {
	r := owner()
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.program == nil {
		return
	}
	for _, defined := range r.program.defined {
		for _, v := range defined {
			if v.id == id {
				r.program.scope.bind(v)
			}
		}
	}
}

func show(value any) {
	tick()
	if r := owner(); r != nil && r.out != nil {
		r.out.Show(value)
	}
}

func result(values ...any) {
	tick()
	if len(values) > 0 {
		owner().out.Result(values)
	}
}

func onlyError(values ...any) {
	if err, ok := values[len(values)-1].(error); ok {
		panic(host.Stop{Err: err})
	}
}

func resultOrError(values ...any) {
	onlyError(values...)
	result(values[:len(values)-1]...)
}

// unchecked takes the results of a call whose error the cell does not look at.
func unchecked(values ...any) {
	tick()
	if err, ok := values[len(values)-1].(error); ok {
		fmt.Fprintf(os.Stderr, "warning: line %d ignores an error: %v\n", owner().line.Load(), err)
	}
}
