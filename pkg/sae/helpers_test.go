package sae

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// must is for steps whose failure would be a mistake in the test.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func table(csv string) *frame.Frame { return must(frame.ReadFrom(strings.NewReader(csv))) }

func numbers(f *frame.Frame, name string) []float64 { return must(f.Column(name)).Floats() }

func run(tb testing.TB, a Analysis) *Result {
	tb.Helper()
	result, err := a.Run(tb.Context())
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

func near(tb testing.TB, what string, got, want, relative float64) {
	tb.Helper()
	if testenv.Differs(got, want, relative*math.Abs(want)) {
		tb.Errorf("%s is %.8g, want %.8g to within %g of it", what, got, want, relative)
	}
}

// world is a population from the nested-error model of Claeskens et al.,
// section 6, times a scale. The first units of each area are its sample.
type world struct {
	census, sample *frame.Frame
	// area and mean hold each unit's area and x'β, and sampled lists the sample's units.
	area, sampled  []int
	mean           []float64
	areas          int
	scale, between float64
}

const allTerms = " ~ x2 + x3 + x4 + x5 + (1 | area)"

// newWorld has the given sample sizes, and so many more units in each area.
func newWorld(sizes []int, more int, scale, between float64) *world {
	w, random := &world{areas: len(sizes), scale: scale, between: between}, seeded.New(1, "covariates")
	var names []string
	var x [4][]float64
	for i, n := range sizes {
		for unit := range n + more {
			if unit < n {
				w.sampled = append(w.sampled, len(names))
			}
			shared, mean := random.NormFloat64(), 2.25
			for j, beta := range []float64{-1.1, 2.43, 0, 0} {
				value := 0.5*shared + math.Sqrt(0.75)*random.NormFloat64()
				x[j], mean = append(x[j], value), mean+beta*value
			}
			names, w.area, w.mean = append(names, fmt.Sprintf("a%04d", i)), append(w.area, i), append(w.mean, mean)
		}
	}
	w.census = must(frame.New(frame.Texts("area", names), frame.Numbers("x2", x[0]), frame.Numbers("x3", x[1]), frame.Numbers("x4", x[2]), frame.Numbers("x5", x[3])))
	y, _ := w.draw(random)
	w.sample = must(must(w.census.Rows(w.sampled)).With(frame.Numbers("y", at(y, w.sampled))))
	return w
}

// draw returns every unit's response, and the areas' effects.
func (w *world) draw(random *rand.Rand) (y, effects []float64) {
	for range w.areas {
		effects = append(effects, w.scale*math.Sqrt(w.between)*random.NormFloat64())
	}
	for unit, mean := range w.mean {
		y = append(y, w.scale*(mean+random.NormFloat64())+effects[w.area[unit]])
	}
	return y, effects
}

// means averages a value of the units over each area.
func (w *world) means(values []float64) []float64 {
	sums, counts := make([]float64, w.areas), make([]float64, w.areas)
	for unit, i := range w.area {
		sums[i], counts[i] = sums[i]+values[unit], counts[i]+1
	}
	for i := range sums {
		sums[i] /= counts[i]
	}
	return sums
}

func (w *world) model() *lmm.Model { return must(lmm.New(w.sample, "y"+allTerms, lmm.Options{})) }

func (w *world) population() *frame.Frame {
	return must(w.census.Summarize([]string{"area"}, "N = n()", "x2 = mean(x2)", "x3 = mean(x3)", "x4 = mean(x4)", "x5 = mean(x5)"))
}

// tally pools the errors and intervals of repeated samples.
type tally struct{ count, covered, errors, squares, mse, truth, length float64 }

func (t *tally) add(r *Result, truth []float64) {
	for i, a := range r.Areas {
		miss := a.Estimate - truth[i]
		t.count, t.errors, t.squares, t.mse, t.truth = t.count+1, t.errors+miss, t.squares+miss*miss, t.mse+a.MSE, t.truth+truth[i]
		if t.length += a.Upper - a.Lower; a.Lower <= truth[i] && truth[i] <= a.Upper {
			t.covered++
		}
	}
}

func (t *tally) check(tb testing.TB, name string, least, most float64) {
	tb.Helper()
	coverage := t.covered / t.count
	tb.Logf("%s: coverage %.4f, length %.3f, estimated over true MSE %.3f, relative bias %.4f", name, coverage, t.length/t.count, t.mse/t.squares, t.errors/t.truth)
	if !(coverage >= least && coverage <= most) {
		tb.Errorf("%s covers %.4f of the time, want %g to %g", name, coverage, least, most)
	}
}
