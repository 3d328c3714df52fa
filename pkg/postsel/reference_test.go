package postsel_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
)

const clusteredFormula = "y ~ x1 + x2 + x3 + x4 + x5 + x6 + (1 | id)"

// must returns a function that stops the test on an error, for calls with two results.
func must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return value
	}
}

func read(tb testing.TB, name string) *frame.Frame {
	tb.Helper()
	return must(frame.Read(testenv.Reference(tb, name)))(tb)
}

func clustered(tb testing.TB) *lmm.Model {
	tb.Helper()
	return must(lmm.New(read(tb, "inputs/clustered.csv"), clusteredFormula, lmm.Options{}))(tb)
}

func run(tb testing.TB, a postsel.Analysis) *postsel.Result {
	tb.Helper()
	return must(a.Run(tb.Context()))(tb)
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if got != want && testenv.Differs(got, want, tolerance) {
		t.Errorf("%s: got %.10g, want %.10g within %.2g", what, got, want, tolerance)
	}
}

// visits scales the Framingham file as the reference values do, and adds their noise.
func visits(t *testing.T) *frame.Frame {
	data, noise := read(t, "../data/framingham/framingham.csv"), read(t, "framingham_noise.csv")
	scaled := func(name, from string, centre, scale func([]float64) float64) frame.Column {
		x := must(data.Column(from))(t).Floats()
		c, s := centre(x), scale(x)
		for i := range x {
			x[i] = (x[i] - c) / s
		}
		return frame.Numbers(name, x)
	}
	fixed := func(v float64) func([]float64) float64 { return func([]float64) float64 { return v } }
	mean, sd := func(x []float64) float64 { return stat.Mean(x, nil) }, func(x []float64) float64 { return stat.StdDev(x, nil) }
	columns := []frame.Column{scaled("y", "cholst", mean, fixed(100)), scaled("age", "age", mean, sd), scaled("time", "year", fixed(5), fixed(10))}
	for _, name := range noise.Names() {
		columns = append(columns, must(noise.Column(name))(t))
	}
	return must(data.With(columns...))(t)
}

type referenceResult struct {
	Formula   string
	Selected  []string
	Intervals []struct {
		Term                          string
		Estimate, SE, Lower, Upper, P float64
		Set                           [][2]*float64 `json:"truncation_set"`
	}
}

func TestConditionalAgreesWithR(t *testing.T) {
	compare(t, "conditional.json", read(t, "inputs/clustered.csv"))
}

func TestFraminghamAgreesWithR(t *testing.T) {
	noise := must(compare(t, "conditional_framingham.json", visits(t)).Interval("x5"))(t)
	near(t, "naive p", noise.NaiveP, 0.03, 0.005)
	near(t, "valid p", noise.P, 0.82, 0.005)
}

// The tolerances are those of testdata/reference/README.md.
func compare(t *testing.T, file string, data *frame.Frame) *postsel.Result {
	want := testenv.ReferenceJSON[referenceResult](t, file)
	result := run(t, postsel.Analysis{Model: must(lmm.New(data, want.Formula, lmm.Options{}))(t), Method: postsel.Conditional{PlugIn: true}})
	if !slices.Equal(result.Selected, want.Selected) || len(result.Intervals) != len(want.Intervals) {
		t.Fatalf("got\n%v\nwant %v", result, want.Selected)
	}
	for i, w := range want.Intervals {
		got := result.Intervals[i]
		near(t, w.Term, got.Estimate, w.Estimate, 1e-4*w.SE)
		near(t, w.Term+" se", got.SE, w.SE, 1e-3*w.SE)
		near(t, w.Term+" lower", got.Lower, w.Lower, 0.02*w.SE)
		near(t, w.Term+" upper", got.Upper, w.Upper, 0.02*w.SE)
		near(t, w.Term+" p", got.P, w.P, 0.02*w.P)
		if len(got.TruncationSet) != len(w.Set) {
			t.Fatalf("%s: got the set %v", w.Term, got.TruncationSet)
		}
		for j, piece := range got.TruncationSet {
			for end, edge := range []float64{piece.From, piece.To} {
				wanted := math.Inf(2*end - 1)
				if w.Set[j][end] != nil {
					wanted = *w.Set[j][end]
				}
				// Five standard errors from all that matters, an edge need not be found.
				if reach := min(math.Abs(wanted), math.Abs(wanted-w.Lower), math.Abs(wanted-w.Upper)) / w.SE; reach < 5 || !math.IsInf(edge, 0) {
					near(t, w.Term+" edge", edge, wanted, 0.01*w.SE)
				}
			}
		}
	}
	t.Log(result)
	return result
}
