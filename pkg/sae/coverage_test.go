package sae

import (
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// paperCoverage runs the 30 × 5 design of Claeskens et al., Table 3, setting 1.
// The cAIC intervals are counted when the full model wins, until it has so often.
func paperCoverage(t *testing.T, wins, others int) {
	w, keep := newWorld(slices.Repeat([]int{5}, 30), 0, 1, 1), []string{"x2"}
	model, caic := w.model(), selection.Best{Keep: keep}
	var first, second, paper, post, conditional, obsp, bootstrap tally
	for rep, won := 0, 0; won < wins; rep++ {
		y, truth := w.draw(seeded.New(1, "coverage", rep))
		for i, mean := range w.means(w.mean) {
			truth[i] += mean
		}
		m := must(model.WithResponse(y))
		if rep < others {
			obsp.add(run(t, Analysis{Model: m, Rule: selection.Best{Criterion: selection.OBSP{}, Keep: keep}, Method: PostOBSP{Draws: 60, Seed: rep}}), truth)
			bootstrap.add(run(t, Analysis{Model: m, Rule: selection.Best{Criterion: selection.CScAIC{}, Keep: keep}, Method: Bootstrap{Draws: 60, Seed: rep}}), truth)
		}
		if len(must(caic.Select(t.Context(), m)).Terms()) == 4 {
			won++
			first.add(run(t, Analysis{Model: m, Rule: caic, Method: Naive{FirstOrder: true}}), truth)
			second.add(run(t, Analysis{Model: m, Rule: caic, Method: Naive{}}), truth)
			paper.add(run(t, Analysis{Model: m, Rule: caic, Method: PostCAIC{Draws: 1000, Seed: rep, FirstOrder: true}}), truth)
			post.add(run(t, Analysis{Model: m, Rule: caic, Method: PostCAIC{Draws: 1000, Seed: rep}}), truth)
			conditional.add(run(t, Analysis{Model: m, Rule: caic, Method: Conditional{}}), truth)
		}
	}
	first.check(t, "naive, first order", 0.93, 0.965)
	second.check(t, "naive", 0.935, 0.965)
	paper.check(t, "post-cAIC, first order", 0.93, 0.965)
	post.check(t, "post-cAIC", 0.94, 0.965)
	conditional.check(t, "conditional", 0.94, 0.965)
	obsp.check(t, "post-OBSP", 0.935, 0.965)
	bootstrap.check(t, "bootstrap after CScAIC", 0.935, 0.965)
}

// 4,500 intervals give each coverage a standard error of about 0.004.
func TestCoverageInThePapersDesign(t *testing.T) { paperCoverage(t, 150, 150) }

// 1,000 samples of 40 areas give the ratio of the MSEs a standard error of about 0.01.
func TestFiniteMeansOnBothScales(t *testing.T) {
	sizes := slices.Repeat([]int{1, 3, 0, 6, 10}, 8)
	for _, more := range []int{3, 60} {
		w := newWorld(sizes, more, 0.25, 1)
		sample := must(w.sample.Derive("income", func(r frame.Row) float64 { return math.Exp(r.Float("y")) }))
		model, population := must(lmm.New(sample, "log(income)"+allTerms, lmm.Options{})), w.population()
		var logs, census, means, plain tally
		for rep := range 1000 {
			y, _ := w.draw(seeded.New(1, "finite", rep))
			m, truth := must(model.WithResponse(at(y, w.sampled))), w.means(y)
			result := run(t, Analysis{Model: m, Population: population, Size: "N"})
			logs.add(result, truth)
			for unit := range y {
				y[unit] = math.Exp(y[unit])
			}
			truth = w.means(y)
			means.add(result.Original, truth)
			census.add(run(t, Analysis{Model: m, Census: w.census}).Original, truth)
			for i := range result.Areas {
				result.Areas[i].Estimate = math.Exp(result.Areas[i].Estimate)
			}
			plain.add(result, truth)
		}
		logs.check(t, "log scale", 0.935, 0.965)
		census.check(t, "original scale, from a census", 0.935, 0.965)
		means.check(t, "original scale, from means", 0.92, 0.98)
		near(t, "the estimated MSE", logs.mse, logs.squares, 0.05)
		near(t, "the estimated MSE on the original scale", census.mse, census.squares, 0.1)
		near(t, "the mean estimate from a census", census.truth+census.errors, census.truth, 0.01)
		near(t, "the mean estimate from means", means.truth+means.errors, means.truth, 0.04)
		if bias := plain.errors / plain.truth; bias > -0.1 {
			t.Errorf("without a correction the relative bias is only %.3f, so the test shows nothing", bias)
		}
	}
}

func TestMeansFromWeightsCarryTheirError(t *testing.T) {
	w := newWorld(slices.Repeat([]int{20}, 30), 0, 1, 1)
	var counted, exact tally
	for rep := range 300 {
		// Covariates have mean zero in every area, and the sample's differ by chance.
		random := seeded.New(1, "weights", rep)
		y, truth := w.draw(random)
		x, weights := make([]float64, len(y)), make([]float64, len(y))
		for i := range y {
			x[i], weights[i] = random.NormFloat64(), 1+4*random.Float64()
			y[i] += x[i] - w.mean[i]
		}
		sample := must(w.sample.With(frame.Numbers("x", x), frame.Numbers("y", y), frame.Numbers("w", weights)))
		a := Analysis{Model: must(lmm.New(sample, "y ~ x + (1 | area)", lmm.Options{})), Weights: "w"}
		counted.add(run(t, a), truth)
		a.ExactMeans = true
		exact.add(run(t, a), truth)
	}
	counted.check(t, "with the means' error", 0.94, 0.96)
	exact.check(t, "without it", 0.75, 0.87) // 2Φ(1.96 / √2.2) − 1 = 0.81
}

// With four areas P(|t₃| < 1.96) = 0.855, and 1,000 samples give a standard error of 0.011.
func TestFewAreasGetANoteWithTheirCoverage(t *testing.T) {
	w := newWorld([]int{0, 10, 10, 10, 10}, 1, 1, 100)
	model, population := w.model(), w.population()
	var unsampled tally
	for rep := range 1000 {
		y, effects := w.draw(seeded.New(1, "few areas", rep))
		got := run(t, Analysis{Model: must(model.WithResponse(at(y, w.sampled))), Population: population})
		if !hasNote(got.Notes, "4 sampled areas") || !hasNote(got.Notes, "about 86%") {
			t.Fatal(got)
		}
		got.Areas = got.Areas[:1]
		unsampled.add(got, []float64{w.means(w.mean)[0] + effects[0]})
	}
	unsampled.check(t, "an unsampled area", 0.82, 0.89)
	if got := run(t, Analysis{Model: newWorld(slices.Repeat([]int{5}, 30), 0, 1, 1).model()}); hasNote(got.Notes, "poorly known") {
		t.Error(got)
	}
}

// A variance of 0.05 is estimated as zero in about a third of the samples, where the
// plain bootstrap covers 74% of the time. Each coverage has a standard error of about 0.005.
func TestCoverageWithASmallVarianceBetweenAreas(t *testing.T) {
	w := newWorld(slices.Repeat([]int{5}, 30), 0, 1, 0.05)
	model, obsp := w.model(), selection.Best{Criterion: selection.OBSP{}, Keep: []string{"x2", "x3", "x4"}}
	var naive, bootstrap, post tally
	for rep := range 300 {
		y, truth := w.draw(seeded.New(1, "small variance", rep))
		for i, mean := range w.means(w.mean) {
			truth[i] += mean
		}
		m := must(model.WithResponse(y))
		naive.add(run(t, Analysis{Model: m}), truth)
		bootstrap.add(run(t, Analysis{Model: m, Method: Bootstrap{Draws: 40, Seed: rep}}), truth)
		post.add(run(t, Analysis{Model: m, Rule: obsp, Method: PostOBSP{Draws: 40, Seed: rep}}), truth)
	}
	naive.check(t, "naive", 0.935, 0.98)
	bootstrap.check(t, "bootstrap", 0.91, 0.98)
	post.check(t, "post-OBSP", 0.91, 0.98)
}

func TestMemoryIsLinearInTheAreas(t *testing.T) {
	allocated := func(areas int, a Analysis) float64 {
		w := newWorld(slices.Repeat([]int{2, 5, 3}, areas/3), 2, 1, 1)
		a.Population, a.Size = w.population(), "N"
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		a.Model = w.model()
		run(t, a)
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	for _, a := range []Analysis{
		{Method: Naive{}}, {Rule: selection.Best{}, Method: PostCAIC{Draws: 200}},
		{Rule: selection.Best{Criterion: selection.OBSP{}}, Method: PostOBSP{Draws: 20}},
		{Rule: selection.Best{Criterion: selection.CScAIC{}}, Method: Bootstrap{Draws: 20}},
	} {
		small, large := allocated(750, a), allocated(3000, a)
		t.Logf("%s: %.0f MB for 750 areas, %.0f MB for 3,000", a.Method, small/1e6, large/1e6)
		if large > 5*small { // linear growth gives 4, and quadratic 16
			t.Errorf("%s allocates %.1f times as much for four times the areas", a.Method, large/small)
		}
	}
}

func BenchmarkThreeThousandAreas(b *testing.B) {
	w := newWorld(slices.Repeat([]int{5}, 3000), 2, 1, 1)
	model, population := w.model(), w.population()
	for name, rule := range map[string]selection.Rule{"naive": nil, "post-caic": selection.Best{}, "post-obsp": selection.Best{Criterion: selection.OBSP{}}} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				run(b, Analysis{Model: model, Population: population, Size: "N", Rule: rule})
			}
		})
	}
}
