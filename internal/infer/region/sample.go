package region

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/sys/parallel"
)

const (
	// Chains is the number of independent chains, whose spread gives the Monte Carlo error.
	Chains = 20
	// burnIn is the number of sweeps that a chain discards.
	burnIn = 30
	// A pilot round of so many sweeps adds constraints until the share enoughInside
	// of its points lie in the region, or it has mostActive constraints.
	pilotSweeps, enoughInside, mostActive = 100, 0.7, 400
	// patience is the number of sweeps for each draw at which a chain gives up.
	patience = 500
)

// Sample returns Chains × each draws, row-major and chain by chain.
//
// The chains obey only the constraints that matter most, and points that break
// any other are discarded. What is left follows the normal law in the region.
func (r *Region) Sample(ctx context.Context, each, seed, workers int) ([]float64, error) {
	start, active, err := r.pilot(ctx, seed)
	if err != nil {
		return nil, err
	}
	draws := make([]float64, Chains*each*r.dim)
	err = parallel.For(ctx, "Drawing from the selection region", Chains, workers, func(ctx context.Context, job int) error {
		c, judge := newChain(start, active, seeded.New(seed, "region", job)), r.Judge()
		for range burnIn {
			c.sweep()
		}
		for sweeps, done := 0, 0; done < each; sweeps++ {
			if sweeps%64 == 0 && ctx.Err() != nil {
				return ctx.Err()
			}
			if sweeps > patience*(done+20) {
				return ErrEmpty
			}
			if c.sweep(); judge(c.w) == r.chosen {
				copy(draws[(job*each+done)*r.dim:], c.w)
				done++
			}
		}
		return nil
	})
	return draws, err
}

// pilot finds a typical point of the region, and the constraints that are broken most often.
func (r *Region) pilot(ctx context.Context, seed int) (inside []float64, active []constraint, err error) {
	judge, rng := r.Judge(), seeded.New(seed, "region pilot")
	if inside, err = r.start(judge); err != nil {
		return nil, nil, err
	}
	for ctx.Err() == nil {
		c, wins := newChain(inside, active, rng), map[int]int{}
		for range pilotSweeps {
			c.sweep()
			winner := judge(c.w)
			if wins[winner]++; winner == r.chosen {
				copy(inside, c.w)
			}
		}
		if wins[r.chosen] >= enoughInside*pilotSweeps || len(active) >= mostActive {
			break
		}
		delete(wins, r.chosen)
		rivals := slices.SortedFunc(maps.Keys(wins), func(a, b int) int { return cmp.Or(wins[b]-wins[a], a-b) })
		for _, rival := range rivals[:min(len(rivals), 2+len(active)/4)] {
			active = append(active, r.against(rival))
		}
	}
	return inside, active, ctx.Err()
}
