package postsel

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/model/design"
	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// Target is something to estimate, such as a Coefficient, a Combination, a Mixed, a Curve or a Group.
// Choose targets before you see the estimates: a method pays for the rule's
// choice, not for yours.
type Target interface {
	// String is the target's name in the result.
	String() string
	// feature is the target's sort in the table of supports.
	feature() *feature
	// addTo appends the target to a draft, or notes why the selected model has none.
	addTo(d *draft) error
}

// scalar is a target as a combination of the selected model's coefficients.
type scalar struct {
	name string
	k    linear.Contrast
	// prediction is set for a mixed parameter.
	prediction *prediction
	// point is set, in place of k, for a point of a smooth.
	point *point
	estimator
}

// estimator is set for a statistic that is not the fit's own estimate of k'β.
type estimator struct {
	// vector is its test vector, and step is the change of the response that adds a standard error to it.
	vector, step []float64
	// given is true in the view given the random effects.
	given bool
}

// wald estimates the target as if the model had been fixed in advance.
func (s scalar) wald(fit *linear.Fit) linear.Wald {
	if p := s.prediction; p != nil {
		return linear.Wald{Estimate: p.estimate, SE: math.Sqrt(p.g1 + fit.Covariance(s.k, s.k)), DF: normalDF}
	}
	return fit.Wald(s.k)
}

// normalDF makes a t interval a normal one, to six digits.
const normalDF = 1e6

// Coefficient is the fixed coefficient with this name, such as "age" or
// "sexM". If its term is not selected, it gets a note and no interval.
type Coefficient string

func (c Coefficient) String() string { return string(c) }

func (Coefficient) feature() *feature { return combinations }

func (c Coefficient) addTo(d *draft) error {
	name, err := d.coefficientName(string(c))
	if err != nil {
		return err
	}
	return Combination{Name: name, Weights: map[string]float64{name: 1}}.addTo(d)
}

// Combination is a weighted sum of fixed coefficients. One whose term is not
// selected counts as zero, as it does in the selected model.
type Combination struct {
	// Name labels the result. If it is empty, the sum is written out.
	Name string
	// Weights maps coefficients' names to their weights.
	Weights map[string]float64
}

func (c Combination) String() string {
	if c.Name != "" {
		return c.Name
	}
	var sum strings.Builder
	for _, name := range slices.Sorted(maps.Keys(c.Weights)) {
		weight := c.Weights[name]
		switch {
		case sum.Len() > 0 && weight < 0:
			sum.WriteString(" - ")
		case sum.Len() > 0:
			sum.WriteString(" + ")
		case weight < 0:
			sum.WriteString("-")
		}
		if math.Abs(weight) != 1 {
			fmt.Fprintf(&sum, "%g*", math.Abs(weight))
		}
		sum.WriteString(name)
	}
	return sum.String()
}

// contrast states weights in the selected model, and names those that it lacks.
func (d *draft) contrast(weights map[string]float64) (k linear.Contrast, absent []string, err error) {
	selected := d.fit.Model().CoefficientNames()
	for _, typed := range slices.Sorted(maps.Keys(weights)) {
		name, err := d.coefficientName(typed)
		if err != nil {
			return nil, nil, err
		}
		switch i, weight := slices.Index(selected, name), weights[typed]; {
		case math.IsNaN(weight) || math.IsInf(weight, 0):
			return nil, nil, fmt.Errorf("the weight of %s in a combination is %g; it must be finite", name, weight)
		case weight == 0:
		case i < 0:
			absent = append(absent, name)
		default:
			k = k.Plus(weight, d.fit.Coefficient(i))
		}
	}
	return k, absent, nil
}

func (Combination) feature() *feature { return combinations }

func (c Combination) addTo(d *draft) error {
	k, absent, err := d.contrast(c.Weights)
	switch {
	case err != nil:
		return err
	case k == nil && absent != nil:
		d.note(noInterval.New("%s has no interval, because the rule did not select it.", c))
		return nil
	case !(d.fit.Covariance(k, k) > 0):
		return fmt.Errorf("the combination %q is zero; give at least one coefficient a weight", c)
	case absent != nil:
		d.note(countsAsZero.New("In %s, what was not selected counts as zero: %s.", c, suggest.List(absent)))
	}
	d.targets = append(d.targets, scalar{name: c.String(), k: k})
	return nil
}

func (d *draft) coefficientName(typed string) (string, error) {
	names := d.vocabulary().Coefficients
	i := linear.Match(typed, names)
	if i < 0 {
		return "", fmt.Errorf("target: the model has no coefficient %q; %s", typed, suggest.Hint(typed, names))
	}
	return names[i], nil
}

// resolve states the targets in the selected model.
func (d *draft) resolve(a Analysis) error {
	if len(a.Targets) == 0 {
		d.addDefaults(slices.Contains(supportOf(a.Method).targets, wholeTerms))
	}
	for _, target := range a.Targets {
		if err := target.addTo(d); err != nil {
			return err
		}
	}
	return d.predictAll()
}

// addDefaults adds each coefficient but the intercept, and a test of each smooth.
func (d *draft) addDefaults(tests bool) {
	model := d.fit.Model()
	names := model.CoefficientNames()
	for _, i := range model.Parametric() {
		if names[i] != design.Intercept.Name {
			d.targets = append(d.targets, scalar{name: names[i], k: d.fit.Coefficient(i)})
		}
	}
	for _, term := range model.Smooths() {
		if tests {
			d.groups = append(d.groups, group{name: model.Name(term), term: term})
		} else {
			d.note(noInterval.New("%s has no interval or test.", model.Name(term)).
				Advise("For intervals along it, name it as a postsel.Curve among the targets.", "For a test, use --method conditional."))
		}
	}
}
