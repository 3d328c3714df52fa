//go:build unix && slow

package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/browser"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/chromedp"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

var builtSite struct {
	once sync.Once
	err  error
}

// siteDir builds the site once and returns its folder. POSTSEL_SITE may name one that is built already.
func siteDir(t testing.TB) string {
	t.Helper()
	if dir := os.Getenv("POSTSEL_SITE"); dir != "" {
		return dir
	}
	if _, err := exec.LookPath("jupyter-lite"); err != nil {
		testenv.Skip(t, "JupyterLite is not on PATH; `make test-slow` installs it")
	}
	dir := filepath.Join(built.dir, "site")
	builtSite.once.Do(func() { builtSite.err = dist(t, "-site", dir) })
	must(t, builtSite.err)
	return dir
}

// dist runs the command behind `make dist` and `make site`.
func dist(t testing.TB, args ...string) error {
	cmd := exec.Command("go", append([]string{"run", "./internal/dev/dist"}, args...)...)
	cmd.Dir = testenv.Root(t)
	if printed, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, printed)
	}
	return nil
}

// openSite serves the site from a folder of a plain web server, and opens a
// notebook there. The test fails if the page asks another host for anything, or
// does more on this one than get files.
func openSite(t testing.TB, name string) page {
	t.Helper()
	const folder = "/a/course"
	chromium, files := findChromium(t), http.StripPrefix(folder, http.FileServer(http.Dir(siteDir(t))))
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		// The browser itself asks for the icon.
		if r.Method != http.MethodGet || !strings.HasPrefix(r.URL.Path, folder+"/") && r.URL.Path != "/favicon.ico" {
			t.Errorf("the page sent %s %s", r.Method, r.URL)
		}
		files.ServeHTTP(w, r)
	}))
	t.Cleanup(server.Close)
	origin := strings.Replace(server.URL, "127.0.0.1", plainHost, 1)

	p := openPage(t, chromium, "about:blank")
	var mu sync.Mutex
	var foreign []string
	must(t, chromedp.Listen(p.ctx, func(event any) {
		if e, ok := event.(*network.EventRequestWillBeSent); ok && strings.HasPrefix(e.Request.URL, "http") && !strings.HasPrefix(e.Request.URL, origin+"/") {
			mu.Lock()
			defer mu.Unlock()
			foreign = append(foreign, e.Request.URL)
		}
	}))
	t.Cleanup(func() {
		mu.Lock()
		defer mu.Unlock()
		if len(foreign) > 0 {
			t.Errorf("the page asked other hosts for %q", foreign)
		}
	})
	p.do(chromedp.Navigate(origin + folder + "/lab/?path=" + name + ".ipynb"))
	p.awaitKernel(name)
	return p
}

// load replaces the open notebook's cells by those of a file.
func (p page) load(path string) {
	p.t.Helper()
	content, err := os.ReadFile(path)
	must(p.t, err)
	evaluate[bool](p, `(`+panel+`.model.fromJSON(`+string(content)+`), true)`)
}

// drop drags a file from the desktop into the file browser.
func (p page) drop(path string) {
	p.t.Helper()
	at := evaluate[[2]float64](p, `(box => [box.left + 20, box.bottom - 20])(document.querySelector(".jp-DirListing-content").getBoundingClientRect())`)
	data := &input.DragData{Items: []*input.DragDataItem{}, Files: []string{path}, DragOperationsMask: 1}
	for _, step := range []input.DispatchDragEventType{input.DispatchDragEventTypeDragEnter, input.DispatchDragEventTypeDragOver, input.DispatchDragEventTypeDrop} {
		_, err := chromedp.Call(p.ctx, input.DispatchDragEvent, input.DispatchDragEventParams{Type: step, X: at[0], Y: at[1], Data: data})
		must(p.t, err)
	}
	info, err := os.Stat(path)
	must(p.t, err)
	p.waitFor(fmt.Sprintf(`(jupyterapp.serviceManager.contents.get(%q).then(file => window.uploaded = file.size, () => {}), window.uploaded == %d)`, info.Name(), info.Size()), time.Minute)
}

// download chooses Download on a file in the file browser, and returns what the browser saves.
func (p page) download(name string) []byte {
	p.t.Helper()
	dir := p.t.TempDir()
	_, err := chromedp.CallBrowser(p.ctx, browser.SetDownloadBehavior, browser.SetDownloadBehaviorParams{Behavior: browser.SetDownloadBehaviorBehaviorAllow, DownloadPath: dir})
	must(p.t, err)
	p.do(chromedp.Click(chromedp.CSS(`.jp-DirListing-item[title^="Name: ` + name + `"]`)))
	p.command("filebrowser:download")
	for range 600 {
		if content, err := os.ReadFile(filepath.Join(dir, name)); err == nil && len(content) > 0 {
			return content
		}
		time.Sleep(100 * time.Millisecond)
	}
	p.t.Fatalf("the browser saved no %s", name)
	return nil
}

// liveCell redraws a whole analysis and its figure. It follows the quick start.
const liveCell = `nb.Live(func(c *nb.Controls) {
    level := c.Slider("Level", 0.5, 0.99, 0.01, 0.95)
    result, err := postsel.Analysis{Model: model, Rule: selection.Backward{}, Level: level}.Run(ctx)
    nb.Check(err)
    nb.Show(viz.Forest(result))
})`

// slide moves the last slider one step down, and returns the time until its new figure is decoded.
func (p page) slide() time.Duration {
	p.t.Helper()
	const figure = `[...document.querySelectorAll(".widget-output img")].at(-1)`
	p.waitFor(`document.querySelector(".noUi-handle") && `+figure+`?.naturalWidth`, time.Minute)
	took := evaluate[float64](p, `new Promise((resolve, reject) => {
		const before = `+figure+`.src, start = performance.now();
		setTimeout(() => reject(new Error("the figure did not change")), 60000);
		const observer = new MutationObserver(() => {
			const now = `+figure+`;
			if (now && now.src != before) {
				observer.disconnect();
				now.decode().then(() => resolve(performance.now() - start), reject);
			}
		});
		observer.observe(document.body, {subtree: true, childList: true, attributeFilter: ["src"]});
		[...document.querySelectorAll(".noUi-handle")].at(-1).dispatchEvent(new KeyboardEvent("keydown", {key: "ArrowLeft", bubbles: true}));
	})`)
	return time.Duration(took * float64(time.Millisecond))
}
