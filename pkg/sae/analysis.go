package sae

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/prose"
	"github.com/postsel-go/postsel/internal/sys/byvalue"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// Analysis estimates the mean, or another indicator, of every area. Only Model is required.
//
// The covariates of each area come from Population, from Census or from
// Weights. With none of them they are the sample's own, which is right for a
// Fay–Herriot model.
//
// With any of the options from Indicator on, or with a response of zeros and
// ones, the result is on the response's own scale, and its errors come from a
// bootstrap that repeats every step: the screening, the transform, the selection,
// the fit and the benchmarking.
type Analysis struct {
	// Model holds all the candidate terms, and (1 | area). If its response is
	// log(y) or log(y + c), the result is also given on the scale of y.
	Model *lmm.Model
	// Population has a row for each area, sampled or not, with the area and the
	// covariates' means under the sample's column names. A column of the model
	// whose mean does not follow from those, such as sexM or log(x), needs a
	// column with that name.
	Population *frame.Frame
	// Size names the column of Population that counts each area's units. The
	// target is then the mean of those units, of which the sampled ones are
	// known. Without it the target is the model's mean, x̄'β + u.
	Size string
	// Census has a row for each unit of the population, the sampled ones too,
	// with its area and covariates. It takes the place of Population and Size.
	// Sampled areas that it lacks help to fit the model, and get no estimate.
	Census *frame.Frame
	// Weights names the sample's column of survey weights. They weight the
	// direct estimates, and not the fit. Without Population or Census they also
	// estimate the covariates' means, and the MSE includes that error.
	Weights string
	// ExactMeans leaves that error out, as Claeskens, Reluga and Sperlich do.
	// The intervals are then too short for the areas' true means.
	ExactMeans bool
	// Synthetic makes the regression part x̄'β the target, without the area's own effect.
	Synthetic bool
	// Rule chooses among the terms. Nil keeps them all. A selection.CScAIC
	// without Predict is aimed at the means of the areas' unsampled units.
	Rule selection.Rule
	// Method makes the intervals. Nil means Naive{} without a rule, PostCAIC{}
	// after cAIC, PostOBSP{} after OBSP, and Bootstrap{} in every other case.
	Method Method
	// Level is that of the intervals. Zero means 0.95.
	Level float64
	// Workers limits the goroutines that run at once. Zero means one for each
	// core. The result does not depend on it.
	Workers int
	// ML estimates the variances by maximum likelihood, not by REML.
	ML bool
	// DropIncomplete leaves out the census's rows that lack a value, with a note.
	DropIncomplete bool

	// Indicator is what to estimate, such as Headcount. All but Mean need a Census.
	Indicator Indicator
	// Line is the poverty line. LineShare gives it as a share of the survey's
	// weighted median instead. With neither, that share is 0.6.
	Line, LineShare float64
	// Members names the census's column of household sizes, so that an indicator
	// counts people. If the sample has it too, it also weights the direct estimates and the median.
	Members string
	// ID names a column that identifies units in both the sample and the census.
	// Sampled units then count with their own responses. Without it all are predicted.
	ID string
	// LogShift models log(y + c), with the c that the function LogShift finds.
	// BoxCox models a power of y between 0 (the logarithm) and 2, by likelihood.
	LogShift, BoxCox bool
	// Strongest keeps, before the transform and the rule, so many of the terms
	// with one column: those with the strongest Spearman correlations with the
	// response. Factors with more columns always stay. Zero keeps all.
	Strongest int
	// KeepStrongest puts so many of the strongest terms in every candidate of a selection.Best.
	KeepStrongest int
	// PseudoEBLUP uses Weights in the coefficients and in the areas' effects, as You and Rao (2002) do.
	PseudoEBLUP bool
	// Benchmark adjusts the estimates so that together they give the direct estimate of the whole.
	Benchmark bool
	// Regions names a column that puts each area in a larger region. It is read
	// from Census or Population, or without them from the sample.
	Regions string
	// Simultaneous makes the intervals hold for all areas at once, and says which areas differ from the whole.
	Simultaneous bool
}

// Method is a way of making intervals: Naive, Bootstrap, Conditional, PostCAIC or PostOBSP.
type Method interface {
	// String names the method.
	String() string
	// estimate runs an analysis whose defaults are filled in.
	estimate(ctx context.Context, s *survey) (*Result, error)
	// describe adds the method's sentences to a methods paragraph.
	describe(w *prose.Writer, r *Result)
}

// Run selects a model if there is a rule, and estimates the areas.
func (a Analysis) Run(ctx context.Context) (*Result, error) {
	if ctx == nil {
		return nil, errNoContext
	}
	if !(*linear.Model)(a.Model).Valid() {
		return nil, linear.ErrNoModel
	}
	if a.Level = cmp.Or(a.Level, 0.95); !(a.Level > 0 && a.Level < 1) {
		return nil, fmt.Errorf("the level is %g; it must lie between 0 and 1, such as 0.95", a.Level)
	}
	a.Rule, a.Method = byvalue.Of(a.Rule), byvalue.Of(a.Method)
	result, err := a.run(ctx)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return result, err
}

func (a Analysis) run(ctx context.Context) (*Result, error) {
	s, err := newSurvey(ctx, a)
	if err != nil {
		return nil, err
	}
	if s.Method == nil {
		s.Method = s.defaultMethod()
	}
	if err := s.aimRule(); err != nil {
		return nil, err
	}
	return s.Method.estimate(ctx, s)
}

var errNoContext = errors.New("the context is nil; pass nb.Context() or context.Background()")
