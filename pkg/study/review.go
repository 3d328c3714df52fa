package study

import (
	"context"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/sim/review"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

func init() {
	papers = append(papers, func() []Study {
		return []Study{reviewTable1(), reviewFigure2(), reviewFigure3(), reviewFigure4(), reviewFigure5()}
	})
}

const reviewTargetNote = "Signal and noise are judged by the generating coefficients, as in the review. Target coverage is of the coefficients " +
	"in the selected model, which the methods estimate. The two differ when the rule misses a signal."

func newReviewStudy(name, title string, notes ...string) Study {
	return Study{Name: "review-" + name, Title: "D'Alessandro and Thoresen, " + title, Notes: append([]string{review.Note}, notes...)}
}

// reviewCompare scores each method on one data set of the design.
func reviewCompare(design review.Design, methods []string, adjust postsel.Adjustment) func(context.Context, *Trial) error {
	return func(ctx context.Context, t *Trial) error {
		sample, err := design.Draw(t.Rand)
		if err != nil {
			return err
		}
		for _, method := range methods {
			result, err := review.Analysis(method, sample.Model, adjust, t.Seed).Run(ctx)
			tally := t.For(method, "")
			if tally.Score(result, err, sample.Truth); err != nil {
				continue
			}
			target, err := sample.Projection(result.Fit.Model())
			if err != nil {
				return err
			}
			for _, row := range result.Intervals {
				tally.Rate("target coverage", row.Lower <= target[row.Term] && target[row.Term] <= row.Upper)
			}
		}
		return nil
	}
}

// reviewTable1Values has a row for each of the review's methods, in its order:
// TPR, FWER, coverage of signal and of noise, and mean length.
var reviewTable1Values = []struct {
	clusters, size int
	rows           [6][5]float64
}{
	{20, 5, [6][5]float64{
		{0.927, 0.092, 0.941, 0.824, 1.073}, {0.604, 0.018, 0.939, 0.936, 1.586}, {0.826, 0.03, 0.992, 0.928, 1.506},
		{0.728, 0.034, 0.943, 0.952, 1.696}, {0.74, 0.008, 0.934, 0.933, 1.966}, {0.581, 0.02, 0.987, 0.969, 1.689},
	}},
	{40, 5, [6][5]float64{
		{0.995, 0.11, 0.944, 0.854, 0.789}, {0.891, 0.024, 0.944, 0.948, 1.133}, {0.983, 0.028, 0.994, 0.932, 1.088},
		{0.917, 0.036, 0.949, 0.949, 1.015}, {0.945, 0.004, 0.944, 0.978, 1.327}, {0.829, 0.028, 0.987, 0.976, 1.178},
	}},
	{50, 5, [6][5]float64{
		{0.999, 0.1, 0.929, 0.891, 0.693}, {0.947, 0.046, 0.939, 0.936, 0.988}, {0.995, 0.026, 0.988, 0.941, 0.957},
		{0.91, 0.042, 0.932, 0.944, 0.962}, {0.977, 0.006, 0.933, 0.965, 0.901}, {0.921, 0.024, 0.974, 0.977, 1.001},
	}},
	{10, 10, [6][5]float64{
		{0.933, 0.086, 0.941, 0.829, 1.038}, {0.601, 0.014, 0.922, 0.937, 1.528}, {0.827, 0.018, 0.991, 0.961, 1.48},
		{0.762, 0.008, 0.961, 0.973, 1.723}, {0.749, 0.008, 0.938, 0.944, 1.869}, {0.583, 0.012, 0.983, 0.983, 1.652},
	}},
	{10, 20, [6][5]float64{
		{1, 0.112, 0.941, 0.745, 0.709}, {0.92, 0.026, 0.947, 0.944, 1.017}, {0.995, 0.022, 0.993, 0.948, 1.014},
		{0.942, 0.05, 0.924, 0.912, 1.155}, {0.97, 0.008, 0.943, 0.944, 1.04}, {0.897, 0.022, 0.981, 0.972, 1.047},
	}},
	{10, 25, [6][5]float64{
		{1, 0.09, 0.953, 0.765, 0.652}, {0.957, 0.016, 0.953, 0.954, 0.931}, {0.999, 0.018, 0.995, 0.957, 0.929},
		{0.949, 0.006, 0.961, 0.987, 0.9}, {0.977, 0, 0.954, 0.971, 0.921}, {0.941, 0.012, 0.983, 0.984, 0.986},
	}},
}

func reviewTable1() Study {
	s := newReviewStudy("table1", "Table 1: six covariates, by the number and size of the clusters",
		"Settings are clusters x rows in each. P-values have Holm's adjustment.", reviewTargetNote)
	s.Published = map[Key]float64{}
	methods := review.AllMethods()
	for _, block := range reviewTable1Values {
		name := fmt.Sprintf("%dx%d", block.clusters, block.size)
		s.Settings = append(s.Settings, Setting{name, reviewCompare(review.Small(block.clusters, block.size), methods, postsel.Holm)})
		for i, row := range block.rows {
			for j, measure := range []string{"TPR", "FWER", "signal coverage", "noise coverage", "mean length"} {
				s.Published[Key{name, methods[i], "", measure}] = row[j]
			}
		}
	}
	return s
}

func reviewFigure2() Study {
	s := newReviewStudy("figure2", "Figure 2: coverage and length, coefficient by coefficient",
		"The coefficients are 1, -2, -1, 0, 0 and 0. Coverage and length are those of the runs in which a coefficient has an interval.")
	s.Settings = []Setting{{"40x5", func(ctx context.Context, t *Trial) error {
		sample, err := review.Small(40, 5).Draw(t.Rand)
		if err != nil {
			return err
		}
		for _, method := range review.AllMethods() {
			result, err := review.Analysis(method, sample.Model, "", t.Seed).Run(ctx)
			for _, term := range sample.Model.Terms() {
				tally := t.For(method, term)
				if tally.Fail(err) {
					continue
				}
				tally.Rate("selected", slices.Contains(result.Selected, term))
				if row, err := result.Interval(term); err == nil {
					tally.Interval(row.Lower, row.Upper, sample.Truth[term])
				}
			}
		}
		return nil
	}}}
	return s
}

func reviewFigure3() Study {
	s := newReviewStudy("figure3", "Figure 3: ten signals among 25 to 250 covariates, on 200 rows",
		"P-values have Benjamini and Hochberg's adjustment. As in the review, backward elimination stops at 50 covariates.",
		"The conditional method with the default lasso has carving's rule, without its noise.", reviewTargetNote)
	for _, p := range []int{25, 50, 150, 250} {
		methods := append(review.WideMethods(), review.ConditionalDefault)
		if p <= 50 {
			methods = append(methods, review.ConditionalBackward, review.CarveBackward)
		}
		s.Settings = append(s.Settings, Setting{fmt.Sprint("p=", p), func(ctx context.Context, t *Trial) error {
			return reviewCompare(review.Wide(p, t.Rand), methods, postsel.BH)(ctx, t)
		}})
	}
	s.ReadOff = map[Key]float64{
		{"p=250", review.Split, "", "TPR"}: 0.2, {"p=250", review.Split, "", "mean length"}: 1.8,
		{"p=250", review.ConditionalLasso, "", "TPR"}: 0.1, {"p=250", review.ConditionalLasso, "", "mean length"}: 15,
	}
	return s
}

func reviewFigure4() Study {
	s := newReviewStudy("figure4", "Figure 4: a growing variance of the random intercept",
		"The design is otherwise that of Table 1, with 40 clusters of 5. P-values have Holm's adjustment.", reviewTargetNote)
	for _, variance := range []float64{3, 6, 12} {
		design := review.Small(40, 5)
		design.ClusterVariance = variance
		s.Settings = append(s.Settings, Setting{fmt.Sprint("variance=", variance), reviewCompare(design, review.AllMethods(), postsel.Holm)})
	}
	return s
}

func reviewFigure5() Study {
	s := newReviewStudy("figure5", "Figure 5: power against the lasso's penalty")
	s.Reps, s.Notes = 50, []string{"Each target is a fixed penalty, on the scale of selection.Lasso and not of the review's software. " +
		"Both settings have the three signals of Table 1. P-values have Holm's adjustment."}
	small, large := review.Small(20, 5), review.Small(40, 5)
	large.Covariates = 20
	s.Settings = []Setting{{"p=6", reviewPenalties(small)}, {"p=20", reviewPenalties(large)}}
	return s
}

// reviewPenalties records each method's power at penalties from those that keep everything to those that keep nothing.
func reviewPenalties(design review.Design) func(context.Context, *Trial) error {
	return func(ctx context.Context, t *Trial) error {
		sample, err := design.Draw(t.Rand)
		if err != nil {
			return err
		}
		tuned, err := selection.Lasso{Tune: selection.ByBIC}.Select(ctx, sample.Model)
		if err != nil {
			return err
		}
		t.For("lasso tuned by BIC", "").Mean("penalty", tuned.LassoPath().Penalty)
		for _, method := range review.WideMethods() {
			for _, penalty := range []float64{0.01, 0.03, 0.1, 0.2, 0.3, 0.45, 0.7, 1, 1.5, 2.2} {
				a := review.Analysis(method, sample.Model, postsel.Holm, t.Seed)
				a.Rule = selection.Lasso{Penalty: penalty}
				result, err := a.Run(ctx)
				t.For(method, fmt.Sprint(penalty)).Score(result, err, sample.Truth)
			}
		}
		return nil
	}
}
