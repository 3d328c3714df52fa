package study

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/postsel-go/postsel/pkg/postsel"
)

// level is where tests reject.
const level = 0.05

// Trial is one repetition: its random numbers, and the record of what happened.
// It is not safe for concurrent use.
type Trial struct {
	// Rep counts the setting's repetitions from 1.
	Rep int
	// Rand is the repetition's own stream.
	Rand *rand.Rand
	// Fixed starts the same in every repetition of a setting. Draw from it what
	// the design holds fixed, such as covariates.
	Fixed *rand.Rand
	// Seed is for methods that take one, such as postsel.Split.
	Seed int

	entries []entry
	places  map[series]int
}

// Tally records the outcomes in one row of the report. A measure may be
// recorded any number of times in a repetition, such as once for each area, or
// only when a certain model won. The report pools the values, and its Monte
// Carlo errors allow for their dependence within a repetition.
type Tally struct {
	trial          *Trial
	method, target string
}

// For returns the tally of a method. Target is empty, or names what was
// estimated if that should have a row of its own.
func (t *Trial) For(method, target string) Tally { return Tally{t, method, target} }

func (y Tally) entry(measure string, k kind) *entry {
	t, s := y.trial, series{y.method, y.target, measure, k}
	if t == nil {
		return &entry{}
	}
	if t.places == nil {
		t.places = map[series]int{}
	}
	if _, ok := t.places[s]; !ok {
		t.places[s], t.entries = len(t.entries), append(t.entries, entry{series: s})
	}
	return &t.entries[t.places[s]]
}

func (y Tally) add(measure string, k kind, value float64) {
	if math.IsNaN(value) {
		y.Fail(fmt.Errorf("%s is not a number", measure))
		return
	}
	e := y.entry(measure, k)
	e.Values = append(e.Values, number(value))
}

// Mean records a value whose mean is wanted.
func (y Tally) Mean(measure string, value float64) { y.add(measure, kindMean, value) }

// Rate records whether something happened, such as a model being selected.
func (y Tally) Rate(measure string, happened bool) {
	value := 0.0
	if happened {
		value = 1
	}
	y.Mean(measure, value)
}

// Length records an interval's length. The report has "mean length", "median
// length" and the count "infinite", and if that is not zero "mean finite length".
func (y Tally) Length(lower, upper float64) { y.add("length", kindLength, upper-lower) }

// Interval records an interval's Length, and its "coverage" of the truth.
func (y Tally) Interval(lower, upper, truth float64) {
	if math.IsNaN(upper-lower) || math.IsNaN(truth) {
		y.Fail(errors.New("a limit or the truth is not a number"))
		return
	}
	y.Rate("coverage", lower <= truth && truth <= upper)
	y.Length(lower, upper)
}

// PValue records a p-value. The report has the share "rejected" at 0.05, and
// "KS p", from the Kolmogorov–Smirnov test that they are uniform, with the
// sample itself for a Q–Q plot. That test takes them to be independent.
func (y Tally) PValue(p float64) { y.add("p-value", kindP, p) }

// Sample records a value whose whole distribution is wanted. The report has
// the median, with the sample.
func (y Tally) Sample(measure string, value float64) { y.add(measure, kindSample, value) }

// Fail counts a run of the method as "failed" if err is not nil, and reports
// whether it did. The report quotes the first error.
func (y Tally) Fail(err error) bool {
	e := y.entry(measureFailed, kindFailed)
	if err != nil {
		if e.Values = append(e.Values, 1); e.Error == "" {
			e.Error = err.Error()
		}
	}
	return err != nil
}

// Score records what Analysis.Run returned. Truth maps the names of the targets
// that are not zero, the signals, to their values; all others are noise. A
// discovery has an adjusted p-value of at most one minus the level.
//
//	TPR              the share of the signals that are discovered
//	FWER             whether any noise is discovered
//	FDR              the share of noise in the discoveries, or zero if there are none
//	signal coverage  of the signals that have an interval
//	noise coverage   of the noise that has one
//
// It also records each interval's Length. A failed run is counted, discovers no
// signal, and earns no credit in the error rates. A signal whose value is
// unknown is NaN, and has no coverage.
func (y Tally) Score(result *postsel.Result, err error, truth map[string]float64) {
	if err == nil && result == nil {
		err = errors.New("there is no result")
	}
	signals := 0
	for _, value := range truth {
		if value != 0 {
			signals++
		}
	}
	// Naming the measures first gives every report the same order of columns.
	for _, measure := range []string{"TPR", "FWER", "FDR", "signal coverage", "noise coverage"} {
		y.entry(measure, kindMean)
	}
	y.entry("length", kindLength)
	right := 0
	if !y.Fail(err) {
		right = y.scoreIntervals(result, truth)
	}
	if signals > 0 {
		y.Mean("TPR", float64(right)/float64(signals))
	}
}

// scoreIntervals records all but the TPR, and counts the true discoveries.
func (y Tally) scoreIntervals(result *postsel.Result, truth map[string]float64) (right int) {
	wrong := 0
	for _, row := range result.Intervals {
		value, measure, count := truth[row.Term], "signal coverage", &right
		if value == 0 {
			measure, count = "noise coverage", &wrong
		}
		if row.PAdjusted <= 1-result.Level {
			*count++
		}
		if !math.IsNaN(value) {
			y.Rate(measure, row.Lower <= value && value <= row.Upper)
		}
		y.Length(row.Lower, row.Upper)
	}
	y.Rate("FWER", wrong > 0)
	y.Mean("FDR", float64(wrong)/float64(max(1, right+wrong)))
	return right
}
