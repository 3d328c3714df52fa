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
	metric := func(side, unit string) (d time.Duration) {
		if match := regexp.MustCompile(`/` + side + `\b.*\s(\S+) ` + unit).FindSubmatch(out); match != nil {
			d, _ = time.ParseDuration(string(match[1]) + "s")
		}
		return d
	}
	took := func(side, step string) time.Duration {
		d := metric(side, "s/"+step)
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
	for _, step := range [][2]string{{"quickstart", "the quick start"}, {"redraw", "a redraw"}} {
		native, site := metric("native", "kernel-s/"+step[0]), metric("site", "kernel-s/"+step[0])
		if native > 0 && site > 0 { // only Linux tells these
			b.add(step[1]+", the native kernel's processor time", native, 0, "", "")
			b.add(step[1]+", the site's kernel's processor time", site, 0, fmt.Sprintf("%.1f × native", float64(site)/float64(native)), "")
		}
	}
	return err
}
