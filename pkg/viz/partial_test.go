package viz

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// smoothFit has no rows where a and b are both above one half.
func smoothFit(t *testing.T, formula string) *lmm.Fit {
	t.Helper()
	random := seeded.New(1, "smooth figures")
	var x, a, b, y []float64
	for len(y) < 300 {
		if u, v, w := random.Float64(), random.Float64(), random.Float64(); v < 0.5 || w < 0.5 {
			x, a, b, y = append(x, u), append(a, v), append(b, w), append(y, math.Sin(6*u)+3*v-w*w+0.3*random.NormFloat64())
		}
	}
	model, err := lmm.New(tableOf(t, frame.Numbers("x", x), frame.Numbers("a", a), frame.Numbers("b", b), frame.Numbers("y", y)), formula, lmm.Options{})
	if err != nil {
		t.Fatal(err)
	}
	fit, err := model.Fit(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return fit
}

func curveResult(fit *lmm.Fit, upper float64) *postsel.Result {
	return &postsel.Result{Method: "conditional", Level: 0.9, Fit: fit, Intervals: []postsel.Interval{
		{Smooth: "s(x)", At: []float64{0.25}, Estimate: 1, Lower: 0.5, Upper: upper}, {Term: "a", Estimate: 50, Lower: 40, Upper: 60},
	}}
}

func TestPartialEffectShowsItsIntervals(t *testing.T) {
	fit := smoothFit(t, "y ~ s(x) + te(a, b)")
	expectWritten(t, PartialEffect(fit, "s(x)"), "naive 95% band", "s(x)")
	for upper, arrows := range map[float64]int{2: 0, 400: 1, math.Inf(1): 1} {
		f := PartialEffect(fit, "s(x)", curveResult(fit, upper))
		expectWritten(t, f, "naive 90% band", "conditional 90% interval")
		if got, y := len(shapesOf(t, f, isBlueArrow)), f.panels[0].y; got != arrows || y.max > 3 || y.min > -1 || arrows == 0 && y.max < upper {
			t.Errorf("an upper limit of %g gives %d arrows, on an axis from %g to %g", upper, got, y.min, y.max)
		}
	}
}

func TestSurfaceIsTheFitsAndStopsWithTheData(t *testing.T) {
	fit := smoothFit(t, "y ~ s(x) + te(a, b)")
	expectWritten(t, Surface(fit, "te(a, b)"), "te(a, b)", "0 to 0.5")
	_, s, err := readSmooth(fit, "te(a, b)", 2)
	if err != nil {
		t.Fatal(err)
	}
	heights, _ := s.heights((*linear.Fit)(fit))
	const i, j = 170, 30
	table, _ := fit.PartialEffect("te(a, b)", []float64{s.along(0, (i+0.5)/surfaceCells)}, []float64{s.along(1, (j+0.5)/surfaceCells)})
	if want, _ := table.Column("estimate"); !(math.Abs(heights[j*surfaceCells+i]-want.Float(0)) < 1e-3) {
		t.Errorf("the height is %g, want %g", heights[j*surfaceCells+i], want.Float(0))
	}
	if near := s.nearData(); !near[j*surfaceCells+i] || slices.Contains(near[len(near)-surfaceCells/4:], true) {
		t.Error("the blank part is not the corner without data")
	}
}

func TestSmoothFiguresRefuseBadInput(t *testing.T) {
	fit := smoothFit(t, "y ~ s(x) + te(a, b)")
	for want, f := range map[string]*Figure{
		"no fit to draw":    PartialEffect(nil, "s(x)"),
		`no smooth "s(z)"`:  PartialEffect(fit, "s(z)"),
		"viz.Surface":       PartialEffect(fit, "te(a, b)"),
		"viz.PartialEffect": Surface(fit, "s(x)"),
		"result 1 is empty": PartialEffect(fit, "s(x)", nil),
		"another model":     PartialEffect(fit, "s(x)", curveResult(smoothFit(t, "y ~ s(x)"), 2)),
		"add postsel.Curve": PartialEffect(fit, "s(x)", &postsel.Result{Fit: fit}),
	} {
		if err := f.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
