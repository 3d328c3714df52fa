package nb

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/notebook/host"
)

// Live calls draw, and calls it again whenever one of its controls changes.
// Whatever draw shows or prints replaces what it showed before, under the controls:
//
//	nb.Live(func(c *nb.Controls) {
//		level := c.Slider("Level", 0.5, 0.99, 0.01, 0.95)
//		result, err := postsel.Analysis{Model: model, Level: level}.Run(ctx)
//		nb.Check(err)
//		nb.Show(viz.Forest(result))
//	})
//
// The controls need a running kernel, and a front end with Jupyter's widgets.
// Elsewhere the page shows the first drawing. For a slider that moves in a
// saved or exported page, see viz.Slider.
//
// Outside a notebook it calls draw once, with each control at its start.
func Live(draw func(c *Controls)) {
	if draw == nil {
		Check(errors.New("nb.Live needs a function, as in nb.Live(func(c *nb.Controls) { ... })"))
	}
	if h := host.Get(); h != nil {
		h.Live(func(read func(host.Control) float64) { draw(&Controls{read: read}) })
		return
	}
	draw(&Controls{})
}

// Controls puts controls above a drawing of Live, in the order of the calls.
// Each method returns the present value of the control with that label. The
// zero value has no controls, and returns each one's start.
type Controls struct {
	read   func(host.Control) float64
	labels []string
}

// Slider is a number from low to high, in steps of step. It begins at start.
func (c *Controls) Slider(label string, low, high, step, start float64) float64 {
	return c.slider(host.Control{Kind: host.Slider, Label: label, Min: low, Max: high, Step: step, Start: start})
}

// IntSlider is a whole number from low to high. It begins at start.
func (c *Controls) IntSlider(label string, low, high, start int) int {
	return int(c.slider(host.Control{Kind: host.IntSlider, Label: label, Min: float64(low), Max: float64(high), Step: 1, Start: float64(start)}))
}

func (c *Controls) slider(s host.Control) float64 {
	switch {
	case !(s.Min < s.Max) || math.IsInf(s.Max-s.Min, 0):
		Check(fmt.Errorf("the slider %q runs from %g to %g; give two finite numbers, the smaller first", s.Label, s.Min, s.Max))
	case !(s.Step > 0 && s.Min+s.Step*(1-1e-9) <= s.Max):
		Check(fmt.Errorf("the slider %q has the step %g; give one above 0 that fits in its range (the order is low, high, step, start)", s.Label, s.Step))
	case !(s.Start >= s.Min && s.Start <= s.Max):
		Check(fmt.Errorf("the slider %q starts at %g; give a start from %g to %g", s.Label, s.Start, s.Min, s.Max))
	}
	return c.value(s)
}

// Choice is one of the options, from a menu. It begins at the first.
func (c *Controls) Choice(label string, options ...string) string {
	if len(options) == 0 {
		Check(fmt.Errorf("the choice %q has no options; list them after its label", label))
	}
	return options[int(c.value(host.Control{Kind: host.Choice, Label: label, Max: float64(len(options) - 1), Options: slices.Clone(options)}))]
}

// Checkbox is whether a box is ticked. It begins at start.
func (c *Controls) Checkbox(label string, start bool) bool {
	box := host.Control{Kind: host.Checkbox, Label: label, Max: 1}
	if start {
		box.Start = 1
	}
	return c.value(box) == 1
}

// Button is how often a button has been clicked. Add it to a seed to get new
// random numbers at each click.
func (c *Controls) Button(label string) int {
	return int(c.value(host.Control{Kind: host.Button, Label: label, Max: math.MaxInt32}))
}

func (c *Controls) value(control host.Control) float64 {
	if c == nil || c.read == nil {
		return control.Start
	}
	if slices.Contains(c.labels, control.Label) {
		Check(fmt.Errorf("two controls have the label %q; give each its own, and keep a value that you need twice in a variable", control.Label))
	}
	c.labels = append(c.labels, control.Label)
	return c.read(control)
}

// String describes the controls themselves, not their values.
func (c *Controls) String() string {
	return "live controls: call Slider, IntSlider, Choice, Checkbox or Button for a value"
}

// HTML is String for a notebook.
func (c *Controls) HTML() string { return "<p>" + c.String() + "</p>" }
