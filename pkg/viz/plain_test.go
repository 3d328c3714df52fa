package viz

import (
	"math"
	"slices"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// visitsOf simulates five visits of each person.
func visitsOf(t *testing.T, people int) *frame.Frame {
	t.Helper()
	random := seeded.New(1, "visits")
	var id, time, y, arm []float64
	for i := range people {
		level, slope := random.NormFloat64(), random.NormFloat64()
		for visit := range 5 {
			id, time, arm = append(id, float64(i)), append(time, float64(visit)), append(arm, float64(i%2))
			y = append(y, level+slope*float64(visit)+random.NormFloat64())
		}
	}
	y[0] = math.NaN()
	return tableOf(t, frame.Numbers("id", id), frame.Numbers("time", time), frame.Numbers("y", y), frame.Numbers("arm", arm)).WithLabel("Simulated data")
}

func TestDataFiguresSayWhatTheyLeaveOut(t *testing.T) {
	table := visitsOf(t, 1000)
	const missing = "1 row with a missing"
	expectWritten(t, Trajectories(table, Columns{X: "time", Y: "y", Group: "id", Color: "arm"}), "Simulated data", missing, "300 of 1000 groups", "arm = 1")
	expectWritten(t, Line(table, Columns{X: "id", Y: "y"}), "Simulated data", missing, "highest and the lowest")
	expectWritten(t, Histogram(table, "y"), "Simulated data", missing, "Number of rows")
	scatter := Scatter(table, Columns{X: "time", Y: "y"})
	expectWritten(t, scatter, "Simulated data", missing, "3000 of 4999")
	if n := len(shapesOf(t, scatter, func(s shape) bool { return s.radius > 0 })); n != 3000 {
		t.Errorf("%d points", n)
	}
}

func TestDiagnostics(t *testing.T) {
	model, err := lmm.New(visitsOf(t, 700), "y ~ time + (time | id)", lmm.Options{})
	if err != nil {
		t.Fatal(err)
	}
	fit, err := model.Fit(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	f := Diagnostics(fit)
	expectWritten(t, f, "Simulated data", "against fitted", "Scale and location", "Q-Q: residuals", "(Intercept) | id", "Q-Q: time | id", "all 3499 rows")
	if want := slices.Max(fit.Residuals()) / fit.Sigma(); testenv.Differs(f.panels[2].y.max, want, 1e-9) {
		t.Errorf("the Q-Q plot reaches %g, and the residuals %g", f.panels[2].y.max, want)
	}
}

func TestMeanTrend(t *testing.T) {
	xs, ys, binned := meanTrend([]spot{{x: 2, y: 5}, {x: 1, y: 1}, {x: 1, y: 3}})
	if binned || !slices.Equal(xs, []float64{1, 2}) || !slices.Equal(ys, []float64{2, 5}) {
		t.Errorf("got %v, %v, binned %v", xs, ys, binned)
	}
}

func TestBinsHoldTheirLeftEdge(t *testing.T) {
	var values []float64
	for i := range 4000 {
		values = append(values, float64(i%20)/10)
	}
	bins := countInBins(values, false)
	for _, bin := range bins {
		if bin.Weight != 4000/float64(len(bins)) {
			t.Errorf("an even spread has the bin %+v among %d", bin, len(bins))
		}
	}
}
