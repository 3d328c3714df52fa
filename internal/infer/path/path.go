package path

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/rerun"
	"github.com/postsel-go/postsel/internal/numeric/dense"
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
	return rerun.AlongRows(o.seen, o.Spread(step.Rows))
}

// Plane is the path y + z × step + (k − 1) × d, where d has a number for each of the
// selected model's rows. Each of its lines has a residual, and so caches, of its own.
func (o *Origin) Plane(step Step, d []float64) Path {
	d = o.Spread(d)
	return lines(func(k float64) (*rerun.Line, error) {
		if k == 1 {
			return o.Line(step), nil
		}
		y := o.seen.Response()
		dense.AddScaled(y, k-1, d)
		moved, err := o.seen.WithResponse(y)
		if err != nil {
			return nil, err
		}
		return From(moved, o.selected).Line(step), nil
	})
}

// Rescaled is the Plane of an estimate with its covariance, on which that covariance moves with the standard error of a contrast.
func (o *Origin) Rescaled(step Step, contrast linear.Contrast) (Path, error) {
	rescaling, err := o.selected.Rescaling(contrast)
	return lines(func(k float64) (*rerun.Line, error) {
		if k == 1 {
			return o.Line(step), nil
		}
		moved, err := rescaling.At(o.seen, k)
		if err != nil {
			return nil, err
		}
		return From(moved, o.selected).Line(step), nil
	}), err
}

// Scaled is the Plane whose d is all of the response but the selected model's mean
// and so many steps. It is for a scale-free rule and a step of columns, and refits nothing that the origin has fitted.
func (o *Origin) Scaled(step Step, steps float64) Path {
	anchor, line := o.selected.Mean(), o.Line(step)
	dense.AddScaled(anchor, steps*step.Unit, step.Columns)
	return lines(func(k float64) (*rerun.Line, error) { return line.Scaled(anchor, k), nil })
}

// Rows returns a step as a number for each of the selected model's rows.
func (o *Origin) Rows(step Step) []float64 {
	if step.Rows != nil {
		return step.Rows
	}
	rows := o.selected.Model().Rows(step.Columns)
	floats.Scale(step.Unit, rows)
	return rows
}

type lines func(k float64) (*rerun.Line, error)

func (f lines) Line(k float64) (*rerun.Line, error) { return f(k) }

// Spread returns a number for each row that the rule saw, from one for each of the selected model's rows.
func (o *Origin) Spread(values []float64) []float64 { return o.seen.Spread(o.selected.Model(), values) }

// Gather is the reverse of Spread.
func (o *Origin) Gather(values []float64) (out []float64) {
	for i, used := range o.Spread(slices.Repeat([]float64{1}, o.selected.Model().Len())) {
		if used != 0 {
			out = append(out, values[i])
		}
	}
	return out
}
