package pivot

import (
	"github.com/postsel-go/postsel/internal/infer/linesearch"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

// Condition reports whether the rule makes the same choice at z on one line.
type Condition func(z float64) (bool, error)

// Line is a selection event on one line.
type Line struct {
	Holds Condition
	// Solve returns the whole set where it holds, or reports false if that takes a search.
	Solve func() (set truncnorm.Set, ok bool, err error)
}

// Event is a selection event on a path.
type Event struct {
	// On returns the event on the line whose standard error is k times the observed one.
	On func(k float64) (Line, error)
	// Step is the spacing of the search along a line.
	Step float64
	// Trusted spares a rule that is known to be stable from being asked twice.
	Trusted bool
}

func (e Event) search(holds Condition) *linesearch.Search {
	search := linesearch.New(holds, e.Step)
	search.Trusted = e.Trusted
	return search
}

// Pivot is the distribution of an estimate given an event, for any value of its target.
type Pivot interface {
	// Solve searches as far as the p-value at null and the limits at level need.
	Solve(event Event, null, level float64) (Solution, error)
}

// Solution is a pivot whose event is known.
type Solution struct {
	Odds truncnorm.Odds
	// Set is the event on the line through the data.
	Set truncnorm.Set
	// Lower and Upper are the limits, and Median is the median-unbiased estimate.
	Lower, Upper, Median float64
	// Plane is set by a pivot that moves the standard error.
	Plane *Plane
}

// Invert returns the solution for odds that decrease in the mean.
func Invert(odds truncnorm.Odds, set truncnorm.Set, level float64) Solution {
	s := Solution{Odds: odds, Set: set, Median: odds.Median()}
	s.Lower, s.Upper = odds.Limits(level)
	return s
}
