package study

import (
	"slices"
	"strings"
	"testing"
)

func TestPublishedValuesNameTheirStudysSettings(t *testing.T) {
	var names []string
	for _, s := range All() {
		if err := s.check(); err != nil || s.Name == "" || s.Title == "" || slices.Contains(names, s.Name) {
			t.Errorf("the study %q lacks a title or a name of its own, or: %v", s.Name, err)
		}
		names = append(names, s.Name)
		for _, values := range []map[Key]float64{s.Published, s.ReadOff} {
			for key := range values {
				if !slices.Contains(s.settingNames(), key.Setting) {
					t.Errorf("%s has no setting for %s", s.Name, key)
				}
			}
		}
	}
}

func TestReviewStudiesRunWithoutFailures(t *testing.T) {
	for _, s := range []Study{reviewTable1(), reviewFigure2(), reviewFigure3(), reviewFigure4(), reviewFigure5()} {
		r := mustRun(t, s, Options{Reps: 2, Settings: s.settingNames()[:1]})
		carved := slices.ContainsFunc(r.Statistics, func(s Statistic) bool { return s.Method == "carve, lasso" && s.Measure == "mean length" })
		if !carved || strings.Contains(strings.Join(r.Notes, " "), " failed ") {
			t.Errorf("%s gave\n%v", s.Name, r)
		}
	}
}
