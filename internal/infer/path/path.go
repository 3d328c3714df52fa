package path

import (
	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
)

// Path is a family of parallel lines of responses. On each, z moves a statistic by
// so many of its observed standard errors.
type Path interface {
	// Line returns the line on which the standard error is k times the observed one.
	Line(k float64) (*rerun.Line, error)
}

// Straight is the path that leaves the standard error alone, whatever k is asked for.
type Straight struct{ Through *rerun.Line }

// Line returns the one line.
func (s Straight) Line(float64) (*rerun.Line, error) { return s.Through, nil }

// Origin is the response that a rule saw, with the fit of the model that it chose.
// Its lines share the fits that they leave unchanged. It is safe for concurrent use.
type Origin struct {
	seen     *linear.Model
	selected *linear.Fit
	// shifts is nil if the selected model has cross-products of its own.
	shifts *linear.Shifts
}

// From returns the origin of the paths for one selection.
func From(seen *linear.Model, selected *linear.Fit) *Origin {
	o := &Origin{seen: seen, selected: selected}
	if seen.SameCrossProducts(selected.Model()) {
		o.shifts = seen.Shifts(selected.Model().Terms())
	}
	return o
}

// Step is the change of the response for a unit of z. It is Unit × Columns, or else Rows.
type Step struct {
	Columns linear.Direction
	Unit    float64
	// Rows has a number for each of the selected model's rows. Other rows stay as they are.
	Rows []float64
}

// Efficient returns the step that adds se to the fit's own estimate of k'β.
func (o *Origin) Efficient(k linear.Contrast, se float64) Step {
	step := Step{Columns: o.selected.Direction(k), Unit: se}
	if o.shifts == nil {
		step = Step{Rows: o.selected.Model().Rows(step.Columns)}
		floats.Scale(se, step.Rows)
	}
	return step
}

// ByRows returns the step with the given numbers, as a combination of columns if it is one.
func (o *Origin) ByRows(rows []float64) Step {
	if o.shifts != nil {
		if columns, ok := o.selected.Spanned(rows); ok {
			return Step{Columns: columns, Unit: 1}
		}
	}
	return Step{Rows: rows}
}

// Line returns the line through the origin.
func (o *Origin) Line(step Step) *rerun.Line {
	if step.Rows == nil {
		return rerun.AlongColumns(o.shifts, step.Columns, step.Unit)
	}
	return rerun.AlongRows(o.seen, o.seen.Spread(o.selected.Model(), step.Rows))
}
