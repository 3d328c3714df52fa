package sae

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
)

// The smallest y + c runs from 10^harshest to 10^mildest times the range of y.
const harshest, mildest = -3.0, 2.0

// Transform is the log-shift transform of a model's response.
type Transform struct {
	// Shift is c in log(y + c).
	Shift float64
	// Before and After are the skewness of the residuals, for y and for log(y + c).
	Before, After float64
	// Model is the given model, with log(y + c) as its response.
	Model *lmm.Model
	// Notes says if no shift makes the residuals symmetric.
	Notes []string

	notes []note.Note
}

// Warnings returns the Notes with their kinds.
func (t *Transform) Warnings() []frame.Warning {
	if t == nil {
		return nil
	}
	return note.Recover(t.Notes, t.notes)
}

// LogShift finds the c at which the residuals of log(y + c) are least skewed
// (Claeskens, Reluga and Sperlich, section 7). The smallest y + c may be from
// 0.001 to 100 times the range of y, so c can be negative. Residuals that are
// not skewed to the right get the largest c, which changes next to nothing.
//
// An analysis of the returned Model treats c as fixed, and says so. With
// Analysis.LogShift in its place, the intervals allow for the choice.
func LogShift(ctx context.Context, model *lmm.Model) (*Transform, error) {
	m := (*linear.Model)(model)
	switch {
	case ctx == nil:
		return nil, errNoContext
	case !m.Valid():
		return nil, linear.ErrNoModel
	}
	if err := checkTransformable(m); err != nil {
		return nil, err
	}
	out, err := findShift(ctx, m, nil)
	if err != nil {
		return nil, err
	}
	if m, err = onScale(m, indicator.Scale{Form: indicator.Log, Shift: out.Shift}); err != nil {
		return nil, err
	}
	m.Design().Notes = slices.Concat(m.Design().Notes, out.notes, []note.Note{
		transformFixed.New("The shift of the logarithm was chosen from the data, and the intervals treat it as known."),
	})
	out.Model, out.Notes = (*lmm.Model)(m), note.Strings(out.notes)
	return out, nil
}

// findShift returns the transform without its Model and Notes. Given a shift
// that is near, as the data's is for a bootstrap draw, it starts there, and leaves Before and After unset.
func findShift(ctx context.Context, m *linear.Model, near *float64) (*Transform, error) {
	y := m.Response()
	lowest, span := floats.Min(y), floats.Max(y)-floats.Min(y)
	var failure error
	skewness := func(z []float64) float64 {
		value, err := residualSkewness(ctx, m, z)
		failure = errors.Join(failure, err)
		return value
	}
	// The search is over t, where the smallest y + c is span × 10^t.
	at := func(t float64) float64 {
		z, floor := make([]float64, len(y)), span*math.Pow(10, t)
		for i := range z {
			z[i] = math.Log1p((y[i] - lowest) / floor)
		}
		if failure != nil {
			return math.NaN()
		}
		return skewness(z)
	}
	if near != nil {
		if t, found := zeroNear(at, math.Log10((lowest+*near)/span)); found {
			return &Transform{Shift: span*math.Pow(10, t) - lowest}, nil
		}
	}
	out := &Transform{Before: skewness(y)}
	var found bool
	t := mildest
	if out.Before <= 0 {
		out.notes = []note.Note{transformNeedless.New("The residuals are not skewed to the right, so a logarithm does not help.")}
	} else if t, found = leastSkewed(at); !found {
		out.notes = []note.Note{transformImperfect.New("No shift makes the residuals symmetric, and this one comes nearest.")}
	}
	if out.After = at(t); failure != nil {
		return nil, failure
	}
	// Four significant digits of the smallest y + c keep the formula readable.
	floor := span * math.Pow(10, t)
	decimals := 3 - int(math.Floor(math.Log10(floor)))
	out.Shift, _ = strconv.ParseFloat(strconv.FormatFloat(floor-lowest, 'f', max(0, decimals), 64), 64)
	return out, nil
}

func residualSkewness(ctx context.Context, m *linear.Model, z []float64) (float64, error) {
	fit, err := fitTo(ctx, m, z)
	if err != nil {
		return math.NaN(), err
	}
	return stat.Skew(fit.ScaledResiduals(), nil), nil
}

// zeroNear finds the zero of the skewness by the secant method, in a few fits where leastSkewed takes thirty.
func zeroNear(skewness func(t float64) float64, t float64) (zero float64, found bool) {
	before, value := t+0.1, skewness(t+0.1)
	for range 10 {
		if !(t >= harshest && t <= mildest) {
			break
		}
		next := skewness(t)
		step := max(-0.5, min(0.5, next*(before-t)/(next-value)))
		if before, value, t = t, next, t+step; math.Abs(step) < 0.002 {
			return t, true
		}
	}
	return 0, false
}

// leastSkewed walks down from the mildest transform and bisects the first
// change of sign. If there is none, it returns the best point that it saw.
func leastSkewed(skewness func(t float64) float64) (t float64, zero bool) {
	const step = 0.25
	above := skewness(mildest)
	best, least := mildest, math.Abs(above)
	for low := mildest - step; low >= harshest; low -= step {
		value := skewness(low)
		if value*above <= 0 {
			high := low + step
			for range 16 {
				if middle := (low + high) / 2; skewness(middle)*above > 0 {
					high = middle
				} else {
					low = middle
				}
			}
			return (low + high) / 2, true
		}
		if math.Abs(value) < least {
			best, least = low, math.Abs(value)
		}
	}
	return best, false
}

func (t *Transform) page() render.Page {
	if t == nil || !(*linear.Model)(t.Model).Valid() {
		return render.Page{Title: "No transform"}
	}
	m := (*linear.Model)(t.Model)
	return render.Page{
		Title: "Transform: " + m.Design().Formula.Response.String(), Label: m.Label(), Notes: t.Notes,
		Lines: []string{fmt.Sprintf("Skewness of the residuals: %s before, %s after.", render.Beside(t.Before, 10), render.Beside(t.After, 10))},
	}
}

// String describes the transform for a terminal.
func (t *Transform) String() string { return t.page().Text() }

// HTML describes the transform for a notebook.
func (t *Transform) HTML() string { return t.page().HTML() }
