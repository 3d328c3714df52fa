//go:build unix

package e2e

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func init() {
	phrases := []string{"Simulated data", "a selected useless term", "splitting in halves", "a school's mean"}
	addPlan("teaching", plan{parameters: map[string]string{"reps": "60", "fewReps": "12"}, realData: phrases, offline: phrases})
}

func TestTeachingSlidersMoveInTheBrowser(t *testing.T) {
	t.Parallel()
	p := openNotebook(t, "teaching")
	p.runAll()
	moveSliders(t, p)
	p.screenshot("teaching")
}

// This needs neither a kernel nor Notebook 6, so it also runs beside JupyterLab.
func TestTeachingSlidersMoveInAnExportedPage(t *testing.T) {
	t.Parallel()
	chromium, dir := findChromium(t), t.TempDir()
	export := exec.CommandContext(t.Context(), nbconvertPath(t), "--to", "html", "--output-dir", dir, notebookPath(t, "teaching"))
	export.Env = newUser(t, "")
	if log, err := export.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", export, err, log)
	}
	moveSliders(t, openPage(t, chromium, "file://"+filepath.Join(dir, "teaching.html")))
}

// moveSliders moves each of the class's two sliders by keyboard, there and back.
func moveSliders(t *testing.T, p page) {
	t.Helper()
	p.waitFor(`document.querySelectorAll("[data-postsel-slider] input:enabled").length == 2`, time.Minute)
	for i := range 2 {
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
