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
	holds, err := event.On(1)
	if err != nil {
		return 0, nil, err
	}
	set, err = event.search(c.onRay(holds)).Settle(c.Mode(), 1, func(truncnorm.Set) (lower, upper float64) { return 0, 0 })
	return set.ChiP(c.Observed, c.Law), set, err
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
