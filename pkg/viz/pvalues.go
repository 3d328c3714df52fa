package viz

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"

	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/study"
)

const mostPValuePanels = 18

// PValues draws the p-values that a study recorded against the quantiles of the
// uniform distribution, with a panel for each setting and target and a line for
// each method. Naming methods draws only those.
//
// Under a true null hypothesis a valid method follows the diagonal. A line below
// it rejects too often, or where there is an effect, has power.
func PValues(report *study.Report, methods ...string) *Figure {
	if report == nil {
		return failed("there is no report to draw; make one with Study.Run, and check its error")
	}
	var recorded, titles []string
	samples := map[string][]study.Statistic{}
	for _, s := range report.Statistics {
		if s.Measure != "KS p" || len(s.Sample) == 0 {
			continue
		}
		if recorded = appendNew(recorded, s.Method); len(methods) == 0 || slices.Contains(methods, s.Method) {
			title := study.Key{Setting: s.Setting, Target: s.Target}.String()
			titles, samples[title] = appendNew(titles, title), append(samples[title], s)
		}
	}
	if len(recorded) == 0 {
		return failed("the study recorded no p-values; record them with a tally's PValue")
	}
	for _, method := range methods {
		if !slices.Contains(recorded, method) {
			return failed("the report has no p-values of a method %q; %s", method, suggest.Hint(method, recorded))
		}
	}
	if len(titles) > mostPValuePanels {
		return failed("the report needs %d panels, and a figure has room for %d; run some of the study's Settings", len(titles), mostPValuePanels)
	}
	if len(methods) == 0 {
		methods = recorded
	}
	f := newFigure("P-values against uniform quantiles", report.Label)
	f.subtitle, f.columns, f.panelHeight = report.Title, min(2, len(titles)), 2*vg.Inch
	pens := methodPens(methods)
	for i, method := range methods {
		f.legend(method, pens[i], keyLine)
	}
	for _, title := range titles {
		p := f.newPanel("", "P-value")
		p.x.fix(0, 1)
		p.y.fix(0, 1)
		n := len(slices.MinFunc(samples[title], func(a, b study.Statistic) int { return len(a.Sample) - len(b.Sample) }).Sample)
		p.title, p.x.label = title, fmt.Sprintf("Uniform quantile (n = %d)", n)
		reach := 1.358 / (math.Sqrt(float64(n)) + 0.12 + 0.11/math.Sqrt(float64(n))) // Stephens (1970)
		p.band([]float64{0, 1}, []float64{-reach, 1 - reach}, []float64{reach, 1 + reach}, faded(ink, 0.1))
		p.line([]float64{0, 1}, []float64{0, 1}, reference)
		for _, s := range samples[title] {
			xs, ys := uniformQuantiles(s.Sample)
			p.line(xs, ys, pens[slices.Index(methods, s.Method)])
		}
	}
	f.note("Uniform p-values stay in the grey band 95%% of the time. Below it, a method rejects more often than its level.")
	f.caveats(report.Warnings())
	return f
}

// uniformQuantiles pairs sorted values with their expected places, at no more ranks than a panel can show.
func uniformQuantiles(sorted []float64) (xs, ys []float64) {
	n := len(sorted)
	shown := min(n, 500)
	for i := range shown {
		rank := i * (n - 1) / max(1, shown-1)
		xs, ys = append(xs, float64(rank+1)/float64(n+1)), append(ys, sorted[rank])
	}
	return xs, ys
}
