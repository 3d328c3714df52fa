package pivot

import (
	"cmp"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/infer/linesearch"
	"github.com/postsel-go/postsel/internal/infer/truncnorm"
)

// The rule is not run with a standard error outside these multiples of the observed
// one, where fits lose their accuracy. The event's edges run straight on from there.
const leastScale, mostScale = 1.0 / 32, 1024

// level is one line of a plane, as far as it has been searched.
type level struct {
	k float64
	// search is nil if the rule gave the whole set.
	search *linesearch.Search
	set    truncnorm.Set
}

// survey maps an event on the plane of z and k. It finds the event on a few lines,
// interpolates between them, and adds lines wherever that could change a tail.
type survey struct {
	event Event
	law   Student
	// levels and their sections ascend in k.
	levels   []*level
	sections []section
	region   region
	// changed records that the region has changed.
	changed bool
}

// tolerance is the relative error that one band may cause in a tail. It is smaller where lines and tails cost little.
func (s *survey) tolerance() float64 {
	if s.levels[0].search == nil && s.law.Noise.Tau == 0 {
		return 0.004
	}
	return 0.04
}

func (s *survey) rebuild() {
	s.sections = s.sections[:0]
	for _, l := range s.levels {
		s.sections = append(s.sections, newSection(l.k, l.set))
	}
	s.region, s.changed = interpolate(s.sections), true
}

// add looks at one more line. A search starts from what the region so far predicts there.
func (s *survey) add(k float64) (*level, error) {
	line, err := s.event.On(k)
	if err != nil {
		return nil, err
	}
	set, solved, err := line.Solve()
	if err != nil {
		return nil, err
	}
	l := &level{k: k, set: set}
	switch {
	case solved:
	case k == 1:
		l.search = s.event.search(line.Holds)
		l.search.Blur, l.set = s.law.Noise.Tau, truncnorm.Without(nil)
	default:
		l.search = linesearch.NewAway(line.Holds)
		l.search.Precision = k * max(0.004, 0.04*s.law.Noise.Tau)
		l.search.Probe(0)
		for _, e := range s.region.at(k).edges {
			margin := min(k/2, max(0.49*l.search.Precision, e.doubt))
			l.search.Probe(e.at(k)-margin, e.at(k)+margin)
		}
		for _, gap := range s.midpoints(k) {
			l.search.Probe(gap)
		}
		if l.set, err = l.search.Set(); err != nil {
			return nil, err
		}
	}
	at, _ := slices.BinarySearchFunc(s.levels, k, func(l *level, k float64) int { return cmp.Compare(l.k, k) })
	s.levels = slices.Insert(s.levels, at, l)
	s.rebuild()
	return l, nil
}

// midpoints returns the middle of each predicted piece and gap, so that a narrow one is not lost.
func (s *survey) midpoints(k float64) (points []float64) {
	edges := s.region.at(k).edges
	for i := 1; i < len(edges); i++ {
		points = append(points, (edges[i-1].at(k)+edges[i].at(k))/2)
	}
	return points
}

// settle maps the event wherever it matters to the test of one mean.
func (s *survey) settle(mean float64) error {
	const mostLevels = 200
	e := newEllipse(s.law.DF, s.law.Ratio, mean)
	sure := map[[2]float64]bool{}
	for {
		tails := s.law.tails(&e, s.region)
		from, to := e.reach(tails, s.tolerance()/4)
		if err := s.span(&e, from, to); err != nil {
			return err
		}
		found, err := s.search(&e, from, to)
		if err != nil {
			return err
		}
		if found {
			continue
		}
		doubtful := s.doubtful(&e, sure)
		if len(doubtful) == 0 || len(s.levels) > mostLevels {
			return nil
		}
		for _, k := range doubtful {
			if _, err := s.add(k); err != nil {
				return err
			}
		}
	}
}

// span adds lines, ever further apart, until they enclose a stretch of an ellipse.
func (s *survey) span(e *ellipse, from, to float64) error {
	if s.law.Fixed {
		return nil
	}
	below, above := s.law.Noise.scaleRange()
	_, lowest := e.point(max(-from, to))
	first := min(0.4, 1.2/e.root)
	for k := s.levels[len(s.levels)-1].k; k < min(mostScale, e.top*above); {
		k = min(mostScale, math.Exp(first)*k*k)
		if _, err := s.add(k); err != nil {
			return err
		}
	}
	for k := s.levels[0].k; k > max(leastScale, lowest*below); {
		k = max(leastScale, math.Exp(-first)*k*k)
		if _, err := s.add(k); err != nil {
			return err
		}
	}
	return nil
}

// search covers on each line the z that a stretch of an ellipse has in the bands
// beside that line. It reports whether that showed anything new.
func (s *survey) search(e *ellipse, from, to float64) (found bool, err error) {
	below, above := s.law.Noise.scaleRange()
	for i, l := range s.levels {
		if l.search == nil {
			continue
		}
		inner, outer := 0.0, math.Inf(1)
		if i+1 < len(s.levels) {
			inner = e.height(s.levels[i+1].k / below)
		}
		if i > 0 {
			if s.levels[i-1].k/above > e.top {
				break
			}
			outer = e.height(s.levels[i-1].k / above)
		}
		step, most, pad := s.event.Step, 96.0, l.k*(0.25+3.5*s.law.Noise.Tau)
		if l.k != 1 {
			step, most = 4*step*math.Exp2(math.Round(math.Log2(l.k))), 10
		}
		for _, arc := range [...][2]float64{{max(from, -outer), -inner}, {inner, min(to, outer)}} {
			if arc[0] <= arc[1] {
				left, _ := e.point(arc[0])
				right, _ := e.point(arc[1])
				l.search.Span(left-s.law.Noise.Value-pad, right-s.law.Noise.Value+pad, step, most)
			}
		}
		set, err := l.search.Set()
		if err != nil {
			return false, err
		}
		if !slices.Equal(set, l.set) {
			l.set, found = set, true
		}
	}
	if found {
		s.rebuild()
	}
	return found, nil
}

// doubtful returns the middle of each band in which it matters to a tail which of
// the band's two lines is believed, or how far its edges bend. Sure remembers the others.
func (s *survey) doubtful(e *ellipse, sure map[[2]float64]bool) (middles []float64) {
	_, above := s.law.Noise.scaleRange()
	for i := range len(s.sections) - 1 {
		low, high := &s.sections[i], &s.sections[i+1]
		band := [2]float64{low.k, high.k}
		if sure[band] || low.k > e.top*above || high.k < low.k*(1+1e-6) {
			continue
		}
		wide := towards(s.sections, i, i+1)
		if low.alike(high) && !slices.ContainsFunc(wide.edges, func(e edge) bool { return e.doubt > 1e-6+s.law.Noise.Tau*s.tolerance()/4 }) {
			continue
		}
		a := s.law.tails(e, s.region.with(wide.widened(1)))
		b := s.law.tails(e, s.region.with(towards(s.sections, i+1, i).widened(-1)))
		// Far from its limits a p-value needs only its order of magnitude.
		allowed := s.tolerance() * max(1, math.Abs(a.logOdds())/2-2)
		if math.Abs(a.below-b.below) > allowed || math.Abs(a.above-b.above) > allowed {
			middles = append(middles, math.Sqrt(low.k*high.k))
		} else {
			sure[band] = true
		}
	}
	return middles
}
