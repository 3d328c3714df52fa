package sae

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/note"
)

func checkTransformable(m *linear.Model) error {
	response := m.Design().Formula.Response
	if m.Design().Weights != nil || m.Design().Offset != nil {
		return errors.New("weights, known variances and offsets belong to the response's own scale, so such a model cannot be transformed; transform the data first")
	}
	if _, y := logShiftOf(response); y != nil {
		return fmt.Errorf("the response is a logarithm already; write %s in the formula", y)
	}
	if indicator.ZerosAndOnes(m.Response()) {
		return fmt.Errorf("%s is 0 or 1, which no transform makes normal; leave the transform out, and it gets the logistic model", response)
	}
	return nil
}

// findScale lets the data choose the transform that the analysis asks for.
func (r *recipe) findScale(ctx context.Context, m *linear.Model) (indicator.Scale, []note.Note, error) {
	if r.BoxCox {
		return findPower(ctx, m)
	}
	found, err := findShift(ctx, m, r.shift)
	if err != nil {
		return indicator.Scale{}, nil, err
	}
	return indicator.Scale{Form: indicator.Log, Shift: found.Shift}, found.notes, nil
}

// findPower maximises the likelihood over the Box–Cox powers from 0 to 2, to two
// decimals. Below zero a response has no finite mean. It is divided by its
// geometric mean, which makes the transform's Jacobian one (Box and Cox 1964).
func findPower(ctx context.Context, m *linear.Model) (scale indicator.Scale, notes []note.Note, err error) {
	logs := m.Response()
	for i, y := range logs {
		if !(y > 0) {
			return scale, nil, fmt.Errorf("%s is %s in row %d, and the Box–Cox transform needs positive values; use the log-shift (%s), which takes any",
				m.Design().Formula.Response, plain(y), m.Design().Rows[i]+1, note.Words("LogShift", "--log-shift"))
		}
		logs[i] = math.Log(y)
	}
	const steps = 200
	centre, z, criteria := stat.Mean(logs, nil), make([]float64, len(logs)), map[int]float64{}
	criterion := func(step int) float64 {
		if _, known := criteria[step]; known || err != nil {
			return criteria[step]
		}
		for i, log := range logs {
			if z[i] = log - centre; step > 0 {
				z[i] = math.Expm1(float64(step)/100*z[i]) * 100 / float64(step)
			}
		}
		var fit *linear.Fit
		if fit, err = fitTo(ctx, m, z); err == nil {
			criteria[step] = fit.Criterion()
		}
		return criteria[step]
	}
	best := sort.Search(steps, func(step int) bool { return criterion(step) <= criterion(step+1) })
	// At either end the criterion must fall by more than chance allows, were it to go on falling.
	if best == 0 && slopeIsSteep(criterion(0), criterion(1), criterion(2)) || best == steps && slopeIsSteep(criterion(steps), criterion(steps-1), criterion(steps-2)) {
		notes = append(notes, transformImperfect.New("The best Box–Cox power lies beyond %g, which is the end of its range.", float64(best)/100).
			Suggest("The log-shift may fit better."))
	}
	if best == 0 {
		return indicator.Scale{Form: indicator.Log}, notes, err
	}
	return indicator.Scale{Form: indicator.BoxCox, Power: float64(best) / 100}, notes, err
}

// slopeIsSteep is the score test at 1% for the first of three equally spaced values of −2 × a log-likelihood.
func slopeIsSteep(first, second, third float64) bool {
	return (second-first)*(second-first) > 2*6.63*(third-2*second+first)
}

func fitTo(ctx context.Context, m *linear.Model, y []float64) (*linear.Fit, error) {
	m, err := m.WithResponse(y)
	if err != nil {
		return nil, err
	}
	return m.Fit(ctx)
}

// withScale returns the model with its response on a scale, under the same formula.
func withScale(m *linear.Model, scale indicator.Scale) (*linear.Model, error) {
	z := m.Response()
	for i, y := range z {
		z[i] = scale.Forward(y)
	}
	return m.WithResponse(z)
}

// onScale is withScale with the transform written in the formula, for a model that users see.
func onScale(m *linear.Model, scale indicator.Scale) (*linear.Model, error) {
	name, number := m.Design().Formula.Response.String(), func(x float64) string { return strconv.FormatFloat(x, 'f', -1, 64) }
	response := "log(" + name + ")"
	switch {
	case scale.Form == indicator.BoxCox:
		if m.Design().Formula.Response.Kind == formula.Binary || m.Design().Formula.Response.Kind == formula.Unary {
			name = "(" + name + ")"
		}
		response = fmt.Sprintf("I((%s^%s - 1)/%[2]s)", name, number(scale.Power))
	case scale.Shift > 0:
		response = "log(" + name + " + " + number(scale.Shift) + ")"
	case scale.Shift < 0:
		response = "log(" + name + " - " + number(-scale.Shift) + ")"
	}
	return remake(m, response, m.Design().Options, scale)
}

// remake builds a model afresh with another response's text and other options. Its response is m's on the scale.
func remake(m *linear.Model, response string, options design.Options, scale indicator.Scale) (*linear.Model, error) {
	d := m.Design()
	options.ML = m.ML()
	out, err := linear.New(d.Data, response+strings.TrimPrefix(m.Formula(), d.Formula.Response.String()), options)
	if err != nil {
		return nil, err
	}
	if !slices.Equal(out.Design().Rows, d.Rows) {
		return nil, errors.New("the model lost rows to terms that it no longer has; make it afresh with lmm.New")
	}
	y := m.Response()
	if slices.Equal(y, d.Y) {
		return out, nil
	}
	for i := range y { // it came from WithResponse
		y[i] = scale.Forward(y[i])
	}
	return out.WithResponse(y)
}
