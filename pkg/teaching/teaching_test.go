package teaching

import (
	"math"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
	"github.com/postsel-go/postsel/pkg/study"
	"github.com/postsel-go/postsel/pkg/viz"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// whatStudentsType are seeds and effects of every kind, with and without x2 in the selected model.
func whatStudentsType() (studies []Study) {
	for i, seed := range []int{0, 1, 2, 3, 7, 42, 123, 2024, -5, math.MaxInt, math.MinInt} {
		for _, effect := range []float64{0, 0.1, 0.25, -0.5, []float64{1e-9, 3, 100, -1e4}[i%4]} {
			studies = append(studies, Study{Seed: seed, Effect: effect})
		}
		studies = append(studies, Study{Seed: seed, Effect: 0.5, Schools: 7 + i, BySchool: true})
	}
	return studies
}

func TestAnySeedAndEffectCanBeMovedAlongTheLine(t *testing.T) {
	t.Parallel()
	dropped := 0
	for _, s := range whatStudentsType() {
		line, err := s.Line(t.Context())
		if err != nil {
			t.Fatalf("%v: %v", s, err)
		}
		for _, shift := range []float64{-0.6, 0, 5} {
			slide, err := line.At(t.Context(), shift)
			if err == nil {
				err = viz.Slider{Slides: []viz.Slide{slide}}.Err()
			}
			if err != nil || strings.Contains(slide.Caption, "NaN") {
				t.Errorf("%v at %g: %v, %v", s, shift, slide, err)
			}
			if strings.Contains(slide.Caption, "x2 is dropped") {
				dropped++
			}
		}
	}
	if dropped == 0 {
		t.Error("x2 was selected throughout, so the other case was not tried")
	}
}

func TestAnySeedAndEffectCanBeRepeated(t *testing.T) {
	t.Parallel()
	for _, s := range []Study{{Seed: -1}, {Seed: math.MaxInt, Effect: 0.2}, {Effect: -1e4}, {Effect: 2, Schools: 8, BySchool: true}} {
		_, err := s.Intervals(t.Context())
		must(t, err)
		report, err := s.Coverage(t.Context(), 20, postsel.Conditional{}, postsel.Carve{}, postsel.Split{})
		must(t, err)
		_, err = Lengths(report)
		must(t, err)
		_, err = s.SchoolMeans(t.Context(), 3)
		must(t, err)
	}
}

// Part 3 of the class draws these, whichever model cAIC selects.
func TestAnySeedAndEffectHasItsRegions(t *testing.T) {
	t.Parallel()
	for _, s := range whatStudentsType()[:20] {
		model, err := s.Model("x1", "x2", "x4", "x5")
		must(t, err)
		chosen, err := postsel.Analysis{Model: model, Rule: selection.Best{Keep: []string{"x1"}}, Method: postsel.PostCAIC{}}.Run(t.Context())
		must(t, err)
		region, err := chosen.Region(t.Context())
		must(t, err)
		for _, figure := range []*viz.Figure{viz.SelectionRegions(region, "x4", "x5"), viz.SelectionDensities(region), viz.Forest(chosen)} {
			if figure.Err() != nil {
				t.Errorf("%v: %v", s, figure.Err())
			}
		}
	}
}

// A refit of the moved scores must give the moved estimate, with the same standard error.
func TestTheLineMovesTheEstimateAlone(t *testing.T) {
	t.Parallel()
	line, err := Study{Effect: 1, Seed: 17}.Line(t.Context())
	must(t, err)
	var rows []postsel.Interval
	for _, shift := range []float64{0, 0.3} {
		model, err := line.moved(shift)
		must(t, err)
		result, err := postsel.Analysis{Model: model, Method: postsel.Naive{}}.Run(t.Context())
		must(t, err)
		row, err := result.Interval("x2")
		must(t, err)
		rows = append(rows, row)
	}
	if testenv.Differs(rows[1].Estimate, line.estimate+0.3, 1e-6) || testenv.Differs(rows[1].SE, rows[0].SE, 1e-6) {
		t.Errorf("%v became %v", rows[0], rows[1])
	}
}

func TestCoverageAgreesWithTheory(t *testing.T) {
	t.Parallel()
	check := func(report *study.Report, s Study, method, target, measure string, want float64) {
		t.Helper()
		got, err := report.Statistic(study.Key{Setting: s.setting(), Method: method, Target: target, Measure: measure})
		must(t, err)
		if testenv.Differs(got.Value, want, 3*math.Sqrt(want*(1-want)/float64(got.N))+1e-12) {
			t.Errorf("got %v, want %g", got, want)
		}
	}
	// A useless term is kept only if its naive interval misses zero.
	null := Study{}
	report, err := null.Coverage(t.Context(), 400)
	must(t, err)
	check(report, null, "naive", uselessTerm, coverage, 0)
	check(report, null, "naive", "x1", coverage, 0.95)
	check(report, null, "conditional", uselessTerm, coverage, 0.95)

	// A term that is always kept has nothing to pay.
	kept := Study{Effect: 0.1, Rule: selection.Backward{Keep: []string{"x1", "x2", "x3", "x4", "x5"}}}
	report, err = kept.Coverage(t.Context(), 400, postsel.Naive{})
	must(t, err)
	check(report, kept, "naive", "x2", shareSelected, 1)
	check(report, kept, "naive", "x2", coverage, 0.95)
	report, err = kept.SchoolMeans(t.Context(), 200)
	must(t, err)
	check(report, kept, "naive", "x2", coverage, 0.95)
}

func TestMistakesAreExplained(t *testing.T) {
	_, fewSchools := Study{Schools: 3}.Model()
	_, noEffect := Study{Effect: math.NaN()}.Line(t.Context())
	_, noStudies := Study{}.Coverage(t.Context(), 0)
	_, noMethod := Study{}.Coverage(t.Context(), 1, nil)
	_, noReport := Lengths(nil)
	_, noLine := (*Line)(nil).At(t.Context(), 0)
	for want, err := range map[string]error{
		"from 7 to 2000": fewSchools, "Effect is NaN": noEffect, "at least 1": noStudies,
		"method is nil": noMethod, "no report": noReport, "Study.Line": noLine,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
