package postsel

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// noteLong explains the intervals that are several times as long as the naive ones.
func (d *draft) noteLong(sets []truncnorm.Set) {
	var long []string
	for i, row := range d.Intervals {
		if row.Upper-row.Lower > 3*(row.NaiveUpper-row.NaiveLower) {
			long = append(long, fmt.Sprintf("%s (%.2g)", row.Term, sets[i].Gap()))
		}
	}
	if long != nil {
		const advice = "Carving (%s) keeps every interval short; choose the method before you see the results."
		d.note(closeCall.New("Some intervals are very long, because the rule nearly chose otherwise and the choice used up most of what the data say. "+
			"Distance from the estimate to another choice, in standard errors: %s.", suggest.List(long)).
			Advise(fmt.Sprintf(advice, "postsel.Carve{}"), fmt.Sprintf(advice, "--method carve")))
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
			"of the values that give this choice, so selection has biased it, and only the interval allows for that.", suggest.List(outside)))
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
			Suggest("Splitting's t intervals allow for few degrees of freedom."))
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
