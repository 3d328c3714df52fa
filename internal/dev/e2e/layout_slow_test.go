//go:build unix && slow

package e2e

import (
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
)

// clipped describes each part of the open notebook that is wider than its box, and so hides its right end.
func (p page) clipped() []string {
	p.t.Helper()
	return evaluate[[]string](p, panel+`.content.widgets.flatMap(({node, model}, i) =>
		[...node.querySelectorAll("*")]
			.filter(e => e.clientWidth > 100 && e.scrollWidth > e.clientWidth + 1 && getComputedStyle(e).overflowX != "visible")
			.slice(0, 1)
			.map(e => "cell " + (i + 1) + ": the " + (e.closest("`+outputs+`") ? "output" : model.type) +
				" is " + (e.scrollWidth - e.clientWidth) + " pixels too wide"))`)
}

// The window is that of a small laptop, with the file browser open. About 115 characters fit a line of code.
func TestSavedNotebooksFitTheWindow(t *testing.T) {
	t.Parallel()
	findChromium(t)
	names := notebookNames(t)
	p := startLab(t, syscall.SIGTERM).open(t, "/lab/tree/", names[0])
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			p := p.visit(t, name)
			p.waitFor(panel+`.content.widgets.every(cell => !cell.isPlaceholder()) && [...document.images].every(i => i.complete)`, time.Minute)
			p.do(chromedp.EmulateViewport(1366, 768))
			p.waitFor(panel+`.node.getBoundingClientRect().right > 1300`, time.Minute)
			for _, fault := range p.clipped() {
				t.Error(fault)
			}
			p.screenshot(name)
		})
	}
}
