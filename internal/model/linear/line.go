package linear

import (
	"reflect"
	"sync"

	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Line is the set of responses y + z × step on which a rule is run again for one
// target. The search along it is sequential, so it is not safe for concurrent use.
type Line struct {
	origin *Model
	// expected is the selected model, or nil if the rule must not be told.
	expected *Model
	// step returns the change of each row's response for a unit of z.
	step func() []float64
	// reruns and shares are set if step is a combination of the selected model's fixed columns.
	reruns *Reruns
	shares Direction
	unit   float64
	learnt map[reflect.Type]any
}

// position is where a model lies on a line.
type position struct {
	line *Line
	z    float64
}

// Line returns the line from m in a direction with a number for each row.
// A rule is told of the line, through OnLine, unless expected is nil.
func (m *Model) Line(step []float64, expected *Model) *Line {
	return &Line{origin: m, expected: expected, step: func() []float64 { return step }}
}

// Line is Model.Line for the direction unit × c, along which no refit touches the rows.
func (r *Reruns) Line(c Direction, unit float64, expected *Model) *Line {
	return &Line{origin: r.base, expected: expected, reruns: r, shares: c, unit: unit, step: sync.OnceValue(func() []float64 {
		step := make([]float64, r.base.Len())
		for j, share := range c {
			dense.AddScaled(step, unit*share, r.base.basis.gram.Column(j))
		}
		return step
	})}
}

// Origin returns the model at z = 0, which is not on the line.
func (l *Line) Origin() *Model { return l.origin }

// Step returns the change of the response for a unit of z. It must not be changed.
func (l *Line) Step() []float64 { return l.step() }

// At returns the model with the response at z.
func (l *Line) At(z float64) (m *Model, err error) {
	if l.reruns != nil {
		m = l.reruns.Moved(l.shares, z*l.unit)
	} else {
		y := l.origin.Response()
		dense.AddScaled(y, z, l.step())
		if m, err = l.origin.WithResponse(y); err != nil {
			return nil, err
		}
	}
	if l.expected != nil {
		m.position = position{l, z}
	}
	return m, nil
}

// OnLine reports whether the caller only wants to know if a rule chooses
// expected again, at z standard errors from the data. The rule may then stop,
// with any other answer, as soon as it is sure to differ. Models made from m
// give the same answer.
func (m *Model) OnLine() (line *Line, z float64, expected *Model, ok bool) {
	at := m.Whole().position
	if at.line == nil {
		return nil, 0, nil, false
	}
	return at.line, at.z, at.line.expected, true
}

// OffLine returns the model with nothing expected of it, by OnLine or by
// Expected. A rule passes it to another whose answer is not the last word.
func (m *Model) OffLine() *Model {
	out := *m
	out.position, out.unexpected = position{}, true
	if m.whole != nil {
		out.whole = m.whole.OffLine()
	}
	return &out
}

// Learnt returns the line's one value of type T, at first the zero value. A rule
// keeps there what it has found out along the line.
func Learnt[T any](l *Line) *T {
	key := reflect.TypeFor[T]()
	slot, ok := l.learnt[key].(*T)
	if !ok {
		if l.learnt == nil {
			l.learnt = map[reflect.Type]any{}
		}
		slot = new(T)
		l.learnt[key] = slot
	}
	return slot
}
