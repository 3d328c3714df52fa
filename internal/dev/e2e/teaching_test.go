//go:build unix

package e2e

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func init() {
	phrases := []string{"Simulated data", "a selected useless term", "splitting", "plug-in", "a school's mean", "Move the estimate by"}
	addPlan("teaching", plan{parameters: map[string]string{"reps": "60"}, realData: phrases, offline: phrases})
}

func TestTeachingSlidersMoveInTheBrowser(t *testing.T) {
	t.Parallel()
	p := openNotebook(t, "teaching")
	p.runAll()
	if open := p.texts("details[open]"); len(open) > 0 {
		t.Errorf("answers are in view: %q", open)
	}
	p.screenshot("teaching")

	// JupyterLab draws only the cells near the window.
	reveal := func(source string) {
		p.do(chromedp.Evaluate[chromedp.Void](`(book => { book.scrollToItem(book.widgets.findIndex(c =>
			c.model.type == "code" && c.model.sharedModel.source.includes("` + source + `")), "start") })(` + panel + `.content)`))
	}
	reveal("line.At(")
	const line = `[...document.querySelectorAll(".widget-vbox")].find(e => e.offsetHeight > 0 && e.textContent.includes("Move the estimate by"))`
	p.waitFor(line+`?.textContent.includes("At the estimate 0.22 the rule selects x1 + x2.")`, time.Minute)
	figure := line + `.querySelector("img").src`
	before := evaluate[string](p, figure)
	p.do(chromedp.Evaluate[chromedp.Void](line+`.querySelector(".noUi-handle").focus()`), chromedp.KeyEvent(strings.Repeat(kb.ArrowLeft, 22)))
	p.waitFor(line+`?.textContent.includes("0.00 the rule selects x1. x2 is dropped")`, time.Minute)
	if evaluate[string](p, figure) == before {
		t.Error("the figure did not change")
	}
	reveal("teaching.Lengths(")
	moveSliders(t, p, 1)
}

func TestTeachingSlidersMoveInAnExportedPage(t *testing.T) {
	t.Parallel()
	chromium, dir := findChromium(t), t.TempDir()
	export := exec.CommandContext(t.Context(), nbconvertPath(t), "--to", "html", "--output-dir", dir, notebookPath(t, "teaching"))
	export.Env = newUser(t, "")
	if log, err := export.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", export, err, log)
	}
	moveSliders(t, openPage(t, chromium, "file://"+filepath.Join(dir, "teaching.html")), 1)
}

func TestTeachingSlidersMoveInTheClassPage(t *testing.T) {
	t.Parallel()
	chromium, path := findChromium(t), filepath.Join(t.TempDir(), "class.html")
	if log, err := exec.CommandContext(t.Context(), binary(t), "class", path).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, log)
	}
	moveSliders(t, openPage(t, chromium, "file://"+path), 3)
}

// moveSliders moves each of a page's precomputed sliders by keyboard, there and back.
func moveSliders(t *testing.T, p page, count int) {
	t.Helper()
	p.waitFor(fmt.Sprint(`document.querySelectorAll("[data-postsel-slider] input:enabled").length == `, count), time.Minute)
	for i := range count {
		slider := fmt.Sprintf(`document.querySelectorAll("[data-postsel-slider]")[%d]`, i)
		// look returns the position's label, and the pixels that the browser draws for its figure.
		look := func() (label, pixels string) {
			p.waitFor(`(img => img.complete && img.naturalWidth > 0 && img.offsetHeight > 0)(`+slider+`.querySelector("img"))`, time.Minute)
			return evaluate[string](p, slider+`.querySelector("b").textContent`), evaluate[string](p, `(img => {
				const canvas = Object.assign(document.createElement("canvas"), {width: img.naturalWidth, height: img.naturalHeight});
				canvas.getContext("2d").drawImage(img, 0, 0);
				return canvas.toDataURL();
			})(`+slider+`.querySelector("img"))`)
		}
		label, pixels := look()
		p.do(chromedp.Evaluate[chromedp.Void](slider+`.querySelector("input").focus()`), chromedp.KeyEvent(kb.ArrowRight))
		if movedLabel, movedPixels := look(); movedLabel == label || movedPixels == pixels {
			t.Errorf("slider %d went from %q to %q, and its figure changed: %v", i+1, label, movedLabel, movedPixels != pixels)
		}
		p.do(chromedp.KeyEvent(kb.ArrowLeft))
		if back, _ := look(); back != label {
			t.Errorf("slider %d came back to %q, not %q", i+1, back, label)
		}
	}
}
