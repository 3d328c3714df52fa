package viz

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/integrate"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/postsel"
)

func isBlueArrow(s shape) bool {
	return s.color == blue && s.width == 0 && len(s.outlines) == 1 && len(s.outlines[0].points) == 3
}

func TestForestArrows(t *testing.T) {
	for _, c := range []struct {
		lower, upper float64
		arrows       int
	}{{-1, 5, 0}, {math.Inf(-1), 5, 1}, {-400, 5, 1}, {math.Inf(-1), math.Inf(1), 2}, {-900, -400, 2}} {
		row := madeUpRow("x", 2.5, 1)
		row.Lower, row.Upper = c.lower, c.upper
		f := Forest(madeUpResult(row))
		if got := len(shapesOf(t, f, isBlueArrow)); got != c.arrows {
			t.Errorf("(%g, %g) has %d arrows, want %d", c.lower, c.upper, got, c.arrows)
		}
		if x := f.panels[0].x; x.max-x.min > 20 {
			t.Errorf("(%g, %g) stretches the axis to (%g, %g)", c.lower, c.upper, x.min, x.max)
		}
	}
}

func TestForestScalesTermsApartAndAlignsZero(t *testing.T) {
	f := Forest(madeUpResult(madeUpRow("time", 14, 0.02), madeUpRow("x1", -2.2, 0.005), madeUpRow("big", 2.5, 100)))
	expectWritten(t, f, "95% intervals", "naive", "conditional", "time", "−0.01100", "own scale")
	if shared := f.With(Options{XMin: -1, XMax: 1}).SVG(); strings.Contains(shared, "own scale") || !strings.Contains(shared, "open symbol") || !strings.Contains(f.SVG(), "own scale") {
		t.Error("only the figure whose terms have their own scales should say so")
	}
	zeros := shapesOf(t, f, func(s shape) bool { return s.color == ink && s.width == 0.9 })
	if len(zeros) != 3 {
		t.Fatalf("%d zero lines", len(zeros))
	}
	for _, zero := range zeros {
		if gap := zero.outlines[0].points[0].X - zeros[0].outlines[0].points[0].X; testenv.Differs(float64(gap), 0, 1e-6) {
			t.Errorf("a zero line is %g points off", gap)
		}
	}
	if x := f.panels[1].x; x.max-x.min > 0.07 {
		t.Errorf("the small term's axis spans %g", x.max-x.min)
	}
	// Only the last conditional interval covers zero.
	if open := shapesOf(t, f, func(s shape) bool { return s.color == white && s.radius > 0 }); len(open) != 1 {
		t.Errorf("%d open circles", len(open))
	}
}

func TestForestOfSeveralResults(t *testing.T) {
	a, b := madeUpResult(madeUpRow("x", 3, 1)), madeUpResult(madeUpRow("x", 3, 1))
	b.Method = "carve"
	names := func(f *Figure) (names []string) {
		for _, k := range f.keys {
			names = append(names, k.name)
		}
		return names
	}
	if got := names(Forest(a, b)); !slices.Equal(got, []string{"naive", "conditional", "carve"}) {
		t.Errorf("two methods: %q", got)
	}
	b.Method, b.Rule, b.Intervals = a.Method, "lasso", append(b.Intervals, madeUpRow("z", 3, 1))
	if got := names(Forest(a, b)); !slices.Equal(got, []string{"conditional, backward", "conditional, lasso"}) {
		t.Errorf("two rules: %q", got)
	}
	expectWritten(t, Forest(a, b), "not selected")
	expectWritten(t, Forest(madeUpResult()), "No term was selected")
}

func TestTruncationAtAnyDistance(t *testing.T) {
	for _, z := range []float64{2, -2, 14, 40} {
		f := Truncation(madeUpResult(madeUpRow("x", z, 0.005)), "x")
		expectWritten(t, f, "true value were zero", "observed", "truncation set", "truncated, p = 0.300")
		if far := math.Abs(z) > 6; far != slices.Contains(writtenIn(t, f), "Density, log scale") {
			t.Errorf("z = %g has %d panels", z, len(f.panels))
		}
		if x := f.panels[0].x; x.min > min(0, z*0.005) || x.max < max(0, z*0.005) {
			t.Errorf("z = %g: the axis is (%g, %g)", z, x.min, x.max)
		}
	}
}

func TestDrawnTruncatedDensityHasAreaOne(t *testing.T) {
	for _, edge := range []float64{0, 2, 12} {
		piece := postsel.Range{From: edge * 0.1, To: math.Inf(1)}
		law := nullLaw{se: 0.1, set: []postsel.Range{piece}}
		law.logMass = law.logMassOf(piece)
		xs, ys := law.trace(view{xMin: -0.4, xMax: 4}, piece, func(d float64) float64 { return math.Exp(d - law.logMass) })
		if area := integrate.Trapezoidal(xs, ys); testenv.Differs(area, 1, 0.02) {
			t.Errorf("beyond %g standard errors the area is %g", edge, area)
		}
	}
}
