package linear

import "sync"

// maxRemembered bounds the numbers that one Reruns keeps, at about 256 MB.
const maxRemembered = 1 << 25

// Direction is a change of the response that lies in the span of a fit's columns.
type Direction []float64

// Direction returns c = Σv / v'Σv for the efficient test vector v of k'β. Moving
// y by t × c adds t to the estimate, and leaves all that is independent of it
// unchanged (Rügamer, Baumann and Greven, section 3.1.2). It equals
// X Cov(β) k / k'Cov(β) k.
func (f *Fit) Direction(k Contrast) Direction {
	c := make(Direction, len(f.model.basis.columns))
	for i, share := range f.solved.Regress(k) {
		c[f.solved.spec.Columns[i]] = share
	}
	return c
}

// Reruns makes the models on which a rule is run again. Their responses differ
// by combinations of the selected model's columns. A model that contains those
// columns absorbs the difference in β, with the same θ, standard errors and
// degrees of freedom, so it is fitted once for all of them.
type Reruns struct {
	base     *Model
	selected TermSet
	shortcut bool

	mu     sync.RWMutex
	fits   map[fitKey]*solved
	stored int
}

type fitKey struct {
	terms TermSet
	ml    bool
}

// Reruns prepares to move m's response within the span of the selected terms.
// With shortcut, the rule is told that selection, through Model.Expected.
func (m *Model) Reruns(selected TermSet, shortcut bool) *Reruns {
	return &Reruns{base: m, selected: selected, shortcut: shortcut, fits: map[fitKey]*solved{}}
}

// Moved returns the model with response y + t × c.
func (r *Reruns) Moved(c Direction, t float64) *Model {
	m := *r.base
	m.reruns, m.shift = r, make([]float64, len(c))
	copy(m.shift, r.base.shift)
	for j, share := range c {
		m.shift[j] += t * share
	}
	return &m
}

// Expected returns the selection that the caller will compare a rule's answer
// with, if that is all it wants to know. A rule may then stop, with any other
// answer, as soon as it is sure to differ.
func (m *Model) Expected() (TermSet, bool) {
	if m.reruns == nil || !m.reruns.shortcut || m.unexpected {
		return "", false
	}
	return m.reruns.selected, true
}

func (r *Reruns) recall(m *Model) *solved {
	if r == nil {
		return nil
	}
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.fits[fitKey{m.terms, m.ml}]
}

func (r *Reruns) remember(m *Model, s *solved) {
	if r == nil || !m.terms.Contains(r.selected) {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.stored < maxRemembered {
		r.fits[fitKey{m.terms, m.ml}] = s
		r.stored += (1+len(s.Theta))*len(s.Cov) + 4*len(s.place) + 64
	}
}

// Base returns the model before it is moved.
func (r *Reruns) Base() *Model { return r.base }
