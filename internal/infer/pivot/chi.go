package pivot

import (
	"math"
	"sync"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

// Chi is the distribution of a whole term's statistic on its ray, if the term is zero.
type Chi struct {
	Observed float64
	Law      truncnorm.Chi
}

// Test returns the p-value given the event, and the event's set. The search is finest around
// the statistic and around its law's mode, where a χ density is narrower than a normal one.
func (c Chi) Test(event Event) (p float64, set truncnorm.Set, err error) {
	line, err := event.On(1)
	if err != nil {
		return 0, nil, err
	}
	set, err = event.search(c.onRay(line.Holds)).Settle(c.Mode(), 1, func(truncnorm.Set) (lower, upper float64) { return 0, 0 })
	return set.ChiP(c.Observed, c.Law), set, err
}

// TestMoving is Test with the denominator moved too. It holds χ² + νk²r² at its observed
// value, for r the given ratio S/s. On that quarter ellipse χ/(kr) has the law.
// The set is still that of the line through the data.
func (c Chi) TestMoving(event Event, ratio float64) (p float64, set truncnorm.Set, err error) {
	if _, set, err = c.Test(event); err != nil {
		return 0, nil, err
	}
	// The search is in u = √ν asinh(w/√ν) for the statistic w, where the law's tail is light.
	root, observed := math.Sqrt(c.Law.Denominator), c.Observed/ratio
	start, radius := root*math.Asinh(observed/root), math.Hypot(c.Observed, root*ratio)
	holds := func(z float64) (bool, error) {
		a := (start + z) / root
		k := radius / (root * ratio * math.Cosh(a))
		line, err := event.On(min(max(k, leastScale), mostScale))
		if err != nil {
			return false, err
		}
		return line.Holds(radius*math.Tanh(a)*max(1, leastScale/k)*min(1, mostScale/k) - c.Observed)
	}
	arc := Chi{Observed: start, Law: c.Law}
	found, err := event.search(arc.onRay(holds)).Settle(arc.Mode(), 1+1/root, func(truncnorm.Set) (lower, upper float64) { return 0, 0 })
	for i, piece := range found {
		found[i] = truncnorm.Piece{From: root*math.Sinh((start+piece.From)/root) - observed, To: root*math.Sinh((start+piece.To)/root) - observed}
	}
	return found.ChiP(observed, c.Law), set, err
}

// Mode returns about where the law is densest.
func (c Chi) Mode() float64 { return math.Sqrt(float64(c.Law.DF-1)) - c.Observed }

// onRay gives the negative part of the line the answer at the ray's origin.
func (c Chi) onRay(holds Condition) Condition {
	atOrigin := sync.OnceValues(func() (bool, error) { return holds(-c.Observed) })
	return func(z float64) (bool, error) {
		if z > -c.Observed {
			return holds(z)
		}
		return atOrigin()
	}
}
