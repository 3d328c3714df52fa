package repl

import (
	"context"
	"fmt"
	"go/token"
	"go/types"
	"strconv"

	"github.com/goplus/ixgo"
	"golang.org/x/tools/go/types/typeutil"

	_ "github.com/postsel-go/postsel/internal/notebook/bindings" // the packages that cells import
)

const module = "github.com/postsel-go/postsel"

// prelude is what every notebook starts with.
const prelude = `import "` + module + `/internal/notebook/display"

func Display(value interface{}) error { _rt.Show(value); return nil }`

// Output receives what a cell shows, besides what it prints to os.Stdout and os.Stderr.
type Output interface {
	// Show displays a value from the middle of the cell.
	Show(value any)
	// Result displays the values of the cell's last expression.
	Result(values []any)
}

// Session is the state of one notebook. It is not safe for concurrent use, and
// a process runs one cell at a time, whatever the session.
type Session struct {
	ixgo    *ixgo.Context
	loader  *loader
	methods dispatch
	scope   *scope
	sources map[string]*source
	slots   int
	// aliases give a name to each type of a variable that no cell has declared.
	aliases   []*types.TypeName
	aliasName typeutil.Map
}

// New returns an empty notebook.
func New() (*Session, error) {
	s := &Session{scope: newScope(), sources: map[string]*source{}}
	s.ixgo = ixgo.NewContext(ixgo.SupportMultipleInterp | ixgo.DisableCustomBuiltin | ixgo.EnablePrintAny | ixgo.DisableMemo)
	s.loader = newLoader(s.ixgo.Loader)
	s.ixgo.Loader = s.loader
	confine(s.ixgo)
	c, failure := split(&source{id: "prelude", code: prelude})
	if failure != nil {
		return nil, failure
	}
	s.scope.declare(c)
	s.scope.imports["display"] = c.imports[0].path
	return s, nil
}

// Run runs a cell until it ends or ctx does. The label names the cell in error
// messages. A cell that does not compile changes nothing, and one that fails
// later keeps what it has done.
func (s *Session) Run(ctx context.Context, label, code string, out Output) *Error {
	src := &source{id: "cell" + strconv.Itoa(len(s.sources)+1), label: label, code: code}
	s.sources[src.id] = src
	p, failure := s.compile(src)
	if failure != nil {
		return failure
	}
	s.scope = p.scope
	r := newRun(src, out, p.notes)
	return s.explain(r, r.execute(ctx, p, p.run))
}

func (s *Session) compile(src *source) (p *program, failure *Error) {
	defer func() {
		if cause := recover(); cause != nil {
			p, failure = nil, plainError(compileError, fmt.Sprint("the interpreter cannot compile this cell: ", cause))
		}
	}()
	c, failure := split(src)
	if failure != nil {
		return nil, failure
	}
	if p, failure = s.draft(c); failure != nil {
		return nil, failure
	}
	first := p.check()
	if problems := first.outsideFunctions(); len(problems) > 0 {
		return nil, p.report(first, problems)
	}
	if failure := p.plan(first); failure != nil {
		return nil, failure
	}
	second := p.check()
	if len(second.problems) > 0 {
		return nil, p.report(second, second.problems)
	}
	return p, p.build(second)
}

// importPackage returns a package that is compiled in.
func (s *Session) importPackage(path string) (*types.Package, error) {
	if path == "unsafe" {
		return types.Unsafe, nil
	}
	if _, ok := ixgo.LookupPackage(path); !ok {
		return nil, missingPackage(path)
	}
	s.loader.mu.Lock()
	defer s.loader.mu.Unlock()
	return s.ixgo.Importer.Import(path)
}

func (s *Session) fset() *token.FileSet { return s.ixgo.FileSet }

type importerFunc func(path string) (*types.Package, error)

func (f importerFunc) Import(path string) (*types.Package, error) { return f(path) }
