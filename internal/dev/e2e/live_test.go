//go:build unix

package e2e

import (
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

const everyControl = `import ("fmt"; "github.com/postsel-go/postsel/pkg/nb")
nb.Live(func(c *nb.Controls) {
    level, n := c.Slider("Level", 0.5, 0.99, 0.01, 0.95), c.IntSlider("Schools", 4, 30, 6)
    fmt.Println(level, n, c.Choice("Rule", "backward", "cAIC"), c.Checkbox("Keep", false), c.Button("Again"))
})`

func TestLiveControlsRedrawInJupyterLab(t *testing.T) {
	t.Parallel()
	p := openNotebook(t, "quickstart")
	p.run(everyControl)
	shows := func(text string) {
		t.Helper()
		p.waitFor(`[...document.querySelectorAll(".widget-output")].at(-1)?.textContent.trim() == "`+text+`"`, time.Minute)
	}
	// act runs a script on the last element that matches, counted from the end.
	act := func(selector, at, script string) {
		p.do(chromedp.Evaluate[chromedp.Void](`(e => { ` + script + ` })([...document.querySelectorAll("` + selector + `")].at(` + at + `))`))
	}
	shows("0.95 6 backward false 0")
	act(".noUi-handle", "-2", "e.focus()")
	p.do(chromedp.KeyEvent(strings.Repeat(kb.ArrowLeft, 15)))
	shows("0.8 6 backward false 0")
	act(".noUi-handle", "-1", "e.focus()")
	p.do(chromedp.KeyEvent(kb.ArrowRight))
	act(".widget-dropdown select", "-1", `e.selectedIndex = 1; e.dispatchEvent(new Event("change", {bubbles: true}))`)
	act(".widget-checkbox input", "-1", "e.click()")
	act(".widget-button", "-1", "e.click(); e.click()")
	shows("0.8 7 cAIC true 2")
}
