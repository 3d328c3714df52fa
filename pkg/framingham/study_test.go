package framingham_test

import (
	"math"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/framingham"
	"github.com/postsel-go/postsel/pkg/study"
)

func TestStudyGivesThePublishedEstimates(t *testing.T) {
	testenv.Data(t, "framingham")
	data, err := framingham.Load(t.Context(), framingham.Options{})
	if err != nil {
		t.Fatal(err)
	}
	for _, k := range []int{5, 200} {
		s := framingham.Study(data, k)
		report, err := s.Run(t.Context(), study.Options{Reps: 3})
		if err != nil {
			t.Fatal(err)
		}
		for _, term := range []string{"age", "time"} {
			// The review's own rows differ by 0.001, and a selected noise covariate moves an estimate about as much.
			got, err := report.Statistic(study.Key{Setting: s.Settings[0].Name, Method: "naive", Target: term, Measure: "estimate"})
			if err != nil || !(math.Abs(got.Value-got.Published) < 0.002) {
				t.Errorf("got %v (%v)", got, err)
			}
		}
	}
	if s := framingham.Study(data.WithLabel("Simulated data"), 5); s.Published != nil || !strings.Contains(s.String(), "Simulated data") {
		t.Errorf("other data got the published values, or lost their label:\n%v", s)
	}
}

func TestStudyWithoutData(t *testing.T) {
	if _, err := framingham.Study(nil, 5).Run(t.Context(), study.Options{Reps: 1}); err == nil || !strings.Contains(err.Error(), "framingham.Load") {
		t.Errorf("got error %v", err)
	}
}
