package pivot

import (
	"math"
	"slices"
	"sort"

	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

// edge is the straight line z = a + bk, with a bound on its error.
type edge struct{ a, b, doubt float64 }

func (e edge) at(k float64) float64 { return e.a + e.b*k }

// strip is an event between two values of k, where its edges are straight.
type strip struct {
	from, to float64
	// inside says whether the event holds to the left of all the edges.
	inside bool
	edges  []edge
}

func (s *strip) holds(z, k float64) bool {
	inside := s.inside
	for _, e := range s.edges {
		inside = inside != (e.at(k) < z)
	}
	return inside
}

// widened returns the strip with each piece widened by a multiple of its edges' doubt.
func (s strip) widened(by float64) strip {
	s.edges = slices.Clone(s.edges)
	if !s.inside {
		by = -by
	}
	for i := range s.edges {
		s.edges[i].a += by * s.edges[i].doubt
		by = -by
	}
	return s
}

// region is an event on the plane of z and k, as strips that ascend from zero to infinity.
type region []strip

func (r region) at(k float64) *strip {
	return &r[sort.Search(len(r)-1, func(i int) bool { return k < r[i].to })]
}

// section is an event on the line of one k.
type section struct {
	k      float64
	inside bool
	edges  []float64
}

func newSection(k float64, set truncnorm.Set) section {
	s := section{k: k, inside: len(set) > 0 && math.IsInf(set[0].From, -1)}
	for _, p := range set {
		for _, z := range [...]float64{p.From, p.To} {
			if !math.IsInf(z, 0) {
				s.edges = append(s.edges, z)
			}
		}
	}
	return s
}

// opens reports whether the event begins at an edge, going right.
func (s *section) opens(i int) bool { return s.inside == (i%2 == 1) }

// nearest returns the section's closest edge to z that opens or closes as asked, or -1.
func (s *section) nearest(z float64, opens bool) int {
	best := -1
	for i, e := range s.edges {
		if s.opens(i) == opens && (best < 0 || math.Abs(e-z) < math.Abs(s.edges[best]-z)) {
			best = i
		}
	}
	return best
}

// alike reports whether two sections have the same pieces, apart from where they lie.
func (s *section) alike(other *section) bool {
	return s.inside == other.inside && len(s.edges) == len(other.edges)
}

// slope returns dz/dk from edge i to the same edge of another section, if it has that edge.
func (s *section) slope(i int, other *section) (slope float64, match int) {
	if match = i; !s.alike(other) {
		if match = other.nearest(s.edges[i], s.opens(i)); match < 0 || s.nearest(other.edges[match], s.opens(i)) != i {
			return 0, -1
		}
	}
	return (other.edges[match] - s.edges[i]) / (other.k - s.k), match
}

// towards extends section i to its neighbour j, over all the k between them. An edge
// that the neighbour lacks stays where it is. An edge's doubt is the error of a straight
// line, if it bends as little as it does on either side.
func towards(sections []section, i, j int) strip {
	s, next := &sections[i], &sections[j]
	out := strip{from: min(s.k, next.k), to: max(s.k, next.k), inside: s.inside, edges: make([]edge, len(s.edges))}
	width := out.to - out.from
	for e, z := range s.edges {
		slope, match := s.slope(e, next)
		doubt := math.Inf(1)
		beside := func(from *section, e, beyond int) {
			if beyond < 0 || beyond >= len(sections) {
				return
			}
			if other, found := from.slope(e, &sections[beyond]); found >= 0 {
				doubt = min(doubt, math.Abs(slope-other)*width*width/(width+math.Abs(sections[beyond].k-from.k))/4)
			}
		}
		if match >= 0 {
			beside(s, e, 2*i-j)
			beside(next, match, 2*j-i)
		}
		if math.IsInf(doubt, 1) {
			doubt = math.Abs(slope) * width / 10
		}
		out.edges[e] = edge{z - slope*s.k, slope, doubt}
	}
	return out
}

// interpolate joins ascending sections. Where two differ in their pieces, each has the
// nearer half of the band between them. Beyond the outermost, their edges run straight on.
func interpolate(sections []section) region {
	last := len(sections) - 1
	if last == 0 {
		only := strip{to: math.Inf(1), inside: sections[0].inside}
		for _, z := range sections[0].edges {
			only.edges = append(only.edges, edge{a: z})
		}
		return region{only}
	}
	var r region
	for i := range last {
		low := towards(sections, i, i+1)
		if sections[i].alike(&sections[i+1]) {
			r = append(r, low)
			continue
		}
		high := towards(sections, i+1, i)
		low.to = math.Sqrt(low.from * low.to)
		high.from = low.to
		r = append(r, low, high)
	}
	r[0].from, r[len(r)-1].to = 0, math.Inf(1)
	return r
}

// with returns the region with one strip laid over it.
func (r region) with(over strip) region {
	out := make(region, 0, len(r)+2)
	for _, s := range r {
		if s.from < over.from {
			out = append(out, strip{s.from, min(s.to, over.from), s.inside, s.edges})
		}
	}
	out = append(out, over)
	for _, s := range r {
		if s.to > over.to {
			out = append(out, strip{max(s.from, over.to), s.to, s.inside, s.edges})
		}
	}
	return out
}
