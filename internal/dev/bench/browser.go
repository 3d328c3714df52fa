//go:build unix

package main

import (
	"fmt"
	"os/exec"
	"regexp"
	"time"
)

// browser runs the benchmark of package e2e, which has the means to drive Chromium.
func (b *bench) browser() error {
	cmd := exec.CommandContext(b.ctx, "go", "test", "-tags", "slow", "-run", "^$", "-bench", "^BenchmarkBrowser$", "-benchtime", "1x", "./internal/dev/e2e")
	out, err := cmd.CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, out)
	}
	took := func(side, step string) (d time.Duration) {
		if match := regexp.MustCompile(`/` + side + `\b.*\s(\S+) s/` + step).FindSubmatch(out); match != nil {
			d, _ = time.ParseDuration(string(match[1]) + "s")
		}
		if d == 0 {
			err = fmt.Errorf("%s did not time %s on the %s side:\n%s", cmd, step, side, out)
		}
		return d
	}
	native, site := took("native", "quickstart"), took("site", "quickstart")
	b.add("the quick start in JupyterLab, first run", native, 0, "", "")
	b.add("the quick start on the site, first run", site, 0, fmt.Sprintf("%.1f × native", float64(site)/float64(native)), "5 ×")
	b.add("a slider's redraw in JupyterLab", took("native", "redraw"), 0, "", "100 ms")
	b.add("a slider's redraw on the site", took("site", "redraw"), 0, "", "300 ms")
	b.add("opening the site from loopback, until the kernel answers", took("site", "open"), 0, "", "")
	return err
}
