package viz

import (
	"context"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/pkg/study"
)

func TestPValues(t *testing.T) {
	report, err := study.Study{Title: "Two tests", Label: "Simulated data", Reps: 80, Settings: []study.Setting{{
		Name: "null", Repeat: func(_ context.Context, trial *study.Trial) error {
			p := trial.Rand.Float64()
			trial.For("valid", "x").PValue(p)
			trial.For("hasty", "x").PValue(p / 20)
			return nil
		},
	}}}.Run(t.Context(), study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	expectWritten(t, PValues(report), "Simulated data", "null / x", "(n = 80)", "valid", "hasty", "95% of the time")
	if strings.Contains(PValues(report, "valid").SVG(), "hasty") {
		t.Error("a method that was not named is drawn")
	}
	for want, figure := range map[string]*Figure{"no report": PValues(nil), "no p-values": PValues(&study.Report{}), "valid": PValues(report, "valit")} {
		if err := figure.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if xs, ys := uniformQuantiles([]float64{0.1, 0.2, 0.9}); !slices.Equal(xs, []float64{0.25, 0.5, 0.75}) || ys[2] != 0.9 {
		t.Errorf("got %v and %v", xs, ys)
	}
}
