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
	// start is the shift at z = 0, or nil.
	start linear.Direction
	Store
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

// Scaled returns the line on which all of the response but the anchor is k times as
// large, and then divided by k. A ScaleFree rule cannot tell that division, and the
// result is again a shift of the origin. The line must be Absorbed.
func (l *Line) Scaled(anchor linear.Direction, k float64) *Line {
	out := AlongColumns(l.shifts, l.direction, l.unit/k)
	out.start = floats.ScaleTo(make([]float64, len(anchor)), 1/k-1, anchor)
	return out
}

// Trace returns how the estimate of a contrast moves along an Absorbed line, as
// a + bz. The fit is of the line's origin, and has the selected terms.
func (l *Line) Trace(fit *linear.Fit, k linear.Contrast) (a, b float64) {
	if a = fit.Estimate(k); l.start != nil {
		a += fit.Change(k, l.start)
	}
	return a, l.unit * fit.Change(k, l.direction)
}

// Step returns the change of the response for a unit of z. It must not be changed.
func (l *Line) Step() []float64 { return l.step() }

// At returns the model with the response at z.
func (l *Line) At(z float64) (*linear.Model, error) {
	if l.Absorbed() {
		if l.start == nil {
			return l.shifts.By(l.direction, z*l.unit), nil
		}
		return l.shifts.By(floats.AddScaledTo(make([]float64, len(l.start)), l.start, z*l.unit, l.direction), 1), nil
	}
	y := l.origin.Response()
	dense.AddScaled(y, z, l.step())
	return l.origin.WithResponse(y)
}

// Store holds what a rule has found out on one line, or on one path.
type Store struct{ memory map[reflect.Type]any }

// Memory returns the store's one value of type T, at first the zero value.
// A nil store remembers nothing.
func Memory[T any](l *Store) *T {
	if l == nil {
		return new(T)
	}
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
