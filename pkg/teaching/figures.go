package teaching

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/study"
	"github.com/postsel-go/postsel/pkg/viz"
)

// Intervals repeats the study until 30 useless terms have been selected, or x2
// 30 times if it has an effect, and draws their naive and conditional intervals.
func (s Study) Intervals(ctx context.Context) (*viz.Figure, error) {
	const wanted, mostStudies = 30, 3000
	d, err := s.design()
	if err != nil {
		return nil, err
	}
	terms, name := s.followed()
	var rows []postsel.Interval
	for i := 0; len(rows) < wanted && i < mostStudies; i++ {
		model, _, err := d.draw(s.Seed*mostStudies + i + 1)
		if err != nil {
			return nil, err
		}
		result, err := postsel.Analysis{Model: model, Rule: s.Rule, Targets: coefficients(terms)}.Run(ctx)
		if err != nil {
			return nil, err
		}
		if _, known := s.truth("x2", result.Selected); known {
			rows = append(rows, result.Intervals...)
		}
	}
	if len(rows) == 0 {
		return nil, fmt.Errorf("none of %d studies gave an interval for %s; try a rule that keeps more terms", mostStudies, name)
	}
	return drawIntervals(rows[:min(len(rows), wanted)], s.Effect, name)
}

func drawIntervals(rows []postsel.Interval, truth float64, name string) (*viz.Figure, error) {
	reach := 0.0 // of the axis, on either side of the truth
	for _, row := range rows {
		reach = max(reach, 1.25*math.Abs(row.NaiveLower-truth), 1.25*math.Abs(row.NaiveUpper-truth))
	}
	var xs, ys, ids []float64
	var kinds []string
	segment := func(kind string, x0, x1, y0, y1 float64) {
		id := float64(len(ids))
		xs, ys = append(xs, x0, x1), append(ys, max(y0, truth-2*reach), min(y1, truth+2*reach))
		ids, kinds = append(ids, id, id), append(kinds, kind, kind)
	}
	naive, conditional := 0, 0
	for i, row := range rows {
		x := float64(i + 1)
		segment("conditional", x-0.15, x-0.15, row.Lower, row.Upper)
		segment("naive", x+0.15, x+0.15, row.NaiveLower, row.NaiveUpper)
		if row.NaiveLower <= truth && truth <= row.NaiveUpper {
			naive++
		}
		if row.Lower <= truth && truth <= row.Upper {
			conditional++
		}
	}
	segment("truth", 0, float64(len(rows)+1), truth, truth)
	table, err := simulated(frame.Numbers("x", xs), frame.Numbers("y", ys), frame.Numbers("id", ids), frame.Texts("line", kinds))
	if err != nil {
		return nil, err
	}
	figure := viz.Line(table, viz.Columns{X: "x", Y: "y", Group: "id", Color: "line"}).With(viz.Options{
		Title:  fmt.Sprintf("Of %d intervals, %d naive and %d conditional ones hold the truth", len(rows), naive, conditional),
		XLabel: "Each pair of 95% intervals is for " + name, YLabel: "Coefficient", YMin: truth - reach, YMax: truth + reach,
	})
	return figure, figure.Err()
}

// Lengths draws the lengths of the intervals in a report of Coverage, with a
// slider for the method.
func Lengths(report *study.Report) (viz.Slider, error) {
	slider := viz.Slider{Label: "Method"}
	if report == nil {
		return slider, errors.New("there is no report to draw; check the error of Coverage")
	}
	for _, lengths := range report.Statistics {
		if lengths.Measure != length || lengths.Target == "x1" || len(lengths.Sample) == 0 {
			continue
		}
		longest := lengths.Sample[len(lengths.Sample)-1]
		finite := slices.DeleteFunc(slices.Clone(lengths.Sample), func(x float64) bool { return math.IsInf(x, 0) })
		ranks := make([]float64, len(finite))
		for i := range ranks {
			ranks[i] = float64(i + 1)
		}
		table, err := simulated(frame.Numbers("rank", ranks), frame.Numbers(length, finite))
		if err != nil {
			return slider, err
		}
		figure := viz.Scatter(table, viz.Columns{X: "rank", Y: length}).With(viz.Options{
			Title: "Lengths of the intervals for " + lengths.Target, XLabel: "Intervals, the shortest first", YLabel: "Length",
		})
		slider.Slides = append(slider.Slides, viz.Slide{
			Label: lengths.Method, Figures: []*viz.Figure{figure},
			Caption: fmt.Sprintf("%d studies give %s. The median length is %.2f, and the longest %.2f.",
				report.Reps, render.Count(len(lengths.Sample), "interval"), lengths.Value, longest),
		})
	}
	if len(slider.Slides) == 0 {
		return slider, errors.New("the report has no intervals to draw; simulate more studies, or a larger Effect")
	}
	return slider, slider.Err()
}
