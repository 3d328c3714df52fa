package postsel

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// With under fewestDF degrees of freedom, a normal 95% interval covers under 94%.
const fewestDF = 30

// noteCloseCalls explains the intervals that selection has made very long, or moved off their estimates.
func (t *truncation) noteCloseCalls(sets []truncnorm.Set) {
	var near, others []string
	for i, row := range t.Intervals {
		if !row.shifted() && !row.veryLong() {
			continue
		}
		switch gap := sets[i].Gap(); {
		case t.planes[i] != nil && t.planes[i].BoundsScale() && !row.shifted():
			others = append(others, row.Term)
		case t.noise != nil || math.IsInf(gap, 1):
			near = append(near, row.Term)
		default:
			near = append(near, fmt.Sprintf("%s (%.2g standard errors from another choice)", row.Term, gap))
		}
	}
	const advice = "Carving (%s) usually keeps intervals much shorter; choose the method before you see the results."
	add := func(n note.Note) {
		if t.noise == nil {
			n = n.Advise(fmt.Sprintf(advice, "postsel.Carve{}"), fmt.Sprintf(advice, "--method carve"))
		}
		t.note(n)
	}
	if near != nil {
		add(closeCall.New("The choice was a close call: slightly different data would have given another model. The choice then uses up much of what the data say, "+
			"which can make an interval very long, or shift it: %s.", suggest.List(near)))
	}
	if others != nil {
		add(closeCall.New("Another term was a close call: with a little more or less noise the rule would have chosen another model. So the data say little about the size of the noise, "+
			"which makes these intervals very long: %s.", suggest.List(others)))
	}
}

// veryLong reports whether the interval is several times as long as the naive one.
func (row Interval) veryLong() bool {
	return row.Upper-row.Lower > 3*(row.NaiveUpper-row.NaiveLower)
}

// anyAdjusted reports whether a table of the rows needs a column of adjusted estimates.
func anyAdjusted(rows []Interval) bool {
	return slices.ContainsFunc(rows, func(row Interval) bool { return row.adjusted })
}

func (row Interval) shifted() bool {
	return row.adjusted && math.Abs(row.AdjustedEstimate-row.Estimate) > row.SE
}

// notePivots says what the truncated t has assumed or done that the table does not show.
func (t *truncation) notePivots() {
	t.noteKnownVariances()
	t.noteEstimatedWeights()
	var singular, gapped []string
	for i, row := range t.Intervals {
		plane := t.planes[i]
		if plane == nil || t.targets[i].prediction != nil {
			continue
		}
		if t.fit.Singular() && (math.Abs(plane.Ratio-1) > 0.1 || plane.DF < min(row.DF/2, fewestDF)) {
			singular = append(singular, fmt.Sprintf("%s (%s on %.1f df)", row.Term, render.Number(plane.Ratio*row.SE), plane.DF))
		}
		if row.P < 0.9*(1-t.Level) && row.Lower < 0 && row.Upper > 0 {
			gapped = append(gapped, row.Term)
		}
	}
	if singular != nil {
		t.note(singularPivot.New("The naive standard errors take the singular fit as known. The other intervals count the groups, as an analysis of variance does, "+
			"and can be longer or shorter for that. They use these standard errors: %s.", suggest.List(singular)))
	}
	if gapped != nil {
		t.note(gappedInterval.New("Zero is rejected, but some values on both sides of it are not, and the interval spans them all: %s.", suggest.List(gapped)))
	}
}

// noteKnownVariances warns of the intervals that left a standard error on few degrees of freedom as it was.
func (t *truncation) noteKnownVariances() {
	for i, plane := range t.planes {
		if t.plugIn || plane != nil && plane.Fixed && t.Intervals[i].DF < fewestDF {
			t.noteFewDF()
			return
		}
	}
}

// noteEstimatedWeights warns of standard errors that Kenward and Roger would raise by a tenth or more, which costs about two points of coverage.
func (t *truncation) noteEstimatedWeights() {
	var short []string
	for i, inflation := range t.inflations {
		if more := math.Sqrt(1+inflation) - 1; more >= 0.1 && t.targets[i].vector == nil && t.targets[i].prediction == nil {
			short = append(short, fmt.Sprintf("%s (%.0f%%)", t.targets[i].name, 100*more))
		}
	}
	if short == nil {
		return
	}
	n := estimatedWeights.New("Some estimates depend much on the estimated variances, which their standard errors leave out. They should be larger by about: %s.", suggest.List(short))
	if d := t.fit.Model().Design(); d.Strata == nil && d.Series == nil && len(t.fit.Model().Smooths()) == 0 {
		n = n.Advise(`lmm.Options{DF: "kenward-roger"} allows for that.`, "--df kenward-roger allows for that.")
	}
	t.note(n)
}

// defaultEstimates gives a row its own estimate as the adjusted one, unless the method has set that.
func (r *Result) defaultEstimates() {
	for i := range r.Intervals {
		if row := &r.Intervals[i]; !row.adjusted {
			row.AdjustedEstimate = row.Estimate
		}
	}
}

// noteOutside explains the intervals that lie to one side of their estimates.
func (r *Result) noteOutside() {
	var outside []string
	for _, row := range r.Intervals {
		if row.Estimate < row.Lower || row.Estimate > row.Upper {
			outside = append(outside, row.Term)
		}
	}
	if outside != nil {
		r.note(estimateOutside.New("An interval does not contain its estimate: %s. That is no error. The estimate is near an edge "+
			"of the values that give this choice, so selection has biased it. The interval and the adjusted estimate allow for that.", suggest.List(outside)))
	}
}

// noteFewDF warns when treating a standard error as known costs more than two points of coverage.
func (d *draft) noteFewDF() {
	var few []string
	for _, row := range d.Intervals {
		coverage := 1 - 2*distuv.StudentsT{Sigma: 1, Nu: row.DF}.CDF(distuv.UnitNormal.Quantile((1-d.Level)/2))
		if coverage < d.Level-0.02 {
			few = append(few, fmt.Sprintf("%s (%.0f df, %s)", row.Term, row.DF, render.Percent(math.Round(100*coverage)/100)))
		}
	}
	if few != nil {
		d.note(fewDF.New("Some standard errors rest on few degrees of freedom, so their intervals are too short. "+
			"Even without selection they would cover only about: %s. After a close choice they cover less.", suggest.List(few)).
			Advise("postsel.Conditional{} and postsel.Carve{} allow for that, unless PlugIn is set.", "--method conditional and --method carve allow for that, without --plug-in."))
	}
}

// noteUnresponsiveRule warns of a user's rule that never reacted to the response.
func (t *truncation) noteUnresponsiveRule(sets []truncnorm.Set) {
	truncated := func(set truncnorm.Set) bool { return !math.IsInf(set.Gap(), 1) }
	if len(sets) > 0 && !t.builtIn && !slices.ContainsFunc(sets, truncated) {
		t.note(unresponsiveRule.New("The rule made the same choice for every response it was given. If it reads the response from the table, " +
			"and not from the model passed to it, these intervals ignore the selection."))
	}
}
