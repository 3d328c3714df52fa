package kernel

import (
	"cmp"
	"context"
	"runtime"
	"runtime/debug"
	"strings"

	"github.com/postsel-go/postsel/internal/notebook/display"
	"github.com/postsel-go/postsel/internal/notebook/host"
	"github.com/postsel-go/postsel/internal/notebook/jupyter"
	"github.com/postsel-go/postsel/internal/notebook/repl"
)

// start returns a kernel that owns os.Stdout, os.Stderr and package nb until stop is called.
func start() (k *kernel, stop func(), err error) {
	session, err := repl.New()
	if err != nil {
		return nil, nil, err
	}
	k = &kernel{session: session, page: &page{}, context: &cellContext{}}
	k.context.renew(k.page.newBar)
	restore, err := k.page.capture()
	if err != nil {
		return nil, nil, err
	}
	host.Set(k)
	return k, func() {
		host.Set(nil)
		restore()
	}, nil
}

// kernel is a jupyter.Handler, and the host of package nb.
type kernel struct {
	session *repl.Session
	page    *page
	context *cellContext
	views   liveViews
}

func (k *kernel) Info() jupyter.Info {
	var version string
	if info, ok := debug.ReadBuildInfo(); ok {
		version = info.Main.Version
	}
	return jupyter.Info{
		Implementation: "postsel", Version: cmp.Or(version, "(devel)"),
		Banner: "Go, with postsel's packages compiled in. %help says more.",
		Language: jupyter.Language{
			Name: "go", Version: strings.TrimPrefix(runtime.Version(), "go"), MIMEType: "text/x-go",
			FileExtension: ".go", PygmentsLexer: "go", CodeMirrorMode: "go",
		},
	}
}

func (k *kernel) Context() context.Context { return k.context }

func (k *kernel) Show(value any) func(any) {
	id := k.page.show(k.page.render(value))
	return func(value any) { k.page.update(id, k.page.render(value)) }
}

func (k *kernel) Execute(ctx context.Context, cell jupyter.Cell) *jupyter.Error {
	k.views.close(cell.ID)
	defer k.page.begin(cell)()
	return k.run(ctx, cellLabel(cell.Count), cell.Code, cellOutput{k.page, k.page.result})
}

func (k *kernel) Evaluate(ctx context.Context, expression string) (jupyter.Data, *jupyter.Error) {
	results := make(chan display.Data, 1)
	failure := k.run(ctx, "the expression", expression, cellOutput{k.page, func(d display.Data) { results <- d }})
	select {
	case data := <-results:
		return jupyter.Data(data), failure
	default:
		return jupyter.Data{}, failure
	}
}

func (k *kernel) run(ctx context.Context, label, code string, out repl.Output) *jupyter.Error {
	return k.supervise(ctx, func() *repl.Error { return k.session.Run(ctx, label, code, out) })
}

// supervise makes nb.Context follow ctx while the user's code runs.
func (k *kernel) supervise(ctx context.Context, code func() *repl.Error) *jupyter.Error {
	cancel := k.context.renew(k.page.newBar)
	stop := context.AfterFunc(ctx, cancel)
	failure := code()
	if !stop() {
		cancel() // AfterFunc's goroutine could come too late for the next cell's renew
	}
	if failure == nil {
		return nil
	}
	const red, plain = "\x1b[1;31m", "\x1b[0m"
	headline := red + failure.Kind + plain + ": " + failure.Message
	return &jupyter.Error{Name: failure.Kind, Value: failure.Message, Traceback: append([]string{headline}, failure.Details...)}
}

func (k *kernel) Complete(code string, cursor int) (matches []string, start, end int) {
	defer func() { _ = recover() }() // half-written code must not cost the user the kernel
	return k.session.Complete(code, cursor)
}

func (k *kernel) Inspect(code string, cursor int) string {
	defer func() { _ = recover() }() // as in Complete
	return k.session.Inspect(code, cursor)
}

func (k *kernel) IsComplete(code string) string { return repl.IsComplete(code) }
