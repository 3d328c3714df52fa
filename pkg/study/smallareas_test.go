package study

import (
	"math"
	"slices"
	"strings"
	"testing"
)

// A published value that finds no statistic leaves a note, as a failure does.
func TestSmallAreaAndStressStudiesRunWithoutFailures(t *testing.T) {
	for _, s := range append(claeskensStudies(), kawakuboTable1(), stress(), povertyModel(), povertyDesign()) {
		t.Run(s.Name, func(t *testing.T) {
			if _, err := Find(s.Name); err != nil {
				t.Error(err)
			}
			r := mustRun(t, s, Options{Reps: 2, Settings: s.settingNames()[:1]})
			if len(r.Statistics) == 0 || !slices.Equal(r.Notes, s.Notes) {
				t.Errorf("got\n%v", r)
			}
			compared := slices.ContainsFunc(r.Statistics, func(s Statistic) bool { return !math.IsNaN(s.Published) })
			if compared != (s.Published != nil) {
				t.Errorf("published values are shown: %t", compared)
			}
		})
	}
}

func TestClaeskensTablesGiveEverySettingTheSameRows(t *testing.T) {
	for _, s := range claeskensStudies() {
		for key := range s.Published {
			for _, key.Setting = range s.settingNames() {
				if value := s.Published[key]; !(value > 0) || value > 1 && !strings.HasSuffix(key.Measure, "length") {
					t.Fatalf("%s has %g for %s", s.Name, value, key)
				}
			}
		}
	}
}
