package sae

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/selection"
)

// Result is the outcome of an Analysis. It displays as a table, and encodes as
// the JSON of "postsel sae".
type Result struct {
	// Formula is that of the model with all the candidates.
	Formula string
	// Response is what the estimates are of, and Key names the column of areas.
	Response, Key string
	// Rule says how the model was chosen, if it was, and Method how the intervals were made.
	Rule, Method string
	Level        float64
	// Synthetic is true if the targets are the regression parts, not the areas' means.
	Synthetic bool
	// Selected names the terms in the model, without the intercept.
	Selected []string
	// Areas come in the order of the population table or census, if there is one.
	Areas []Area
	// Original is the result for y if the response is log(y) or log(y + c), and nil otherwise.
	Original *Result
	// Selection is the rule's choice, or nil without a rule. Fit is the selected model's fit.
	Selection *selection.Selection
	Fit       *lmm.Fit
	// Label is the data's, such as "Simulated data".
	Label string
	// Notes says what was dropped, and what to be careful of.
	Notes []string
	// Indicator is what is estimated, and Line the poverty line, if it has one.
	Indicator Indicator
	Line      float64
	// Simultaneous is true if the areas' intervals hold for all of them at once.
	Simultaneous bool
	// Whole is all the areas together. It is nil without Simultaneous, Benchmark or
	// Regions. For the Gini index and the median, and without sizes, it is their average.
	Whole *Area
	// Regions has the larger regions as its Areas, and shows their totals. It is nil unless asked for.
	Regions *Result

	notes []note.Note
	// analysis has its defaults filled in.
	analysis Analysis
	// basis says what the estimates and intervals are, and criterion is the rule in a word.
	basis, criterion string
	// seed is set by a method that draws random numbers.
	seed *int
	// best is true for empirical best predictors, and binary for those of a logistic model.
	best, binary bool
	// These say how they were made: the bootstrap's draws, the transform, the terms
	// that passed a screening, and what benchmarking did.
	draws     int
	scale     indicator.Scale
	screened  []string
	benchmark string
	// totals is true if the Areas are regions.
	totals bool
}

// note adds the notes that the result does not have yet.
func (r *Result) note(notes ...note.Note) {
	for _, n := range notes {
		if !slices.Contains(r.notes, n) {
			r.notes, r.Notes = append(r.notes, n), append(r.Notes, n.String())
		}
	}
}

// Warnings returns the Notes with their kinds.
func (r *Result) Warnings() []frame.Warning {
	if r == nil {
		return nil
	}
	return note.Recover(r.Notes, r.notes)
}

// Area is the inference for one area.
type Area struct {
	Name string
	// N counts the area's rows in the sample.
	N int
	// Direct is the estimate from the area's own sample, with any survey weights. It
	// is NaN without a sample, and DirectSE is NaN with a single unit too.
	Direct, DirectSE float64
	// Synthetic is the regression part, without the area's own effect.
	Synthetic float64
	// Estimate, its mean squared error and its limits are the method's.
	Estimate, MSE, Lower, Upper float64
	// These limits ignore any selection, and come from the second-order MSE. They are
	// NaN after a bootstrap of the whole recipe, for which they need a run with Naive.
	NaiveLower, NaiveUpper float64
	// MonteCarloSE is the standard error of the limits, for a method that finds
	// them by simulation, and zero otherwise.
	MonteCarloSE float64
	// Size is the population that an empirical best predictor is a mean over, so that
	// Size × Estimate is a total, such as the number of poor. It is zero if there is none.
	Size float64
	// These limits hold for this area alone. They are set beside simultaneous ones, and are otherwise zero.
	PointwiseLower, PointwiseUpper float64
	// Differs is "above" or "below" if simultaneous intervals tell the area from the whole.
	Differs string
}

// CV returns the coefficient of variation √MSE / |Estimate|, as a fraction.
func (a Area) CV() float64 {
	if a.MSE == 0 {
		return 0
	}
	return math.Sqrt(a.MSE) / math.Abs(a.Estimate)
}

// Reliability grades the CV as many offices do: "good" up to 1/6, "caution" up to
// 1/3, and "unreliable" beyond. It is "" without an MSE.
func (a Area) Reliability() string {
	switch cv := a.CV(); {
	case math.IsNaN(cv):
		return ""
	case cv <= 1.0/6:
		return "good"
	case cv <= 1.0/3:
		return "caution"
	}
	return "unreliable"
}

// totals returns the total and its limits.
func (a Area) totals() [3]float64 {
	return [3]float64{a.Size * a.Estimate, a.Size * a.Lower, a.Size * a.Upper}
}

// typicalError sets the digits that are shown.
func (a Area) typicalError() float64 {
	if math.IsNaN(a.MSE) {
		return math.Abs(a.Estimate) / 10
	}
	return math.Sqrt(a.MSE)
}

// String describes the area in one line.
func (a Area) String() string {
	show := func(x float64) string { return render.Beside(x, 100*a.typicalError()) }
	if math.IsNaN(a.MSE) {
		return fmt.Sprintf("%s: %s, n = %d", a.Name, render.Number(a.Estimate), a.N)
	}
	return fmt.Sprintf("%s: %s (%s, %s), n = %d", a.Name, show(a.Estimate), show(a.Lower), show(a.Upper), a.N)
}

// HTML is String for a notebook.
func (a Area) HTML() string { return render.Page{Lines: []string{a.String()}}.HTML() }

// Area returns the area with the given name.
func (r *Result) Area(name string) (Area, error) {
	if r == nil {
		return Area{}, errNoResult
	}
	var names []string
	for _, a := range r.Areas {
		if a.Name == name {
			return a, nil
		}
		names = append(names, a.Name)
	}
	return Area{}, fmt.Errorf("the result has no area %q; %s", name, suggest.Hint(name, names))
}

// Name tells the result from others on the same data, as in "naive after cAIC".
func (r *Result) Name() string {
	if r == nil {
		return ""
	}
	name, first := strings.CutSuffix(r.Method, firstOrder)
	if strings.HasPrefix(name, "post-") && r.criterion != "" {
		name = "post-" + r.criterion
	} else if r.criterion != "" {
		name += " after " + r.criterion
	}
	if first {
		name += firstOrder
	}
	if r.Simultaneous {
		name += ", simultaneous"
	}
	return name
}
