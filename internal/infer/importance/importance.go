package importance

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

// Sample holds the draws at which a condition holds.
type Sample struct {
	z, logProposal []float64
}

// Draw tests a condition at draws from a mixture of normals with equal weights:
// around the observed value at three scales, around the null value, and between
// the two. It goes outwards from zero, so that each draw is near an earlier one.
func Draw(holds func(z float64) (bool, error), null float64, draws int, rng *rand.Rand) (*Sample, error) {
	mixture := []struct{ mean, sd float64 }{{0, 0.3}, {0, 1}, {0, 2.5}, {null, 1}, {null / 2, max(1, math.Abs(null)/4)}}
	points := make([]float64, draws)
	for i := range points {
		part := mixture[rng.IntN(len(mixture))]
		points[i] = part.mean + part.sd*rng.NormFloat64()
	}
	slices.SortFunc(points, func(a, b float64) int { return cmp.Compare(math.Abs(a), math.Abs(b)) })
	s := &Sample{}
	for _, z := range points {
		inside, err := holds(z)
		if err != nil {
			return nil, err
		}
		if !inside {
			continue
		}
		density := math.Inf(-1)
		for _, part := range mixture {
			density = truncnorm.LogAdd(density, Normal(part.mean/part.sd)(z/part.sd)-math.Log(part.sd))
		}
		s.z, s.logProposal = append(s.z, z), append(s.logProposal, density)
	}
	return s, nil
}

// Density is the logarithm of a density on the line, up to a constant.
type Density func(z float64) float64

// Normal is the density with the given mean and variance one.
func Normal(mean float64) Density {
	return func(z float64) float64 { return -(z - mean) * (z - mean) / 2 }
}

// Chi is the density of a χ variable less its observed value.
func Chi(observed float64, law truncnorm.Chi) Density {
	return func(z float64) float64 { return law.LogDensity(max(observed+z, 1e-300)) }
}

// TwoSided reports whether there are draws on both sides of the observed value.
// Without them nothing can be estimated.
func (s *Sample) TwoSided() bool {
	return len(s.z) > 0 && slices.Min(s.z) < 0 && slices.Max(s.z) >= 0
}

// Odds estimates the odds of a result below the observed one.
type Odds struct {
	// Log is their logarithm, and SE its standard error by the delta method.
	Log, SE float64
	// Slope is the rate at which Log falls as a normal density's mean grows.
	Slope float64
	// Effective is the effective sample size, (Σw)² / Σw².
	Effective float64
}

// Odds weighs the draws of a two-sided sample by a density.
func (s *Sample) Odds(density Density) Odds {
	var sides [2]struct{ top, sum, squares, moment float64 }
	sides[0].top, sides[1].top = math.Inf(-1), math.Inf(-1)
	for i, z := range s.z {
		side := &sides[1]
		if z < 0 {
			side = &sides[0]
		}
		logWeight := density(z) - s.logProposal[i]
		if logWeight > side.top {
			shrink := math.Exp(side.top - logWeight)
			side.top, side.sum, side.squares, side.moment = logWeight, side.sum*shrink, side.squares*shrink*shrink, side.moment*shrink
		}
		w := math.Exp(logWeight - side.top)
		side.sum, side.squares, side.moment = side.sum+w, side.squares+w*w, side.moment+w*z
	}
	below, above := sides[0], sides[1]
	log := below.top - above.top + math.Log(below.sum/above.sum)
	a, b := below.squares/(below.sum*below.sum), above.squares/(above.sum*above.sum)
	share := 1 / (1 + math.Exp(-log))
	return Odds{log, math.Sqrt(a + b), above.moment/above.sum - below.moment/below.sum, 1 / (share*share*a + (1-share)*(1-share)*b)}
}

// TailSE returns the standard error of the probability of either side.
func (o Odds) TailSE() float64 {
	tail := 1 / (1 + math.Exp(math.Abs(o.Log)))
	return tail * (1 - tail) * o.SE
}
