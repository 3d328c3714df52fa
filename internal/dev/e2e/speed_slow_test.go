//go:build unix && slow

package e2e

import (
	"slices"
	"testing"
	"time"
)

// BenchmarkBrowser times the same steps in Chromium, on the native kernel and
// on the site's. `make bench` reports them.
func BenchmarkBrowser(b *testing.B) {
	for _, side := range []struct {
		name string
		open func(testing.TB, string) page
	}{{"native", openNotebook}, {"site", openSite}} {
		b.Run(side.name, func(b *testing.B) {
			binary(b)
			siteDir(b)
			start := time.Now()
			p := side.open(b, "quickstart")
			b.ReportMetric(time.Since(start).Seconds(), "s/open")
			time.Sleep(2 * time.Second) // lets the page finish drawing

			// The outputs are not drawn, which would add the same time to both sides.
			used := kernelTime()
			milliseconds := evaluate[float64](p, `(async ({model, sessionContext}) => {
				const start = performance.now();
				for (const cell of [...model.cells].filter(c => c.type == "code")) {
					const {content} = await sessionContext.session.kernel.requestExecute({code: cell.sharedModel.source}).done;
					if (content.status != "ok") throw new Error(content.evalue);
				}
				return performance.now() - start;
			})(`+panel+`)`)
			b.ReportMetric(milliseconds/1e3, "s/quickstart")
			b.ReportMetric((kernelTime() - used).Seconds(), "kernel-s/quickstart")

			p.run(liveCell)
			used = kernelTime()
			redraws := make([]time.Duration, 15)
			for i := range redraws {
				time.Sleep(200 * time.Millisecond)
				redraws[i] = p.slide()
			}
			b.ReportMetric((kernelTime()-used).Seconds()/float64(len(redraws)), "kernel-s/redraw")
			slices.Sort(redraws)
			b.ReportMetric(redraws[len(redraws)/2].Seconds(), "s/redraw")
		})
	}
}
