package postsel_test

import (
	"math"
	"slices"
	"strconv"
	"testing"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

// Two covariates with no effect are constant within each of 80 areas, and both
// variances are one. Coverage is of the first, given that it is selected.
func TestPostCAICForCovariatesOfAreas(t *testing.T) {
	const areas, wins = 80, 400
	for size, options := range map[int]lmm.Options{1: {KnownVariances: "one"}, 5: {}} {
		rng, n := seeded.New(size, "between"), areas*size
		perArea := func() (x []float64) {
			for range areas {
				x = append(x, slices.Repeat([]float64{rng.NormFloat64()}, size)...)
			}
			return x
		}
		area := make([]string, n)
		for i := range area {
			area[i] = strconv.Itoa(i / size)
		}
		data := must(frame.New(frame.Numbers("y", perArea()), frame.Numbers("a", perArea()), frame.Numbers("b", perArea()),
			frame.Texts("area", area), frame.Numbers("one", slices.Repeat([]float64{1}, n))))(t)
		model := must(lmm.New(data, "y ~ a + b + (1 | area)", options))(t)
		var paper, refit, naive float64
		for won := 0; won < wins; {
			y := perArea()
			for i := range y {
				y[i] += rng.NormFloat64()
			}
			a := postsel.Analysis{Model: must(model.WithResponse(y))(t), Rule: selection.Best{}, Workers: 1}
			if !slices.Contains(must(a.Rule.Select(t.Context(), a.Model))(t).Terms(), "a") {
				continue
			}
			won++
			for total, method := range map[*float64]postsel.Method{
				&paper: postsel.PostCAIC{Draws: 1000, Seed: won, Geometry: postsel.Published},
				&refit: postsel.PostCAIC{Draws: 1000, Seed: won}, &naive: postsel.Naive{},
			} {
				a.Method = method
				result := run(t, a)
				if row := result.Intervals[0]; row.Lower <= 0 && 0 <= row.Upper {
					*total += 1.0 / wins
				}
				if warned := hasKind(result.Warnings(), "published-geometry"); won == 1 && warned != (total == &paper) {
					t.Errorf("%#v has the notes %q", method, result.Notes)
				}
			}
		}
		t.Logf("%d rows in an area: naive %.3f, published %.3f, by default %.3f", size, naive, paper, refit)
		// A term enters at about |z| > √2, which leaves a naive interval 1 − 0.05/0.157 of the cases.
		near(t, "naive coverage", naive, 0.68, 4*math.Sqrt(0.68*0.32/wins))
		if !(naive < paper && paper < 0.95-4*math.Sqrt(0.95*0.05/wins)) {
			t.Errorf("the published region covers %.3f, but its note says that it is too short, and it should beat the naive %.3f", paper, naive)
		}
		near(t, "coverage by default", refit, 0.95, 4*math.Sqrt(0.95*0.05/wins))
	}
}
