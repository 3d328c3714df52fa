package selection

import (
	"cmp"
	"context"
	"slices"

	"github.com/postsel-go/postsel/internal/model/linear"
)

// comparator decides pairwise comparisons between candidates for one response. The two are
// compared on the rows that they share, and one that cannot be fitted loses.
// Its first error ends all work, so that its answers mean nothing until err is checked.
type comparator struct {
	ctx    context.Context
	full   *linear.Model
	scorer *scorer
	scores map[linear.Identity]scored
	err    error
	// memory is set in a rerun, at the place z on its line.
	memory *memory
	z      float64
}

// memory is what the reruns along one line have shown under one criterion.
type memory struct {
	// fitted marks the candidates that have been fitted somewhere on the line.
	fitted map[linear.Identity]bool
	// traces say how far the first of two candidates was behind the second. The
	// map is nil if the criterion is not on the scale of a log-likelihood.
	traces map[[2]linear.Identity]*trace
	// latest is the last candidate to have beaten each other one.
	latest map[linear.Identity]linear.Identity
}

func newComparator(ctx context.Context, full *linear.Model, s *scorer) *comparator {
	return &comparator{ctx: ctx, full: full, scorer: s, scores: map[linear.Identity]scored{}}
}

func rowsOf(s scored) []int { return s.model.Design().Rows }

func sameRows(a, b scored) bool {
	return a.model.Design() == b.model.Design() || slices.Equal(rowsOf(a), rowsOf(b))
}

// byRows puts the candidates with most rows first, and those with the same rows together.
func byRows(a, b scored) int {
	if a.model.Design() == b.model.Design() { // the usual case, which need not read every row
		return a.index - b.index
	}
	return cmp.Or(len(rowsOf(b))-len(rowsOf(a)), slices.Compare(rowsOf(a), rowsOf(b)), a.index-b.index)
}

// inRowOrder returns the candidates that exist, in the order in which they are compared.
func inRowOrder(field []scored) []scored {
	field = slices.DeleteFunc(slices.Clone(field), func(s scored) bool { return s.failure != nil })
	slices.SortFunc(field, byRows)
	return field
}

// score scores a candidate on its own rows, with the comparator's response.
func (r *comparator) score(c scored) scored {
	if c.failure != nil || r.err != nil {
		c.failure = cmp.Or(c.failure, r.err)
		return c.failed()
	}
	s, known := r.scores[c.model.Identity()]
	if !known {
		s.model, s.failure = r.full.WithCandidate(c.model)
		s, r.err = s.judged(r.ctx, r.scorer)
		if r.scores[c.model.Identity()] = s; r.memory != nil && s.failure == nil {
			r.memory.fitted[c.model.Identity()] = true
		}
	}
	s.index = c.index
	return s
}

// usable reports whether a candidate can be fitted on its own rows.
func (r *comparator) usable(c scored) bool {
	if c.failure != nil {
		return false
	}
	if _, known := r.scores[c.model.Identity()]; !known && r.memory != nil && r.memory.fitted[c.model.Identity()] {
		return true
	}
	return r.score(c).failure == nil
}

// comparison is two candidates' scores on the rows that they share.
type comparison struct {
	challenger, holder scored
	rows               int
}

func (d comparison) challengerWins() bool {
	return d.challenger.failure == nil && byScore(d.challenger, d.holder) < 0
}

func (r *comparator) compare(challenger, holder scored) comparison {
	if sameRows(challenger, holder) {
		return comparison{r.score(challenger), r.score(holder), len(rowsOf(holder))}
	}
	shared := slices.DeleteFunc(slices.Clone(rowsOf(challenger)), func(row int) bool {
		_, found := slices.BinarySearch(rowsOf(holder), row)
		return !found
	})
	on := func(c scored) scored {
		if len(shared) < len(rowsOf(c)) {
			c.model, c.failure = r.full.VariantOn(c.model.Formula(), shared)
		}
		return r.score(c)
	}
	return comparison{on(challenger), on(holder), len(shared)}
}

// beats reports whether the challenger wins. In a rerun it fits neither, if
// the points seen so far leave no doubt.
func (r *comparator) beats(challenger, holder scored) bool {
	a, b := challenger.model.Identity(), holder.model.Identity()
	switch {
	case a == b || !r.usable(challenger):
		return false
	case r.memory == nil:
		return r.compare(challenger, holder).challengerWins()
	case r.memory.traces[[2]linear.Identity{a, b}].least(r.z) > 0:
		return false
	case r.memory.traces[[2]linear.Identity{b, a}].least(r.z) > 0:
		return true
	}
	d := r.compare(challenger, holder)
	if d.challengerWins() {
		r.memory.latest[b] = a
	}
	if r.memory.traces != nil && costly(r.full, challenger.model, holder.model) {
		r.record(a, b, d.challenger, d.holder)
		r.record(b, a, d.holder, d.challenger)
	}
	return d.challengerWins()
}

// costly reports whether a fit takes long enough to be worth an approximation.
func costly(full *linear.Model, models ...*linear.Model) bool {
	return slices.ContainsFunc(models, func(m *linear.Model) bool { return !fixedTermsOnly(full, m) || len(m.Smooths()) > 0 })
}

// record notes how far one candidate is behind another. Its correction does not
// count against it, since that can peak sharply where a variance is about to vanish.
func (r *comparator) record(a, b linear.Identity, behind, ahead scored) {
	key := [2]linear.Identity{a, b}
	if r.memory.traces[key] == nil {
		r.memory.traces[key] = new(trace)
	}
	r.memory.traces[key].add(r.z, behind.Value-2*max(behind.Correction, 0)-ahead.Value)
}

// best returns the last holder, when each candidate in turn
// challenges the holder. It reports false if none can be fitted. The lastWinner,
// if it may, goes first, so that candidates that are far behind never meet each other.
func (r *comparator) best(field []scored, lastWinner linear.Identity) (holder scored, ok bool) {
	if at := find(field, lastWinner); at > 0 && sameRows(field[at], field[0]) {
		field = toFront(field, at)
	}
	for _, c := range field {
		if !ok && r.usable(c) || ok && r.beats(c, holder) {
			holder, ok = c, true
		}
	}
	return holder, ok
}

// anyBetter returns any candidate that beats the holder. If the holder has the
// rows of the first candidate, it is the best just if there is none.
func (r *comparator) anyBetter(field []scored, holder scored) (scored, bool) {
	if at := find(field, r.memory.latest[holder.model.Identity()]); at > 0 {
		field = toFront(field, at)
	}
	for _, c := range field {
		if r.beats(c, holder) {
			return c, true
		}
	}
	return holder, false
}

func find(field []scored, id linear.Identity) int {
	return slices.IndexFunc(field, func(c scored) bool { return c.model.Identity() == id })
}

func toFront[T any](list []T, at int) []T {
	return slices.Concat(list[at:at+1], list[:at], list[at+1:])
}
