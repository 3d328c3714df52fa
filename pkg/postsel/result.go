package postsel

import (
	"fmt"

	"github.com/postsel-go/postsel/internal/infer/pivot"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// Result is the outcome of an Analysis. It displays as a table with naive
// intervals beside the method's, and encodes as the JSON of "postsel infer".
type Result struct {
	// Formula is that of the model with all the candidates.
	Formula string
	// Rule and Method say how the model was chosen, and how that was paid for.
	Rule, Method string
	Level        float64
	Adjust       Adjustment
	// Selected names the chosen terms, without the intercept.
	Selected  []string
	Intervals []Interval
	// Tests are those of the targets that are a Group.
	Tests []GroupTest
	// Selection holds the rule's path, and Fit is the selected model's REML fit.
	// After Split each is on its own part of the data. After UniformLasso, Fit
	// is the full model's.
	Selection *selection.Selection
	Fit       *lmm.Fit
	// Label is the data's, such as "Simulated data".
	Label string
	// Notes says what was dropped, and what to be careful of.
	Notes []string

	notes  []note.Note
	traits traits
	// planes match the Intervals, for a method that moves the standard error.
	planes    []*pivot.Plane
	marginals marginals
	// basis says what the intervals rest on.
	basis string
	// seed is set by a method that draws random numbers.
	seed     *int
	analysis Analysis
}

// Interval is the inference for one target.
type Interval struct {
	Term string
	// Smooth and At are set for a point of a Curve: the term as the selected model
	// names it, and a value for each of its variables.
	Smooth string
	At     []float64
	// Estimate, SE and DF are the selected model's, and do not allow for selection.
	// UniformLasso gives the lasso's estimate, with the full model's SE and DF.
	Estimate, SE, DF float64
	// AdjustedEstimate allows for the selection: given the choice, it is as likely to lie above
	// the target as below. It lies within the limits, and may be infinite. For a method other
	// than Conditional and Carve it is the Estimate.
	AdjustedEstimate float64
	// Lower and Upper are the method's limits, which may be infinite. P is its
	// two-sided p-value against zero.
	Lower, Upper, P float64
	// PAdjusted is P after the analysis's Adjustment, and equals P without one.
	PAdjusted float64
	// These are the t interval and test that ignore the selection. After Split
	// there is none to ignore, and they equal the method's own.
	NaiveLower, NaiveUpper, NaiveP float64
	// TruncationSet holds the values of the estimate at which the rule makes the
	// same choice. It is searched as far as it can change P or a limit, and
	// continued from there. After Carve they are values of the noisy estimate.
	// It is nil for a method that has none.
	TruncationSet []Range
	// MonteCarloSE is the larger of the limits' standard errors, for a method
	// that finds them by simulation, and zero otherwise.
	MonteCarloSE float64
	// MonteCarloP is the standard error of P, and EffectiveDraws the effective
	// sample size behind the limits. Both are zero without a Sampler.
	MonteCarloP, EffectiveDraws float64

	// adjusted is true once a method has set AdjustedEstimate.
	adjusted bool
}

// Range is an interval of numbers, whose ends may be infinite.
type Range struct{ From, To float64 }

func (r Range) String() string {
	return "(" + render.Number(r.From) + ", " + render.Number(r.To) + ")"
}

// String describes the interval in one line.
func (row Interval) String() string {
	return fmt.Sprintf("%s: %s %s, %s", row.Term, render.Number(row.Estimate), Range{row.Lower, row.Upper}, render.PStatement(row.P))
}

// Interval returns the interval of the named target.
func (r *Result) Interval(term string) (Interval, error) {
	var names []string
	if r != nil {
		for _, row := range r.Intervals {
			names = append(names, row.Term)
		}
	}
	i := linear.Match(term, names)
	if _, err := r.Test(term); i < 0 && err == nil {
		return Interval{}, fmt.Errorf("%s has a test and no interval; use the result's Test(%[1]q)", term)
	}
	if i < 0 {
		return Interval{}, fmt.Errorf("the result has no interval for %q; %s", term, suggest.Hint(term, names))
	}
	return r.Intervals[i], nil
}

// Warnings returns the Notes with their kinds.
func (r *Result) Warnings() []frame.Warning {
	if r == nil {
		return nil
	}
	return note.Recover(r.Notes, r.notes)
}

func (r *Result) note(notes ...note.Note) {
	r.notes, r.Notes = append(r.notes, notes...), append(r.Notes, note.Strings(notes)...)
}
