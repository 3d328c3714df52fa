package postsel

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/infer/statistic"
	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/model/mixed"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// Curve is a smooth term at some points, each with an interval of its own, named
// like "s(x) at 0.5". The term sums to zero over the data. If the rule selects it
// as a straight line or not at all, it gets a note and no interval.
//
// A curve with fewer than four effective degrees of freedom is smoothed less than
// in the fit, with a note, since the fit's own band is then often too narrow. Only
// the naive method keeps the fit's smoothness.
type Curve struct {
	// Term is a smooth, such as "s(x)" or "te(x, z)". Its k may be left out.
	Term string
	// At holds values of its variable, within the range of the data.
	At []float64
	// And holds, for a surface, the second variable's value at each of the points.
	And []float64
}

func (c Curve) String() string { return c.Term }

// point is what a point of a smooth has in place of a contrast.
type point struct {
	smooth     string
	term       int
	at         []float64
	functional mixed.Vector
}

func (Curve) feature() *feature { return curves }

func (c Curve) addTo(d *draft) error {
	bases, err := d.smoothsCalled(c.Term)
	if err != nil {
		return err
	}
	points, err := c.points(bases)
	if err != nil {
		return fmt.Errorf("the curve %s: %w", c, err)
	}
	model := d.fit.Model()
	term, selected := d.selectedTerm(c.Term)
	if !selected || !slices.Contains(model.Smooths(), term) {
		why := "did not select it"
		if line := bases[0].Inputs[0].String(); len(points[0]) == 1 && linear.Match(line, d.Selected) >= 0 {
			why = fmt.Sprintf("selected %s as a straight line; its slope is postsel.Coefficient(%[1]q)", line)
		}
		d.note(noInterval.New("%s has no interval, because the rule %s.", c, why))
		return nil
	}
	for _, at := range points {
		name := model.Name(term) + " at " + showPoint(at)
		k, err := d.fit.Smooth(term).At(at)
		switch {
		case err != nil:
			d.note(noInterval.New("%s has no interval, because it lies outside the rows that the selected model uses.", name))
		case d.traits.fitSmoothness && !(d.fit.Influence(k).Bayesian > 1e-20*math.Pow(d.fit.Sigma(), 2)):
			d.note(noInterval.New("%s has no interval, because the smooth is straight, and is zero there by construction.", name))
		default:
			d.targets = append(d.targets, scalar{name: name, point: &point{model.Name(term), term, at, k}})
		}
	}
	return nil
}

// points returns the curve's points, each of which lies within some candidate's data.
func (c Curve) points(bases []*design.Smooth) ([][]float64, error) {
	surface := len(bases[0].Inputs) == 2
	switch low, high := bases[0].Range(0); {
	case len(c.At) == 0:
		return nil, fmt.Errorf("there are no points; set At to values between %g and %g", low, high)
	case surface && len(c.And) != len(c.At):
		return nil, fmt.Errorf("a surface needs a value of %s in And for each of the %d in At", bases[0].Inputs[1], len(c.At))
	case !surface && len(c.And) > 0:
		return nil, fmt.Errorf("it has one variable, %s; leave And empty", bases[0].Inputs[0])
	}
	points := make([][]float64, len(c.At))
	for i, x := range c.At {
		if points[i] = []float64{x}; surface {
			points[i] = append(points[i], c.And[i])
		}
		for variable, value := range points[i] {
			if !slices.ContainsFunc(bases, func(s *design.Smooth) bool { return s.Check(variable, value) == nil }) {
				return nil, bases[0].Check(variable, value)
			}
		}
	}
	return points, nil
}

func showPoint(at []float64) string {
	texts := make([]string, len(at))
	for i, x := range at {
		if texts[i] = strconv.FormatFloat(x, 'g', 6, 64); math.Abs(x) >= 1e5 && math.Abs(x) < 1e15 {
			texts[i] = strconv.FormatFloat(x, 'f', 0, 64)
		}
	}
	return strings.Join(texts, ", ")
}

// calls reports whether a user's text names a term. A smooth's options may be left out.
func calls(typed, name string, smooth *design.Smooth) bool {
	names := []string{name}
	if smooth != nil {
		var inputs []string
		for _, input := range smooth.Inputs {
			inputs = append(inputs, input.String())
		}
		function, _, _ := strings.Cut(name, "(")
		if short := function + "(" + strings.Join(inputs, ", ") + ")"; short != name {
			names = append(names, short)
		}
	}
	return linear.Match(typed, names) >= 0
}

// selectedTerm finds a term of the selected model.
func (d *draft) selectedTerm(typed string) (int, bool) {
	model := d.fit.Model()
	for term := range model.Terms().All() {
		if calls(typed, model.Name(term), d.fit.Smooth(term).Smooth) {
			return term, true
		}
	}
	return 0, false
}

// smoothsCalled returns a smooth's bases in all the candidates.
func (d *draft) smoothsCalled(typed string) (bases []*design.Smooth, err error) {
	var names []string
	known := d.vocabulary()
	for i, smooth := range known.Smooths {
		if smooth != nil && calls(typed, known.Terms[i], smooth) {
			bases = append(bases, smooth)
		}
		if smooth != nil && !slices.Contains(names, known.Terms[i]) {
			names = append(names, known.Terms[i])
		}
	}
	if bases == nil {
		return nil, fmt.Errorf("target: no candidate has a smooth %q; %s", typed, suggest.Hint(typed, names))
	}
	return bases, nil
}

// leastWiggle is the number of degrees of freedom, beyond a straight line, that
// a curve's intervals allow for however straight its fit is. Three can follow one full wave.
const leastWiggle = 3

// curveBuilder returns the builder for the points of a smooth term.
//
// REML often flattens a weak curve, even to a line, and the Bayesian standard
// error then allows for too little bias, or none. Too little smoothing errs on the
// safe side: the Bayesian variance at one smoothness bounds the mean squared error,
// on average, for all smoother curves. So a fit that is too flat is smoothed less.
// That also keeps the estimate from depending on whether the noise bent the curve.
func (d *draft) curveBuilder(ctx context.Context, builder *statistic.Builder, term int) (*statistic.Builder, error) {
	if d.traits.options.Unshrunk {
		return builder, nil
	}
	if known := d.curveBuilders[term]; known != nil {
		return known, nil
	}
	floored, err := builder.Floored(ctx, term, leastWiggle)
	if err != nil {
		return nil, err
	}
	if floored != builder {
		text := fmt.Sprintf("%s is smoothed heavily (%.1f effective degrees of freedom). A weak curve often is by chance, and the fit's own band is then too narrow",
			d.fit.Model().Name(term), d.fit.Smooth(term).EDF())
		if d.traits.fitSmoothness {
			floored = builder
			d.note(heavySmoothing.New("%s, like these intervals. The other methods allow for that.", text))
		} else {
			d.note(heavySmoothing.New("%s. So the estimates and intervals here come from a fit that is smoothed less.", text))
		}
	}
	d.curveBuilders[term] = floored
	return floored, nil
}

// noteCurves says what the intervals on curves are for.
func (d *draft) noteCurves() {
	if !slices.ContainsFunc(d.targets, func(s scalar) bool { return s.point != nil }) {
		return
	}
	const start = "An interval on a curve holds for one point, not for all at once, and treats the smoothness as known. "
	switch {
	case d.traits.options.Unshrunk:
		d.note(pointwiseCurve.New(start + "It is for the closest spline to the true curve, estimated without a penalty."))
	case d.traits.options.Classical:
		d.note(pointwiseCurve.New(start + "It is for what the smoother estimates on average, which is flatter than the true curve at its peaks and troughs."))
	default:
		d.note(pointwiseCurve.New(start + "It is for the true curve, and its Bayesian standard error allows for smoothing bias on average along it: " +
			"expect less coverage at sharp peaks, and more elsewhere."))
	}
}
