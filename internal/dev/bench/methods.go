//go:build unix

package main

import (
	"fmt"
	"time"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/sim/review"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/selection"
)

const allCovariates = "y ~ . + (1 | id)"

var (
	conditional = postsel.Analysis{Rule: selection.Backward{}, Method: postsel.Conditional{}}
	carved      = postsel.Analysis{Rule: selection.Lasso{}, Method: postsel.Carve{}}
	split       = postsel.Analysis{Rule: selection.Lasso{}, Method: postsel.Split{}}
	uniform     = postsel.Analysis{Rule: selection.Lasso{}, Method: postsel.UniformLasso{}}
	postCAIC    = postsel.Analysis{Rule: selection.Best{}, Method: postsel.PostCAIC{}}
)

// simulated draws the review's design, with three signals among few covariates and ten among many.
func simulated(clusters, size, covariates int) (*frame.Frame, error) {
	random := seeded.New(1, "bench")
	design := review.Small(clusters, size)
	if covariates >= 100 {
		design = review.Wide(covariates, random)
	}
	design.Covariates = covariates
	sample, err := design.Draw(random)
	if err != nil {
		return nil, err
	}
	return sample.Data, nil
}

// analyse times an analysis of all a table's covariates.
func (b *bench) analyse(a postsel.Analysis, table *frame.Frame) (time.Duration, error) {
	return b.analyseBy(a, table, allCovariates)
}

// analyseBy times an analysis on one core, from the table and the formula on.
func (b *bench) analyseBy(a postsel.Analysis, table *frame.Frame, formula string) (time.Duration, error) {
	a.Workers = 1
	return measure(func() (err error) {
		if a.Model, err = lmm.New(table, formula, lmm.Options{}); err == nil {
			_, err = a.Run(b.ctx)
		}
		return err
	})
}

func (b *bench) methods() error {
	if b.lmer == 0 {
		file, err := b.visits()
		if err == nil {
			b.lmer, _, err = b.inR("fit", file, framinghamFormula)
		}
		if err != nil {
			return err
		}
	}
	for _, job := range []struct {
		name     string
		analysis postsel.Analysis
		// covariates is 0 for the file clustered.csv.
		covariates int
		target     string
	}{
		{"backward elimination and conditional intervals, 6 covariates", conditional, 0, "0.5 fits"},
		{"the same, 100 covariates", conditional, 100, "113 fits"},
		{"a tuned lasso path, 6 covariates", postsel.Analysis{Rule: selection.Lasso{Tune: selection.ByBIC}, Method: postsel.Naive{}}, 0, "1 fit"},
		{"the lasso and carving, 250 covariates", carved, 250, "10 s"},
		{"the uniform lasso, 30 covariates", uniform, 30, "1 s"},
		{"all subsets and post-cAIC intervals, 8 covariates", postCAIC, 8, "10 fits"},
		{"the same, 14 covariates", postCAIC, 14, "5 s"},
	} {
		table, err := frame.Read(clustered)
		if job.covariates > 0 {
			table, err = simulated(40, 5, job.covariates)
		}
		if err != nil {
			return err
		}
		took, err := b.analyse(job.analysis, table)
		if err != nil {
			return fmt.Errorf("%s: %w", job.name, err)
		}
		b.add(job.name, took, 0, fmt.Sprintf("%.3g lme4 fits", float64(took)/float64(b.lmer)), job.target)
	}
	return nil
}
