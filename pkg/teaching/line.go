package teaching

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/viz"
)

const (
	// The rule is rerun at every step, this far to either side of the observed estimate.
	lineReach, lineStep = 0.7, 0.02
	// mostModels is how many a figure can tell apart, beside the slider's mark.
	mostModels = 5
)

// Line is one study's scores, ready to be moved in the direction that changes
// the estimate of x2 and nothing that is independent of it.
type Line struct {
	study     Study
	model     *lmm.Model
	estimate  float64
	direction *mat.VecDense
	// What the rule selects along the line.
	estimates, sizes []float64
	models           []string
}

// Line draws the study's data, and reruns the rule along the line of x2. If x2
// is not selected, its estimate is that in the selected model with x2 added.
func (s Study) Line(ctx context.Context) (*Line, error) {
	model, err := s.Model()
	if err != nil {
		return nil, err
	}
	l := &Line{study: s, model: model}
	if err := l.findDirection(ctx); err != nil {
		return nil, err
	}
	var distinct []string
	for shift := -lineReach; shift < lineReach+lineStep/2; shift += lineStep {
		moved, err := l.moved(shift)
		if err != nil {
			return nil, err
		}
		chosen, err := s.rule().Select(ctx, moved)
		if err != nil {
			return nil, err
		}
		name := describeModel(chosen.Terms())
		if !slices.Contains(distinct, name) {
			distinct = append(distinct, name)
		}
		if slices.Index(distinct, name) >= mostModels {
			name = "another model"
		}
		l.estimates, l.sizes, l.models = append(l.estimates, l.estimate+shift), append(l.sizes, float64(len(chosen.Terms()))), append(l.models, name)
	}
	return l, nil
}

// findDirection sets c = X Cov(β̂, T) / Var(T), where T is the estimate of x2.
func (l *Line) findDirection(ctx context.Context) error {
	chosen, err := l.study.rule().Select(ctx, l.model)
	if err != nil {
		return err
	}
	terms := slices.Clone(chosen.Terms())
	if !slices.Contains(terms, "x2") {
		terms = append(terms, "x2")
	}
	model, err := l.model.Sub(terms...)
	if err != nil {
		return err
	}
	fit, err := model.Fit(ctx)
	if err != nil {
		return err
	}
	x, names, err := model.Matrix()
	if err != nil {
		return err
	}
	j, covariance := slices.Index(names, "x2"), mat.DenseCopyOf(fit.Covariance())
	l.estimate, l.direction = fit.Coefficients()[j].Estimate, &mat.VecDense{}
	l.direction.MulVec(x, covariance.ColView(j))
	l.direction.ScaleVec(1/covariance.At(j, j), l.direction)
	return nil
}

func (l *Line) moved(shift float64) (*lmm.Model, error) {
	y := mat.NewVecDense(l.model.Len(), l.model.Response())
	y.AddScaledVec(y, shift, l.direction)
	return l.model.WithResponse(y.RawVector().Data)
}

func describeModel(terms []string) string {
	if len(terms) == 0 {
		return "no term"
	}
	return strings.Join(terms, " + ")
}

// At moves the scores so that the estimate of x2 changes by shift, and analyses
// them. It shows what is selected along the line, and, if x2 is selected at
// this point, its truncated density. It takes the standard error as known, as
// Conditional does with PlugIn, because then this line is all that the method searches.
func (l *Line) At(ctx context.Context, shift float64) (viz.Slide, error) {
	if l == nil || l.model == nil {
		return viz.Slide{}, errors.New("the line is empty; make one with Study.Line, and check its error")
	}
	if !(math.Abs(shift) <= largestEffect) {
		return viz.Slide{}, fmt.Errorf("cannot move the estimate by %g; try a number from %g to %g", shift, -lineReach, lineReach)
	}
	model, err := l.moved(shift)
	if err != nil {
		return viz.Slide{}, err
	}
	result, err := postsel.Analysis{
		Model: model, Rule: l.study.Rule, Method: postsel.Conditional{PlugIn: true}, Targets: coefficients([]string{"x2"}),
	}.Run(ctx)
	if err != nil {
		return viz.Slide{}, err
	}
	t := l.estimate + shift
	axis := viz.Options{XMin: min(t, l.estimate-lineReach) - lineStep, XMax: max(t, l.estimate+lineReach) + lineStep}
	along, err := l.drawModels(t)
	if err != nil {
		return viz.Slide{}, err
	}
	slide := viz.Slide{
		Label: fmt.Sprintf("%+.2f", shift), Figures: []*viz.Figure{along.With(axis)},
		Caption: fmt.Sprintf("At the estimate %.2f the rule selects %s.", t, describeModel(result.Selected)),
	}
	if len(result.Intervals) == 0 {
		slide.Caption += " x2 is dropped, so it gets no interval."
		return slide, nil
	}
	row := result.Intervals[0]
	slide.Caption += fmt.Sprintf("\nNaive interval of x2: %.2f to %.2f. Conditional: %.2f to %.2f.", row.NaiveLower, row.NaiveUpper, row.Lower, row.Upper)
	if axis.XMin > 0 || axis.XMax < 0 { // the densities lie around zero, which is out of view
		axis = viz.Options{}
	}
	slide.Figures = append(slide.Figures, viz.Truncation(result, "x2").With(axis))
	return slide, nil
}

// drawModels draws what is selected along the line, with a mark at t.
func (l *Line) drawModels(t float64) (*viz.Figure, error) {
	const mark = "the slider"
	table, err := simulated(
		frame.Numbers("estimate", slices.Concat(l.estimates, []float64{t, t, t, t})),
		frame.Numbers("terms", slices.Concat(l.sizes, []float64{0, 0.2, 0.4, 0.6})),
		frame.Texts("model", slices.Concat(l.models, []string{mark, mark, mark, mark})),
	)
	if err != nil {
		return nil, err
	}
	return viz.Scatter(table, viz.Columns{X: "estimate", Y: "terms", Color: "model"}).With(viz.Options{
		Title: "The model selected along the line", XLabel: "Estimate of x2", YLabel: "Terms",
		Height: 2.3, YMin: -0.5, YMax: slices.Max(l.sizes) + 0.5,
	}), nil
}

// String describes the line in words.
func (l *Line) String() string {
	if l == nil || l.model == nil {
		return "an empty line: make one with Study.Line"
	}
	return fmt.Sprintf("%v The estimate of x2 is %.2f; At moves it.", l.study, l.estimate)
}

// HTML is String for a notebook.
func (l *Line) HTML() string { return render.Page{Lines: []string{l.String()}}.HTML() }
