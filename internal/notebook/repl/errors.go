package repl

import (
	"cmp"
	"fmt"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/goplus/ixgo"

	"github.com/postsel-go/postsel/internal/notebook/host"
)

const (
	compileError = "Compile error"
	mostProblems = 5
	mostPlaces   = 6
)

// Error is why a cell failed.
type Error struct {
	// Kind is "Compile error", "Error", "Panic", "Exit", "Stack overflow" or "Interrupted".
	Kind    string
	Message string
	// Details are the lines to show under the message: places, code and hints.
	Details []string
}

func (e *Error) Error() string {
	return strings.Join(append([]string{e.Kind + ": " + e.Message}, e.Details...), "\n")
}

func plainError(kind, message string) *Error { return &Error{Kind: kind, Message: message} }

func locatedError(kind string, src *source, at token.Position, message string) *Error {
	return &Error{Kind: kind, Message: message, Details: excerpt(src, at.Line, at.Column)}
}

func syntaxError(src *source, at token.Position, message string) *Error {
	e := locatedError(compileError, src, at, message)
	declared := func(name string) bool { return strings.Contains(src.code, "func "+name+"(") }
	if hint := cmp.Or(callHint(src.line(at.Line), declared), commonHint(message, src.line(at.Line))); hint != "" {
		e.Details = append(e.Details, "Hint: "+hint)
	}
	return e
}

// excerpt names a line and shows it, with a mark under the column if that is known.
func excerpt(src *source, line, column int) []string {
	text := src.line(line)
	tabs := strings.NewReplacer("\t", "    ")
	lines := []string{fmt.Sprintf("%s, line %d:", src.label, line), "    " + tabs.Replace(text)}
	if column > 0 && column <= len(text)+1 {
		lines = append(lines, strings.Repeat(" ", 4+len([]rune(tabs.Replace(text[:column-1]))))+"^")
	}
	return lines
}

var scaffolding = strings.NewReplacer(hiddenImport, "", exportedMethod, "", "interface{}", "any")

// report describes the first few problems, one for a line, the cell's own first.
func (p *program) report(c *checked, problems []types.Error) *Error {
	problems = slices.DeleteFunc(slices.Clone(problems), func(e types.Error) bool { return strings.HasPrefix(e.Msg, "\t") })
	slices.SortStableFunc(problems, func(a, b types.Error) int {
		x, y := p.fset().Position(a.Pos), p.fset().Position(b.Pos)
		rank := func(at token.Position) int {
			if at.Filename == p.cell.src.id {
				return at.Line
			}
			return 1 << 30
		}
		return cmp.Compare(rank(x), rank(y))
	})
	e, seen := &Error{Kind: compileError}, map[string]bool{}
	for _, problem := range problems {
		at := p.fset().Position(problem.Pos)
		place := fmt.Sprint(at.Filename, ":", at.Line)
		if seen[place] || seen[problem.Msg] || len(seen) == 2*mostProblems {
			continue
		}
		seen[place], seen[problem.Msg] = true, true
		if message := scaffolding.Replace(problem.Msg); e.Message == "" {
			e.Message = message
		} else {
			e.Details = append(e.Details, "", compileError+": "+message)
		}
		if src := p.sources[at.Filename]; src != nil {
			e.Details = append(e.Details, excerpt(src, at.Line, at.Column)...)
			if hint := p.hint(c, problem, src.line(at.Line)); hint != "" {
				e.Details = append(e.Details, "Hint: "+hint)
			}
		}
	}
	return e
}

var stackPlace = regexp.MustCompile(`(?m)^\t(cell\d+:\d+)`)

// failureOf takes a panic out of the interpreter's wrappers.
func failureOf(cause any) *failure {
	f := &failure{cause: cause}
	for {
		var stack []byte
		switch e := f.cause.(type) {
		case ixgo.PanicError:
			f.cause, stack = e.Value, e.Stack()
		case ixgo.FatalError:
			f.cause, stack = e.Value, e.Stack()
		default:
			return f
		}
		for _, match := range stackPlace.FindAllSubmatch(stack, -1) {
			f.places = append(f.places, string(match[1]))
		}
	}
}

func describe(cause any) (kind, message string) {
	switch cause := cause.(type) {
	case host.Stop:
		return "Error", fmt.Sprint(cause.Err)
	case exit:
		return "Exit", fmt.Sprintf("the cell exited with status %d; the kernel and its variables live on", int(cause))
	case overflow:
		return "Stack overflow", "calls are nested too deeply; does a function call itself without end?"
	}
	if cause == errInterrupted { //nolint:errorlint // the very value, and a cause need not be an error
		return "Interrupted", "the cell was stopped; the notebook's variables are kept"
	}
	return "Panic", inGoWords(fmt.Sprint(cause))
}

// explain turns a run's failure, if any, into an error that shows the lines at fault.
func (s *Session) explain(r *run, f *failure) *Error {
	if f == nil {
		return nil
	}
	e := &Error{}
	e.Kind, e.Message = describe(f.cause)
	r.mu.Lock()
	places, seen := f.places, r.lastSeen
	r.mu.Unlock()
	if seen != nil {
		if _, message := describe(seen.cause); strings.Contains(e.Message, message) {
			places = slices.Concat(seen.places, places)
		}
	}
	if f.inGoroutine {
		e.Message += " (in a goroutine)"
	} else if f.cause == (overflow{}) || !slices.ContainsFunc(f.places, func(p string) bool { return strings.HasPrefix(p, r.src.id+":") }) {
		places = append(places, fmt.Sprint(r.src.id, ":", r.line.Load()))
	}
	shown := map[string]bool{}
	for _, place := range places {
		id, number, _ := strings.Cut(place, ":")
		line, _ := strconv.Atoi(number)
		if src := s.sources[id]; src != nil && line > 0 && !shown[place] && len(shown) < mostPlaces {
			lines := excerpt(src, line, 0)
			if len(shown) > 0 {
				lines[0] = "called from " + lines[0]
			}
			shown[place], e.Details = true, append(e.Details, lines...)
		}
	}
	if hint := commonHint(e.Message, ""); hint != "" && e.Kind == "Panic" {
		e.Details = append(e.Details, "Hint: "+hint)
	}
	return e
}
