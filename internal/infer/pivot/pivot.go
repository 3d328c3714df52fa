package pivot

import (
	"github.com/postsel-go/postsel/internal/infer/linesearch"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

// Condition reports whether the rule makes the same choice at z on one line.
type Condition func(z float64) (bool, error)

// Event is a selection event on a path.
type Event struct {
	// On returns the event on the line whose standard error is k times the observed one.
	On func(k float64) (Condition, error)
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
}
