//go:build unix

package e2e

import (
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

const pageWidth = 1200

// plainHost is the browser's other name for loopback. A page from there lacks
// the privileges that 127.0.0.1 shares with HTTPS.
const plainHost = "course.test"

// panel is the open notebook, in JupyterLab, Notebook 7 and JupyterLite alike.
const panel = `window.jupyterapp?.shell.currentWidget`

// outputs selects each output of the open notebook.
const outputs = ".jp-OutputArea-output"

// A page is open in headless Chromium.
type page struct {
	t   testing.TB
	ctx context.Context
}

// openNotebook starts `postsel lab` and a browser, opens a notebook in
// JupyterLab as its plan sizes it, and waits for the kernel. Everything stops
// when the test ends.
func openNotebook(t testing.TB, name string) page {
	t.Helper()
	findChromium(t)
	s := startLab(t, syscall.SIGTERM)
	if parameters := plans[name].parameters; parameters != nil {
		copyNotebook(t, name, s.dir, parameters)
	}
	return s.open(t, "/lab/tree/", name)
}

// open opens a notebook under a route: JupyterLab's /lab/tree/ or Notebook 7's /notebooks/.
func (s server) open(t testing.TB, route, name string) page {
	t.Helper()
	p := openPage(t, findChromium(t), s.url+route+name+".ipynb?token="+s.token)
	p.awaitKernel(name)
	return p
}

// visit opens a notebook in the same page until a subtest ends, which is much quicker than a new browser.
func (p page) visit(t testing.TB, name string) page {
	t.Helper()
	p.t = t
	evaluate[bool](p, `jupyterapp.commands.execute("docmanager:open", {path: "`+name+`.ipynb"}).then(() => true)`)
	p.awaitKernel(name)
	t.Cleanup(func() {
		evaluate[bool](p, `(open => open.sessionContext.shutdown().then(() => (open.dispose(), true)))(`+panel+`)`)
	})
	return p
}

// awaitKernel waits until the named notebook is in front and its kernel has answered.
func (p page) awaitKernel(name string) {
	p.t.Helper()
	p.waitFor(panel+`?.context?.path == "`+name+`.ipynb" && `+panel+`.sessionContext.session?.kernel?.status == "idle" &&
		`+panel+`.context.isReady && !document.querySelector("#jupyterlab-splash")`, 3*time.Minute)
	evaluate[bool](p, panel+`.sessionContext.session.kernel.info.then(() => true)`)
}

// openPage starts a browser that can reach only this machine, and stops it when the test ends.
func openPage(t testing.TB, chromium, url string) page {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(chromium),
		chromedp.WindowSize(pageWidth, 900),
		chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		// The page must work offline.
		chromedp.Flag("host-resolver-rules", "MAP "+plainHost+" 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-proxy-server", true),
	)
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium will not start as root otherwise
	}
	// Not t.Context, which ends before the last screenshot is taken.
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)

	p := page{t, ctx}
	// JupyterLab's commands act on the document that has the focus.
	_, err := chromedp.Call(ctx, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	must(t, err)
	p.do(chromedp.Navigate(url))
	t.Cleanup(func() {
		if t.Failed() {
			p.screenshot(strings.ReplaceAll(t.Name(), "/", "-") + "-failed")
		}
	})
	return p
}

func findChromium(t testing.TB) string {
	t.Helper()
	for _, name := range []string{"chromium", "chromium-browser", "google-chrome"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	testenv.Skip(t, "no Chromium or Chrome is on PATH")
	return ""
}

// do acts on the page, as with chromedp.Click or chromedp.SendKeys.
func (p page) do(steps ...chromedp.Action[chromedp.Void]) {
	p.t.Helper()
	must(p.t, chromedp.Do(p.ctx, steps...))
}

// evaluate returns the value of a JavaScript expression in the page, or of the promise that it gives.
func evaluate[T any](p page, expression string) T {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression, chromedp.EvalAwaitPromise))
	must(p.t, err)
	return value
}

// waitFor waits until a JavaScript expression is true.
func (p page) waitFor(expression string, limit time.Duration) {
	p.t.Helper()
	// An error is no reason to give up, since the page may be on its way to another address.
	for deadline := time.Now().Add(limit); ; time.Sleep(100 * time.Millisecond) {
		done, err := chromedp.Run(p.ctx, chromedp.Evaluate[bool]("!!("+expression+")"))
		if done {
			return
		}
		if time.Now().After(deadline) {
			widgets, _ := chromedp.Run(p.ctx, chromedp.Evaluate[[]string](`[...document.querySelectorAll(".widget-vbox")].map(e => e.textContent)`))
			p.t.Fatalf("waited %v for %s (last error: %v; live controls: %q)", limit, expression, err, widgets)
		}
	}
}

// command carries out one of JupyterLab's commands, as its menus do, and waits for the end.
func (p page) command(id string) {
	p.t.Helper()
	evaluate[bool](p, `jupyterapp.commands.execute("`+id+`").then(() => true)`)
}

// runAll clears the saved outputs, chooses Run All Cells and waits for the
// end. It fails the test if a cell fails.
func (p page) runAll() {
	p.t.Helper()
	p.command("notebook:clear-all-cell-outputs")
	p.command("notebook:run-all-cells")
	failures := evaluate[[]string](p, panel+`.model.toJSON().cells.flatMap(c => c.outputs ?? []).filter(o => o.output_type == "error").map(o => o.traceback.join("\n"))`)
	if len(failures) > 0 {
		p.t.Fatalf("a cell failed:\n%s", strings.Join(failures, "\n"))
	}
	p.waitFor(`[...document.images].every(i => i.complete)`, time.Minute)
}

// notebook returns the open notebook as it would be saved.
func (p page) notebook() notebook {
	p.t.Helper()
	var nb notebook
	must(p.t, json.Unmarshal([]byte(evaluate[string](p, `JSON.stringify(`+panel+`.model.toJSON())`)), &nb))
	return nb
}

// start adds a cell to the end of the notebook and runs it, without waiting.
func (p page) start(code string) {
	p.t.Helper()
	source, err := json.Marshal(code)
	must(p.t, err)
	evaluate[bool](p, `(({content, model}) => {
		model.sharedModel.addCell({cell_type: "code", source: `+string(source)+`, metadata: {trusted: true}});
		content.deselectAll();
		content.activeCellIndex = model.cells.length - 1;
		window.running = jupyterapp.commands.execute("notebook:run-cell");
		return true;
	})(`+panel+`)`)
}

// finish waits for the cell that start began, and returns it.
func (p page) finish() cell {
	p.t.Helper()
	evaluate[bool](p, `running.then(() => true)`)
	cells := p.notebook().Cells
	return cells[len(cells)-1]
}

// run runs code in a new cell and returns what it shows. It fails the test if the cell fails.
func (p page) run(code string) string {
	p.t.Helper()
	p.start(code)
	c := p.finish()
	for _, o := range c.Outputs {
		if o.Type == "error" {
			p.t.Fatalf("%s\nfailed: %s", code, strings.Join(o.Traceback, "\n"))
		}
	}
	return c.shown()
}

// texts returns the visible text of each element that a CSS selector matches.
func (p page) texts(selector string) []string {
	p.t.Helper()
	return evaluate[[]string](p, "[...document.querySelectorAll(`"+selector+"`)].map(e => e.innerText ?? e.textContent)")
}

// screenshot saves the whole page as name.png in $POSTSEL_SCREENSHOTS, if set.
func (p page) screenshot(name string) {
	p.t.Helper()
	dir := os.Getenv("POSTSEL_SCREENSHOTS")
	if dir == "" {
		return
	}
	// The notebook scrolls inside the window, so the window has to grow.
	height := evaluate[int64](p, `Math.ceil(Math.min(16000, [...document.querySelectorAll(".jp-Cell")].reduce((sum, cell) => sum + cell.offsetHeight, 400)))`)
	p.do(chromedp.EmulateViewport(pageWidth, height), chromedp.Sleep(time.Second),
		chromedp.Evaluate[chromedp.Void](`document.querySelector(".jp-WindowedPanel-outer")?.scrollTo(0, 0)`))
	picture, err := chromedp.Run(p.ctx, chromedp.FullScreenshot(100))
	must(p.t, err)
	p.do(chromedp.EmulateReset())
	must(p.t, os.MkdirAll(dir, 0o755))
	must(p.t, os.WriteFile(filepath.Join(dir, name+".png"), picture, 0o644))
}
