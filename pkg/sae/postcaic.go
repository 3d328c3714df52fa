package sae

import (
	"context"
	"errors"

	"github.com/postsel-go/postsel/pkg/postsel"
)

// PostCAIC reports the EBLUP of the model that cAIC selects, with the intervals
// of postsel.PostCAIC. The MSE is the selected model's second-order one, and the
// intervals are not made from it.
type PostCAIC struct {
	// These are as in postsel.PostCAIC.
	Framework   postsel.Framework
	True        []string
	Draws, Seed int
	// FirstOrder treats the variances as known, as Claeskens, Reluga and Sperlich
	// do. By default the intervals include 2·g3, the cost of estimating them.
	FirstOrder bool
}

func (p PostCAIC) String() string {
	if p.FirstOrder {
		return "post-caic" + firstOrder
	}
	return "post-caic"
}

func (p PostCAIC) normalPart(g mseParts) float64 {
	if p.FirstOrder {
		return g.g1 + g.means
	}
	return g.normalPart()
}

func (p PostCAIC) estimate(ctx context.Context, s *survey) (*draft, error) {
	if _, ok := methodAfter(s.Rule).(PostCAIC); !ok {
		return nil, errors.New("post-cAIC intervals hold after selection by cAIC only; select by cAIC, or use the bootstrap, which works after any rule")
	}
	d, err := s.start(ctx)
	if err != nil {
		return nil, err
	}
	d.basis, d.seed = "EBLUP, with intervals that hold in large samples given that cAIC makes this choice.", &p.Seed
	method := postsel.PostCAIC{Framework: p.Framework, True: p.True, Draws: p.Draws, Seed: p.Seed}
	return d, d.allowForChoice(ctx, s, method, p.normalPart)
}
