package linesearch

import (
	"errors"
	"maps"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

const (
	// negligible is the log of the share of a tail's mass that may stay unsearched.
	negligible = -12
	// fineReach is how far a walk keeps its step. Beyond, the step grows with the
	// square of the distance, so crossing any gap costs about the same.
	fineReach = 24
	// precision is that of an edge. It is relative within one standard error of
	// zero, because the limits go like one over the distance to the nearest edge.
	precision = 1e-5
	// blurredPrecision is that of an edge as a share of the blur, or of the
	// distance from zero if that is less, so that a narrow piece keeps its weight.
	blurredPrecision = 4e-3
	// repeats is how often each side of an edge is asked again. A random condition
	// is about a coin toss there.
	repeats = 4
)

// ErrUnstable means that the condition gave two answers at one point.
var ErrUnstable = errors.New("the rule gave different answers on the same data, so there is no selection event to condition on; " +
	"if it draws random numbers, seed them inside the rule, and keep no state between calls")

// Search remembers what is known about one line. The first error of the
// condition stops all work, and comes back from Set.
type Search struct {
	// Blur is the standard deviation of any noise that will smooth the set's
	// edges, which then need to be found only to a small share of it.
	Blur float64
	// Trusted spares a condition that is known to be stable from being repeated.
	Trusted bool
	// Precision is that to which edges are found, if it is coarser than the default.
	Precision float64

	holds func(z float64) (bool, error)
	step  float64
	known map[float64]bool
	calls int
	err   error
}

// New prepares a search on a grid with the given step.
func New(holds func(z float64) (bool, error), step float64) *Search {
	return &Search{holds: holds, step: step, known: map[float64]bool{0: true}}
}

// NewAway is New for a line that misses the data, so that nothing is known at zero.
func NewAway(holds func(z float64) (bool, error)) *Search {
	return &Search{holds: holds, known: map[float64]bool{}}
}

// Probe evaluates the condition at some points.
func (s *Search) Probe(points ...float64) {
	for _, z := range points {
		s.at(z)
	}
}

// Span probes a stretch on a grid. The step is doubled until there are at most
// so many points, so that stretches that overlap share their points.
func (s *Search) Span(from, to, step, most float64) {
	for to-from > most*step {
		step *= 2
	}
	for i := math.Floor(from / step); i <= math.Ceil(to/step); i++ {
		s.at(i * step)
	}
}

// Calls returns how often the condition has been evaluated.
func (s *Search) Calls() int { return s.calls }

func (s *Search) call(z float64) (inside bool) {
	if s.err == nil {
		s.calls++
		inside, s.err = s.holds(z)
	}
	return inside
}

func (s *Search) at(z float64) bool {
	inside, ok := s.known[z]
	if !ok {
		inside = s.call(z)
		s.known[z] = inside
	}
	return inside
}

// edge bisects between two points with different answers.
func (s *Search) edge(a, b float64) (near, far float64) {
	for s.err == nil {
		middle := (a + b) / 2
		size := math.Abs(middle)
		if math.Abs(a-b) <= max(precision*min(1, size), blurredPrecision*min(s.Blur, size), s.Precision, 1e-10, 1e-14*size) {
			break
		}
		if s.at(middle) == s.at(a) {
			a = middle
		} else {
			b = middle
		}
	}
	return a, b
}

// Cover searches until the set's mass on each side of zero is known, under a
// normal distribution with the given mean and standard deviation.
func (s *Search) Cover(mean, sd float64) {
	if !math.IsInf(mean, 0) {
		s.walk(-1, -mean, sd)
		s.walk(1, mean, sd)
	}
}

// walk covers the points side × x for x ≥ 0. It spreads out from the one nearest
// the mean, until all that is left is negligible beside the mass it has found.
func (s *Search) walk(side, mean, sd float64) {
	start := math.Round(max(mean, 0) / s.step)
	low, high, found := start, start, math.Inf(-1) // in steps
	for s.err == nil {
		down := low > 0 && mean-low*s.step < high*s.step-mean
		distance := high*s.step - mean
		if down {
			distance = mean - low*s.step
		}
		if distance > 0 && truncnorm.LogSurvival(distance/sd) < found+negligible || !down && high > 2*start+1e6/s.step {
			return
		}
		var from, to float64
		if down {
			from, to = low-s.stride(min(start-low, low/2)), low
			low = from
		} else {
			from, to = high, high+s.stride(high-start)
			high = to
		}
		from, to = s.inside(side, from*s.step, to*s.step)
		found = truncnorm.LogAdd(found, truncnorm.LogMass((from-mean)/sd, (to-mean)/sd))
	}
}

// stride returns the number of steps to take at once, so many steps into a walk.
func (s *Search) stride(steps float64) float64 {
	reach := steps * s.step / fineReach
	return max(1, math.Floor(min(reach*reach, steps)))
}

// inside returns the part of one cell of a walk that lies in the set.
func (s *Search) inside(side, from, to float64) (float64, float64) {
	first, last := s.at(side*from), s.at(side*to)
	switch {
	case first && last:
		return from, to
	case !first && !last:
		return from, from
	}
	a, b := s.edge(side*from, side*to)
	if first {
		return from, side * (a + b) / 2
	}
	return side * (a + b) / 2, to
}

// brackets returns the two points that enclose each edge.
func (s *Search) brackets() (fromStart bool, edges [][2]float64) {
	points := slices.Sorted(maps.Keys(s.known))
	for i, z := range points[1:] {
		if s.known[points[i]] != s.known[z] {
			a, b := s.edge(points[i], z)
			edges = append(edges, [2]float64{a, b})
		}
	}
	return s.known[points[0]], edges
}

// Set returns the set as far as it is known. An unsearched stretch takes the
// answer of the points around it.
func (s *Search) Set() (truncnorm.Set, error) {
	inside, edges := s.brackets()
	var set truncnorm.Set
	from := math.Inf(-1)
	for _, edge := range edges {
		at := (edge[0] + edge[1]) / 2
		if inside {
			set = append(set, truncnorm.Piece{From: from, To: at})
		}
		from, inside = at, !inside
	}
	if inside {
		set = append(set, truncnorm.Piece{From: from, To: math.Inf(1)})
	}
	return set, s.err
}

// Settle covers the observed value, the null value and the limits that the set
// implies, until the limits ask for nothing new. It then repeats the condition
// at zero and around each edge, where an unstable one is likeliest to show.
func (s *Search) Settle(null, sd float64, limits func(truncnorm.Set) (lower, upper float64)) (truncnorm.Set, error) {
	s.Cover(0, sd)
	s.Cover(null, sd)
	for {
		set, err := s.Set()
		if err != nil {
			return nil, err
		}
		before := s.calls
		lower, upper := limits(set)
		s.Cover(max(lower, -truncnorm.Farthest), sd)
		s.Cover(min(upper, truncnorm.Farthest), sd)
		if s.calls == before {
			return set, s.Repeat()
		}
	}
}

// Repeat asks an untrusted condition again, at zero and around each edge.
func (s *Search) Repeat() error {
	if s.Trusted {
		return s.err
	}
	_, edges := s.brackets()
	points := []float64{0}
	for _, edge := range edges {
		points = append(points, slices.Repeat(edge[:], repeats)...)
	}
	for _, z := range points {
		if s.call(z) != s.known[z] && s.err == nil {
			return ErrUnstable
		}
	}
	return s.err
}
