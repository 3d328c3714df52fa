package selection

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat/combin"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/penalised"
	"github.com/postsel-go/postsel/internal/numeric/lasso"
	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/report/render"
)

const (
	// patience is how many terms past twice the best model's the path is followed.
	patience = 15
	// cvPatience is how many penalties past the best one are tried: a factor of five.
	cvPatience   = 12
	defaultFolds = 10
)

// bic is n log(rss/n) + columns × log n. The first term is rss if the variances are known.
func (r *lassoRun) bic(problem *lasso.Standard, rss float64, columns int) float64 {
	n := float64(r.full.Observations())
	if !r.full.Design().Known {
		rss = n * math.Log(max(rss, 1e-15*problem.YY)/n)
	}
	return rss + float64(columns)*math.Log(n)
}

// minimiseBIC takes the penalty on the grid whose own, shrunken fit has the
// smallest BIC (Zou, Hastie and Tibshirani, "On the degrees of freedom of the lasso").
func (r *lassoRun) minimiseBIC(ctx context.Context, c *lassoChoice) error {
	largest, err := c.problem.Largest(ctx)
	if err != nil {
		return err
	}
	solver, fixed := lasso.NewSolver(c.problem.Problem), r.full.Width(r.keep)
	lowest, best := r.bic(c.problem, c.problem.YY, fixed), []int(nil)
	c.penalty = largest / lasso.Spacing
	if !r.rerun {
		c.scores = append(c.scores, lassoScore{c.penalty, lowest, r.keep})
	}
	for penalty := largest * lasso.Spacing; penalty > lasso.Depth*largest; penalty *= lasso.Spacing {
		if err := solver.Descend(ctx, penalty); err != nil {
			return err
		}
		active := solver.Active()
		columns := fixed + widthOf(c.problem, active)
		if columns > r.mostColumns() {
			break
		}
		value := r.bic(c.problem, solver.Residual(), columns)
		if value < lowest {
			lowest, best, c.penalty = value, active, penalty
		}
		if !r.rerun {
			c.scores = append(c.scores, lassoScore{penalty, value, r.termsOf(c.problem, active)})
		}
		if len(active) >= 2*len(best)+patience || len(best) == len(c.problem.Groups) { // smaller penalties select the same
			break
		}
	}
	c.terms = r.termsOf(c.problem, best)
	return nil
}

func widthOf(problem *lasso.Standard, groups []int) (columns int) {
	for _, g := range groups {
		columns += len(problem.Groups[g].Columns)
	}
	return columns
}

// minimiseEBIC refits each model on the path by generalised least squares, and
// takes the one with the smallest
//
//	BIC + 2γ log C(candidates, terms)
//
// That is consistent above γ = 1 − log n / (2 log candidates) (Chen and Chen).
// It takes that value, which loses the fewest true terms, or zero if that is larger.
func (r *lassoRun) minimiseEBIC(ctx context.Context, c *lassoChoice) error {
	problem, n, hierarchical := c.problem, float64(r.full.Observations()), r.full.Hierarchical()
	candidates, logN, gamma := float64(len(problem.Groups)), math.Log(n), 0.0
	if candidates*candidates > n {
		gamma = 1 - logN/(2*math.Log(candidates))
	}
	fixed := r.full.Width(r.keep)
	most := r.mostColumns()
	var best []int
	lowest := math.Inf(1)
	err := problem.Supports(ctx, func(s lasso.Support) bool {
		if hierarchical {
			s = r.withMargins(problem, s)
		}
		columns := fixed + widthOf(problem, s.Groups)
		if columns > most && len(s.Groups) > 0 {
			return false
		}
		value := r.bic(problem, s.RSS, columns)
		if gamma > 0 {
			// Past half of the candidates the count of models falls again, and must not reward size.
			value += 2 * gamma * combin.LogGeneralizedBinomial(candidates, min(float64(len(s.Groups)), candidates/2))
		}
		if value < lowest {
			lowest, best, c.penalty = value, append(best[:0], s.Groups...), s.Penalty
		}
		if !r.rerun {
			c.scores = append(c.scores, lassoScore{s.Penalty, value, r.termsOf(problem, s.Groups)})
		}
		return len(s.Groups) < 2*len(best)+patience
	})
	c.terms = r.termsOf(problem, best)
	return err
}

// mostColumns bounds a tuned model, since every criterion favours one that nearly
// interpolates. The candidates may take half of the rows that the kept terms leave.
func (r *lassoRun) mostColumns() int { return (r.full.Observations() + r.full.Width(r.keep)) / 2 }

// withMargins returns the support with the terms that it relies on.
func (r *lassoRun) withMargins(problem *lasso.Standard, s lasso.Support) lasso.Support {
	terms := r.termsOf(problem, s.Groups)
	var groups []int
	for g, term := range problem.Terms {
		if terms.Has(term) {
			groups = append(groups, g)
		}
	}
	if len(groups) > len(s.Groups) {
		var ok bool
		if s.RSS, ok = problem.Refit(groups); !ok {
			s.RSS = math.Inf(1)
		}
		s.Groups = groups
	}
	return s
}

// crossValidate sets the penalty whose fits have the smallest whitened squared
// error on the clusters that they did not see.
func (r *lassoRun) crossValidate(ctx context.Context, c *lassoChoice, ratios penalised.Ratios) error {
	largest, err := c.problem.Largest(ctx)
	if err != nil {
		return err
	}
	folds := penalised.LassoFolds(r.full, r.keep, ratios, fmt.Sprint(len(r.folds), r.Seed), r.folds)
	whole, solvers := lasso.NewSolver(c.problem.Problem), make([]*lasso.Solver, len(folds))
	for i, fold := range folds {
		solvers[i] = lasso.NewSolver(fold.Problem)
	}
	n, lowest, since := float64(r.full.Len()), math.Inf(1), 0
	c.penalty = largest / lasso.Spacing
	for penalty := c.penalty; penalty > lasso.Depth*largest && since < cvPatience; penalty *= lasso.Spacing {
		if err := whole.Descend(ctx, penalty); err != nil {
			return err
		}
		terms := r.termsOf(c.problem, whole.Active())
		if terms != r.keep && r.full.Width(terms) > r.mostColumns() {
			break
		}
		loss := 0.0
		for i, solver := range solvers {
			// Columns have length one, so the same penalty per row is smaller with fewer rows.
			if err := solver.Descend(ctx, penalty*math.Sqrt(1-float64(len(r.folds[i]))/n)); err != nil {
				return err
			}
			loss += folds[i].Held.RSS(solver.B) / n
		}
		if since++; loss < lowest {
			lowest, c.penalty, since = loss, penalty, 0
		}
		c.scores = append(c.scores, lassoScore{penalty, loss, terms})
		if terms == r.full.Terms() && since == 0 {
			break // smaller penalties select the same
		}
	}
	return nil
}

// dealFolds deals the independent clusters at random, and returns each fold's rows.
func dealFolds(model *linear.Model, count, seed int) ([][]int, error) {
	unit, clusters := model.Design().IndependentUnits()
	switch {
	case clusters < 2:
		return nil, fmt.Errorf("cross-validation holds out whole clusters, but the random terms link all %d rows into one, "+
			"as crossed factors do; tune the lasso by BIC, or leave Tune out", model.Len())
	case count > clusters:
		return nil, fmt.Errorf("the lasso's Folds is %d, but there are only %s to hold out; use fewer folds",
			count, render.Count(clusters, "cluster"))
	}
	folds := make([][]int, min(cmp.Or(count, defaultFolds), clusters))
	rank := seeded.New(seed, "lasso folds").Perm(clusters)
	for row, cluster := range unit {
		fold := rank[cluster] % len(folds)
		folds[fold] = append(folds[fold], row)
	}
	return folds, nil
}
