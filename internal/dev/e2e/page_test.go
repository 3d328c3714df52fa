//go:build unix

package e2e

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/notebook/lab"
)

const (
	pageWidth  = 1200
	notClassic = "this test drives the page of Notebook 6, and here Jupyter serves that of JupyterLab or Notebook 7"
)

// A page is open in headless Chromium.
type page struct {
	t   *testing.T
	ctx context.Context
}

// openNotebook starts `postsel lab` and a browser, opens a notebook as its plan
// sizes it, and waits for the kernel. Everything stops when the test ends.
func openNotebook(t *testing.T, name string) page {
	t.Helper()
	chromium := findChromium(t)
	if lab.Tool("lab") != "" { // which `postsel lab` prefers
		testenv.Skip(t, notClassic)
	}
	s := startLab(t, syscall.SIGTERM)
	if parameters := plans[name].parameters; parameters != nil {
		copyNotebook(t, name, s.dir, parameters)
	}
	p := openPage(t, chromium, s.url+"/notebooks/"+name+".ipynb?token="+s.token)
	// Notebook 7 has JupyterLab's page, also where jupyter-lab is not on PATH.
	if !evaluate[bool](p, `!!document.querySelector("#ipython-main-app")`) && evaluate[bool](p, `!!document.querySelector("#jupyter-config-data")`) {
		testenv.Skip(t, notClassic)
	}
	t.Cleanup(func() {
		if t.Failed() {
			p.screenshot(name + "-failed")
		}
	})
	p.waitFor(`window.Jupyter?.notebook?._fully_loaded && Jupyter.notebook.kernel?.info_reply?.status == "ok"`, 2*time.Minute)
	return p
}

// openPage starts a browser that can reach only this machine, and stops it when the test ends.
func openPage(t *testing.T, chromium, url string) page {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(chromium),
		chromedp.WindowSize(pageWidth, 900),
		chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true),
		// The page must work offline.
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
	)
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium will not start as root otherwise
	}
	// Not t.Context, which ends before the last screenshot is taken.
	ctx, cancel := context.WithTimeout(context.Background(), 6*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)

	p := page{t, ctx}
	p.do(chromedp.Navigate(url))
	return p
}

func findChromium(t *testing.T) string {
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

// evaluate returns the value of a JavaScript expression in the page.
func evaluate[T any](p page, expression string) T {
	p.t.Helper()
	value, err := chromedp.Run(p.ctx, chromedp.Evaluate[T](expression))
	must(p.t, err)
	return value
}

// waitFor waits until a JavaScript expression is true.
func (p page) waitFor(expression string, limit time.Duration) {
	p.t.Helper()
	poll := chromedp.Poll[chromedp.Void](expression, chromedp.WithPollingInterval(100*time.Millisecond), chromedp.WithPollingTimeout(limit))
	if err := chromedp.Do(p.ctx, poll); err != nil {
		p.t.Fatalf("waiting for %s: %v", expression, err)
	}
}

// runAll clears the saved outputs, chooses Cell > Run All and waits for the
// end. It fails the test if a cell fails.
func (p page) runAll() {
	p.t.Helper()
	p.do(
		chromedp.Evaluate[chromedp.Void](`Jupyter.notebook.clear_all_output()`),
		chromedp.Click(chromedp.CSS("#celllink")),
		chromedp.Click(chromedp.CSS("#run_all_cells a")),
	)
	// Outputs and replies travel apart, so a numbered cell may still be printing.
	p.waitFor(`document.querySelector(".output_error") || !Jupyter.notebook.kernel_busy &&
		Jupyter.notebook.get_cells().every(c => c.cell_type != "code" || !c.get_text().trim() ||
			c.input_prompt_number > 0 && Jupyter.notebook.kernel._msg_callbacks[c.last_msg_id]?.iopub_done !== false)`, 4*time.Minute)
	if failures := p.texts(".output_error"); len(failures) > 0 {
		p.t.Fatalf("a cell failed:\n%s", strings.Join(failures, "\n"))
	}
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
	height := evaluate[int64](p, `document.querySelector("#header").offsetHeight + document.querySelector("#notebook-container").offsetHeight + 60`)
	p.do(chromedp.EmulateViewport(pageWidth, height), chromedp.Sleep(time.Second),
		chromedp.Evaluate[chromedp.Void](`document.querySelector("#site").scrollTo(0, 0)`))
	picture, err := chromedp.Run(p.ctx, chromedp.FullScreenshot(100))
	must(p.t, err)
	p.do(chromedp.EmulateReset())
	must(p.t, os.MkdirAll(dir, 0o755))
	must(p.t, os.WriteFile(filepath.Join(dir, name+".png"), picture, 0o644))
}
