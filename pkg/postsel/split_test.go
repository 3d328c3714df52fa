package postsel_test

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/sim/review"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func drawReview(tb testing.TB, design review.Design) *review.Sample {
	tb.Helper()
	return must(design.Draw(seeded.New(1, "split and uniform tests")))(tb)
}

// withFactor adds a text column that is a function of the cluster's number and the row's.
func withFactor(tb testing.TB, data *frame.Frame, name string, level func(cluster, row int) string) *frame.Frame {
	tb.Helper()
	ids := must(data.Column("id"))(tb).Floats()
	texts := make([]string, len(ids))
	for row, id := range ids {
		texts[row] = level(int(id), row)
	}
	return must(data.With(frame.Texts(name, texts)))(tb)
}

var takeAllTerms = selection.Func(func(_ context.Context, m *lmm.Model) ([]string, error) { return m.Terms(), nil })

func refusedWith(t *testing.T, a postsel.Analysis, want ...string) {
	t.Helper()
	_, err := a.Run(t.Context())
	for _, text := range want {
		if err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("got error %v, want one with %q", err, text)
		}
	}
}

func levelsOnRows(tb testing.TB, data *frame.Frame, column string, rows []int) []string {
	tb.Helper()
	levels, _ := must(must(data.Rows(rows))(tb).Column(column))(tb).Levels()
	return levels
}

// The same rows, cut from the table by hand, must give the same selection and intervals.
func TestSplitEqualsTwoAnalysesByHand(t *testing.T) {
	data := drawReview(t, review.Small(40, 5)).Data
	data = withFactor(t, data, "f", func(_, row int) string { return []string{"a", "b", "c"}[row%3] })
	data = must(data.Derive("w", func(r frame.Row) float64 { return 1 + r.Float("x6")*r.Float("x6") }))(t)
	options, rule := lmm.Options{Weights: "w"}, selection.Backward{Keep: []string{"scale(x1)", "f"}}
	original := must(lmm.New(data, "y ~ scale(x1) + x2 + x3 + x4 + f + offset(x5) + (x2 | id)", options))(t)
	y := must(original.Fit(t.Context()))(t).Simulate(3)
	got := run(t, postsel.Analysis{Model: must(original.WithResponse(y))(t), Rule: rule, Method: postsel.Split{Fraction: 0.4, Seed: 2}})

	first, rest := got.Selection.Model.Rows(), got.Fit.Model().Rows()
	if len(first) != 80 || len(rest) != 120 || len(levelsOnRows(t, data, "id", first)) != 16 || len(levelsOnRows(t, data, "id", rest)) != 24 {
		t.Fatalf("the parts have %d and %d rows, or cut a cluster", len(first), len(rest))
	}
	mean, sd := stat.MeanStdDev(must(data.Column("x1"))(t).Floats(), nil)
	data = must(must(data.With(frame.Numbers("y", y)))(t).Derive("z", func(r frame.Row) float64 { return (r.Float("x1") - mean) / sd }))(t)
	byHand := func(rows []int) *lmm.Model {
		return must(lmm.New(must(data.Rows(rows))(t), "y ~ z + x2 + x3 + x4 + f + offset(x5) + (x2 | id)", options))(t)
	}
	terms := must(selection.Backward{Keep: []string{"z", "f"}}.Select(t.Context(), byHand(first)))(t).Terms()
	if want := strings.Replace(fmt.Sprint(terms), "z", "scale(x1)", 1); fmt.Sprint(got.Selected) != want {
		t.Fatalf("selected %v, want %v", got.Selected, want)
	}
	want := run(t, postsel.Analysis{Model: must(byHand(rest).Sub(terms...))(t), Rule: takeAllTerms, Method: postsel.Naive{}})
	want.Selected = got.Selected
	sameIntervals(t, got, want, 1e-5)
}

func TestSplitFollowsItsSeedAndNotTheRowOrder(t *testing.T) {
	s := drawReview(t, review.Small(40, 5))
	sorted := must(lmm.New(must(s.Data.Sort("x4"))(t), s.Model.Formula(), lmm.Options{}))(t)
	one := run(t, postsel.Analysis{Model: s.Model, Method: postsel.Split{Seed: 1}})
	sameIntervals(t, run(t, postsel.Analysis{Model: sorted, Method: postsel.Split{Seed: 1}}), one, 1e-6)
	if other := run(t, postsel.Analysis{Model: s.Model, Method: postsel.Split{Seed: 2}}); slices.Equal(other.Fit.Model().Rows(), one.Fit.Model().Rows()) {
		t.Error("two seeds gave the same split")
	}
	if text := one.String(); !strings.Contains(text, "Seed: 1") || !strings.Contains(text, "20 of the 40 clusters") || strings.Contains(text, "naive") {
		t.Errorf("the table is\n%s", text)
	}
}

func TestSplitUnits(t *testing.T) {
	data := drawReview(t, review.Small(40, 5)).Data
	data = withFactor(t, data, "school", func(cluster, _ int) string { return fmt.Sprint("s", cluster%8) })
	data = withFactor(t, data, "rater", func(_, row int) string { return fmt.Sprint("r", row%7) })
	data = withFactor(t, data, "region", func(cluster, _ int) string { return fmt.Sprint("r", cluster%3) })
	split := func(formula string, fraction float64) postsel.Analysis {
		return postsel.Analysis{Model: must(lmm.New(data, formula, lmm.Options{}))(t), Method: postsel.Split{Fraction: fraction}}
	}
	nested := run(t, split("y ~ x1 + x2 + (1 | school/id)", 0))
	if first, rest := levelsOnRows(t, data, "school", nested.Selection.Model.Rows()), levelsOnRows(t, data, "school", nested.Fit.Model().Rows()); len(first) != 4 || len(rest) != 4 {
		t.Errorf("the parts have the schools %v and %v", first, rest)
	}
	if plain := run(t, split("y ~ x1 + x2", 0.25)); !strings.Contains(plain.String(), "50 of the 200 rows") {
		t.Errorf("without random terms:\n%v", plain)
	}
	refusedWith(t, split("y ~ x1 + (1 | id) + (1 | rater)", 0), "id, rater are crossed", "carve")
	refusedWith(t, split("y ~ x1 + (1 | region)", 0), "3 clusters are too few", "carve")
	refusedWith(t, split("y ~ x1 + (1 | region/id)", 0), "3 clusters are too few")
	refusedWith(t, split("y ~ x1 + (1 | id)", 0.02), "1 of the 40 clusters", "towards 0.5")
	refusedWith(t, split("y ~ x1 + (1 | id)", 1), "Fraction is 1")
}

func TestSplitWithRareLevels(t *testing.T) {
	base := drawReview(t, review.Small(20, 5)).Data
	analysis := func(rare string, clusters, seed int) postsel.Analysis {
		data := withFactor(t, base, "f", func(cluster, row int) string {
			if cluster <= clusters {
				return rare
			}
			return []string{"m", "n"}[row%2]
		})
		model := must(lmm.New(data, "y ~ x1 + f + (1 | id)", lmm.Options{}))(t)
		return postsel.Analysis{Model: model, Rule: takeAllTerms, Method: postsel.Split{Seed: seed}}
	}
	outcomes := map[string]int{}
	for seed := range 12 {
		if r := run(t, analysis("z", 2, seed)); len(r.Intervals) != 3 || strings.Contains(r.String(), "fz.") {
			t.Errorf("a level of two clusters is not in both parts:\n%v", r)
		}
		// A level of one cluster is always missing from a part.
		r := run(t, analysis("z", 1, seed))
		switch notes := strings.Join(r.Notes, " "); {
		case len(r.Intervals) == 3 && strings.Contains(notes, "could not choose what is constant or collinear in its part of the data: fz"):
			outcomes["selecting"]++
		case len(r.Intervals) == 2 && strings.Contains(notes, "No interval for what does not occur in the part of the data that estimates: fz"):
			outcomes["estimating"]++
			// Without the reference level, the other coefficients would be other contrasts.
			refusedWith(t, analysis("a", 1, seed), "loses fn", "merge rare levels", "carve")
			named := analysis("z", 1, seed)
			named.Targets = []postsel.Target{postsel.Coefficient("fz")}
			refusedWith(t, named, "loses fz")
		default:
			t.Errorf("seed %d gave\n%v", seed, r)
		}
	}
	if len(outcomes) != 2 {
		t.Errorf("the seeds did not try both cases: %v", outcomes)
	}
}

func TestSplitWithSmoothsAndVariancesByGroup(t *testing.T) {
	data := withFactor(t, drawReview(t, review.Small(40, 5)).Data, "arm", func(cluster, _ int) string { return fmt.Sprint("arm", cluster%2) })
	for formula, options := range map[string]lmm.Options{"y ~ x1 + s(x2) + (1 | id)": {}, "y ~ x1 + x2 + (1 | id)": {VarianceBy: "arm"}} {
		split := run(t, postsel.Analysis{Model: must(lmm.New(data, formula, options))(t), Rule: takeAllTerms, Method: postsel.Split{}})
		got, rest := must(split.Interval("x1"))(t), must(data.Rows(split.Fit.Model().Rows()))(t)
		want := must(must(must(lmm.New(rest, formula, options))(t).Fit(t.Context()))(t).Coefficient("x1"))(t)
		// A part keeps the whole data's knots, and a model built on it places its own.
		near(t, formula, got.Estimate, want.Estimate, 0.1*want.SE)
		near(t, formula+" se", got.SE, want.SE, 0.02*want.SE)
	}
}

func TestSplitAtTheExtremes(t *testing.T) {
	wide := drawReview(t, review.Design{Clusters: 8, Size: 5, Covariates: 30, Beta: []float64{2}, SNR: 2})
	refusedWith(t, postsel.Analysis{Model: wide.Model, Rule: takeAllTerms, Method: postsel.Split{}}, "estimating on 4 of the 8 clusters", "30 fixed-effect columns for 20 rows")
	refusedWith(t, postsel.Analysis{Model: wide.Model, Method: postsel.Split{}}, "selecting on 4 of the 8 clusters", "forward selection")
	empty := run(t, postsel.Analysis{Model: wide.Model, Rule: selection.Lasso{Penalty: 100}, Method: postsel.Split{}})
	if len(empty.Intervals) != 0 || !strings.Contains(empty.String(), "selected no term") {
		t.Errorf("an empty selection gave\n%v", empty)
	}
	sum := postsel.Combination{Weights: map[string]float64{"x1": 2, "x2": 1}}
	r := run(t, postsel.Analysis{Model: wide.Model, Rule: selection.Lasso{Keep: []string{"x1", "x2"}}, Method: postsel.Split{}, Targets: []postsel.Target{sum}})
	near(t, "a combination", r.Intervals[0].Estimate, 2*must(r.Fit.Coefficient("x1"))(t).Estimate+must(r.Fit.Coefficient("x2"))(t).Estimate, 1e-12)
}

// With no variance between the clusters, a covariate of the clusters still has the degrees of freedom of the analysis of variance.
func TestSplittingCountsTheClustersOfASingularFit(t *testing.T) {
	rows := "y,c,g\n"
	for g := range 12 {
		for i := range 4 {
			rows += fmt.Sprintf("%g,%d,g%d\n", float64(g)+float64(i*i)+0.01*math.Sin(float64(g)), g, g)
		}
	}
	model := must(lmm.New(must(frame.ReadFrom(strings.NewReader(rows), frame.ReadOptions{}))(t), "y ~ c + (1 | g)", lmm.Options{}))(t)
	result := run(t, postsel.Analysis{Model: model, Rule: selection.Backward{Keep: []string{"c"}}, Method: postsel.Split{},
		Targets: []postsel.Target{postsel.Coefficient("c"), postsel.Group{Term: "c"}}})
	row := result.Intervals[0]
	near(t, "df", row.DF, 6-2, 1e-6)
	near(t, "half the length", row.Upper-row.Estimate, 2.776445*row.SE, 1e-5*row.SE)
	near(t, "the test's p", result.Tests[0].P, row.P, 1e-6*row.P)
	expectText(t, result.String(), "That fit is singular")
}
