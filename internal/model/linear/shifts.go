package linear

import (
	"sync"

	"github.com/postsel-go/postsel/internal/model/mixed"
)

// MostCached bounds the numbers that one cache of a Shifts keeps, at about 256 MB.
const MostCached = 1 << 25

// Shifts makes the models whose responses differ from one model's by combinations
// of some terms' columns. A submodel with those terms absorbs the difference in β,
// with the same θ, standard errors and degrees of freedom, so it is fitted once.
//
// All that is cached belongs to one residual. The only way to another residual
// is WithResponse, whose result has no Shifts, so no cache can go stale.
type Shifts struct {
	base  *Model
	terms TermSet

	mu     sync.RWMutex
	fits   map[fitKey]*solved
	stored int
	memos  sync.Map
}

type fitKey struct {
	terms TermSet
	ml    bool
}

// Shifts prepares to move m's response within the span of the given terms.
func (m *Model) Shifts(terms TermSet) *Shifts {
	return &Shifts{base: m, terms: terms, fits: map[fitKey]*solved{}}
}

// Base returns the model before it is moved.
func (s *Shifts) Base() *Model { return s.base }

// By returns the model with the response y + t × c.
func (s *Shifts) By(c Direction, t float64) *Model {
	m := *s.base
	m.shifts, m.shift = s, make([]float64, len(c))
	copy(m.shift, s.base.shift)
	for j, share := range c {
		m.shift[j] += t * share
	}
	return &m
}

// AbsorbsShifts reports whether the model came from a Shifts and has all of its terms.
func (m *Model) AbsorbsShifts() bool { return m.shifts != nil && m.terms.Contains(m.shifts.terms) }

// Unshifted returns the model before any move, and the multiples of the shared
// columns that were added. It reports false for a model that no Shifts made.
func (m *Model) Unshifted() (start *Model, shift []float64, ok bool) {
	if m.shifts == nil || m.response != m.shifts.base.response {
		return m, nil, false
	}
	out := *m
	out.shift, out.shifts = nil, nil
	return &out, m.shift, true
}

// Memo returns what prepare makes, and for the models of one Shifts makes it only
// once for each key. Prepare is given the model at the Shifts' base.
func Memo[T any](m *Model, key string, prepare func(base *Model) (T, error)) (T, error) {
	s := m.shifts
	if s == nil {
		return prepare(m)
	}
	key += string(m.terms)
	once, known := s.memos.Load(key)
	if !known {
		base := *m
		base.shift = s.base.shift
		once, _ = s.memos.LoadOrStore(key, sync.OnceValues(func() (T, error) { return prepare(&base) }))
	}
	get, _ := once.(func() (T, error))
	return get()
}

func (s *Shifts) recall(m *Model) *solved {
	if s == nil {
		return nil
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	return s.fits[fitKey{m.terms, m.ml}]
}

func (s *Shifts) remember(m *Model, fit *solved) {
	if !m.AbsorbsShifts() {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stored < MostCached {
		s.fits[fitKey{m.terms, m.ml}] = fit
		s.stored += (1+len(fit.Theta))*len(fit.Cov) + 4*len(fit.place) + 64
	}
}

// Warmed returns the model whose fit starts where the last one with w ended. That
// fit serves for a criterion and for nothing else, so it is not shared with other models.
func (m *Model) Warmed(w *mixed.Warm) *Model {
	out := *m
	out.warm, out.shifts = w, nil
	return &out
}
