package pivot

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/infer/carve"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

// Normal treats the standard error as known, so that the estimate is normal
// restricted to the event (Rügamer, Baumann and Greven, section 2).
type Normal struct{}

// Solve implements Pivot.
func (Normal) Solve(event Event, null, level float64) (Solution, error) {
	line, err := event.On(1)
	if err != nil {
		return Solution{}, err
	}
	set, err := event.search(line.Holds).Settle(null, 1, func(set truncnorm.Set) (lower, upper float64) {
		return truncnorm.Odds(set.LogOdds).Limits(level)
	})
	if err != nil {
		return Solution{}, err
	}
	return Invert(set.LogOdds, set, level), nil
}

// Carved is Normal for a rule that saw the estimate plus normal noise. The event's
// lines pass through the noisy estimate, and the solution's set is of noisy estimates.
type Carved struct {
	// Noise is what was added, and Tau its standard deviation.
	Noise, Tau float64
}

// Solve implements Pivot. The search is in units of the noisy estimate's standard deviation.
func (c Carved) Solve(event Event, null, level float64) (Solution, error) {
	line, err := event.On(1)
	if err != nil {
		return Solution{}, err
	}
	var law carve.Law
	u, sd := c.Noise, math.Hypot(1, c.Tau)
	known := map[float64]float64{} // the integrals are slow, and the caller asks for them again
	odds := truncnorm.Odds(func(mean float64) float64 {
		if _, ok := known[mean]; !ok {
			known[mean] = law.LogOdds(mean)
		}
		return known[mean]
	})
	search := event.search(func(z float64) (bool, error) { return line.Holds(sd * z) })
	search.Blur = c.Tau / sd
	// Settle ends with a call for the set that it returns.
	_, err = search.Settle((null-u)/sd, 1, func(set truncnorm.Set) (float64, float64) {
		pieces := make(truncnorm.Set, len(set))
		for i, p := range set {
			pieces[i] = truncnorm.Piece{From: u + sd*p.From, To: u + sd*p.To}
		}
		if !slices.Equal(pieces, law.Set) {
			law = carve.Law{Set: pieces, Tau: c.Tau}
			clear(known)
		}
		lower, upper := odds.Limits(level)
		return (lower - u) / sd, (upper - u) / sd
	})
	if err != nil {
		return Solution{}, err
	}
	return Invert(odds, law.Set, level), nil
}
