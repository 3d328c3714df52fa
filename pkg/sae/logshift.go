package sae

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/render"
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
}

// LogShift finds the c at which the residuals of log(y + c) are least skewed
// (Claeskens, Reluga and Sperlich, section 7). The smallest y + c may be from
// 0.001 to 100 times the range of y, so c can be negative. Residuals that are
// not skewed to the right get the largest c, which changes next to nothing.
// Later intervals treat c as fixed.
func LogShift(ctx context.Context, model *lmm.Model) (*Transform, error) {
	m := (*linear.Model)(model)
	if err := checkShiftable(ctx, m); err != nil {
		return nil, err
	}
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
	out := &Transform{Before: skewness(y)}
	var found bool
	t := mildest
	if out.Before <= 0 {
		out.Notes = []string{"The residuals are not skewed to the right, so a logarithm does not help."}
	} else if t, found = leastSkewed(at); !found {
		out.Notes = []string{"No shift makes the residuals symmetric, and this one comes nearest."}
	}
	if out.After = at(t); failure != nil {
		return nil, failure
	}
	// Four significant digits of the smallest y + c keep the formula readable.
	floor := span * math.Pow(10, t)
	decimals := 3 - int(math.Floor(math.Log10(floor)))
	text := strconv.FormatFloat(math.Abs(floor-lowest), 'f', max(0, decimals), 64)
	out.Shift, _ = strconv.ParseFloat(text, 64)
	sign := " + "
	if floor < lowest {
		out.Shift, sign = -out.Shift, " - "
	}
	response := m.Design().Formula.Response.String()
	source := "log(" + response + sign + text + ")" + strings.TrimPrefix(m.Formula(), response)
	var err error
	if out.Model, err = lmm.New(m.Design().Data, source, lmm.Options{ML: m.ML(), VarianceBy: m.Design().Options.VarianceBy}); err != nil {
		return nil, err
	}
	if !slices.Equal(out.Model.Rows(), model.Rows()) {
		return nil, errors.New("the model lost rows to terms that it no longer has; make it afresh with lmm.New")
	}
	if !slices.Equal(y, m.Design().Y) { // it came from WithResponse
		for i := range y {
			y[i] = math.Log(y[i] + out.Shift)
		}
		if out.Model, err = out.Model.WithResponse(y); err != nil {
			return nil, err
		}
	}
	return out, nil
}

func checkShiftable(ctx context.Context, m *linear.Model) error {
	switch {
	case ctx == nil:
		return errNoContext
	case !m.Valid():
		return linear.ErrNoModel
	case m.Design().Weights != nil || m.Design().Offset != nil:
		return errors.New("weights, known variances and offsets belong to the response's own scale, so such a model cannot be transformed; transform the data first")
	}
	if _, name, ok := logShiftOf(m.Design().Formula.Response); ok {
		return fmt.Errorf("the response is a logarithm already; write %s in the formula", name)
	}
	return nil
}

func residualSkewness(ctx context.Context, m *linear.Model, z []float64) (float64, error) {
	m, err := m.WithResponse(z)
	if err != nil {
		return math.NaN(), err
	}
	fit, err := m.Fit(ctx)
	if err != nil {
		return math.NaN(), err
	}
	return stat.Skew(fit.ScaledResiduals(), nil), nil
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
		Lines: []string{strings.ReplaceAll(fmt.Sprintf("Skewness of the residuals: %.2f before, %.2f after.", t.Before, t.After), "-0.00", "0.00")},
	}
}

// String describes the transform for a terminal.
func (t *Transform) String() string { return t.page().Text() }

// HTML describes the transform for a notebook.
func (t *Transform) HTML() string { return t.page().HTML() }
