package rerun

import (
	"reflect"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/numeric/dense"
)

// Line is the set of responses y + z × step. The search along it is sequential,
// so it is not safe for concurrent use.
type Line struct {
	origin *linear.Model
	step   func() []float64
	// shifts, direction and unit are set if the step is a combination of the selected model's columns.
	shifts    *linear.Shifts
	direction linear.Direction
	unit      float64
	memory    map[reflect.Type]any
}

// AlongRows returns the line from a model with a step for each of its rows.
func AlongRows(origin *linear.Model, step []float64) *Line {
	return &Line{origin: origin, step: func() []float64 { return step }}
}

// AlongColumns returns the line whose step is unit × c. No refit on it touches the rows.
func AlongColumns(shifts *linear.Shifts, c linear.Direction, unit float64) *Line {
	return &Line{origin: shifts.Base(), shifts: shifts, direction: c, unit: unit, step: sync.OnceValue(func() []float64 {
		step := shifts.Base().Rows(c)
		floats.Scale(unit, step)
		return step
	})}
}

// Absorbed reports whether the step is a combination of the selected model's columns.
// A model that has all of them then has the same residuals and variances all along the line.
func (l *Line) Absorbed() bool { return l.shifts != nil }

// Step returns the change of the response for a unit of z. It must not be changed.
func (l *Line) Step() []float64 { return l.step() }

// At returns the model with the response at z.
func (l *Line) At(z float64) (*linear.Model, error) {
	if l.Absorbed() {
		return l.shifts.By(l.direction, z*l.unit), nil
	}
	y := l.origin.Response()
	dense.AddScaled(y, z, l.step())
	return l.origin.WithResponse(y)
}

// Memory returns the line's one value of type T, at first the zero value. A rule
// keeps there what it has found out along this line, which holds on no other.
func Memory[T any](l *Line) *T {
	key := reflect.TypeFor[T]()
	slot, ok := l.memory[key].(*T)
	if !ok {
		if l.memory == nil {
			l.memory = map[reflect.Type]any{}
		}
		slot = new(T)
		l.memory[key] = slot
	}
	return slot
}
