package kernel

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"reflect"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/notebook/host"
	"github.com/postsel-go/postsel/internal/notebook/jupyter"
)

// The names and versions of Jupyter's widget protocol, as in jupyterlab-widgets 3.0.
const (
	widgetTarget   = "jupyter.widget"
	widgetProtocol = "2.1.0"
	widgetView     = "application/vnd.jupyter.widget-view+json"
)

// module is a package of the front end, which holds models and views.
type module struct{ name, version string }

var (
	baseModule     = module{"@jupyter-widgets/base", "2.0.0"}
	controlsModule = module{"@jupyter-widgets/controls", "2.0.0"}
	outputModule   = module{"@jupyter-widgets/output", "1.0.0"}
)

// state is the attributes of a widget. The front end has a default for each one left out.
type state = map[string]any

// widget is the kernel's copy of a model in the front end.
type widget struct {
	comm  *jupyter.Comm
	state state
}

// event is a message from the front end to a widget.
type event struct {
	Method  string `json:"method"`
	State   state  `json:"state"`
	Content struct {
		Event string `json:"event"`
	} `json:"content"`
}

// open makes a widget, such as a "Dropdown". If react is not nil, it is told of every event.
func (v *liveView) open(from module, name string, attributes state, react func(context.Context, event)) *widget {
	viewModule, view := from, name
	if strings.HasSuffix(name, "Style") {
		viewModule, view = baseModule, "Style"
	}
	w := &widget{state: state{
		"_model_module": from.name, "_model_module_version": from.version, "_model_name": name + "Model",
		"_view_module": viewModule.name, "_view_module_version": viewModule.version, "_view_name": view + "View",
	}}
	maps.Copy(w.state, attributes)
	w.comm = v.out.OpenComm(widgetTarget, widgetProtocol, state{"state": w.state, "buffer_paths": []string{}},
		func(ctx context.Context, data json.RawMessage) {
			var e event
			if json.Unmarshal(data, &e) == nil && e.Method == "request_state" { // a page has been reloaded
				_ = w.send("update", w.state) // all of it has been sent before
			}
			if react != nil {
				react(ctx, e)
			}
		})
	v.widgets = append(v.widgets, w)
	return w
}

func (w *widget) send(method string, attributes state) error {
	return w.comm.Send(state{"method": method, "state": attributes, "buffer_paths": []string{}})
}

// set sends those attributes that have changed. It fails if JSON cannot hold them.
func (w *widget) set(attributes state) error {
	maps.DeleteFunc(attributes, func(name string, value any) bool { return reflect.DeepEqual(w.state[name], value) })
	if len(attributes) == 0 {
		return nil
	}
	err := w.send("update", attributes)
	if err == nil {
		maps.Copy(w.state, attributes)
	}
	return err
}

// reference is how one widget names another.
func (w *widget) reference() string { return "IPY_MODEL_" + w.comm.ID }

// control is a widget whose value a drawing reads.
type control struct {
	host.Control
	*widget
	value float64
}

// appearances gives each kind of control its widget, its style and its width.
var appearances = map[host.Kind]struct{ widget, style, width string }{
	host.Slider:    {"FloatSlider", "SliderStyle", "32em"},
	host.IntSlider: {"IntSlider", "SliderStyle", "32em"},
	host.Choice:    {"Dropdown", "DescriptionStyle", "auto"},
	host.Checkbox:  {"Checkbox", "CheckboxStyle", "auto"},
	host.Button:    {"Button", "ButtonStyle", "auto"},
}

func (c *control) attributes() state {
	s := state{"description": c.Label}
	switch c.Kind {
	case host.Slider, host.IntSlider:
		s["min"], s["max"], s["step"], s["value"] = c.Min, c.Max, c.Step, c.value
		s["readout_format"] = fmt.Sprintf(".%df", max(decimals(c.Min), decimals(c.Step)))
	case host.Choice:
		s["_options_labels"], s["index"] = c.Options, c.value
	case host.Checkbox:
		s["value"], s["indent"] = c.value == 1, false
	case host.Button:
	}
	return s
}

// apply takes a new value from an event, and reports whether there was one.
func (c *control) apply(e event) bool {
	value := c.value
	switch {
	case e.Method == "custom" && e.Content.Event == "click" && c.Kind == host.Button:
		value++
	case e.Method == "update":
		name := "value"
		if c.Kind == host.Choice {
			name = "index"
		}
		switch sent := e.State[name].(type) {
		case float64:
			// Were the digits that are rounded away kept here, the next drawing would
			// send the value back, and pull the handle out of a move that has gone on.
			value = rounded(sent)
			c.state[name] = value
		case bool:
			value = map[bool]float64{true: 1}[sent]
			c.state[name] = sent
		default:
			return false
		}
		// The echo keeps a second window on the same kernel in step.
		_ = c.send("echo_update", state{name: e.State[name]}) // it came as JSON
	}
	if c.Kind != host.Slider {
		value = math.Round(value)
	}
	before := c.value
	c.value = min(max(value, c.Min), c.Max)
	return c.value != before
}

// rounded turns the 0.30000000000000004 of three steps of 0.1 into 0.3.
func rounded(x float64) float64 {
	x, _ = strconv.ParseFloat(strconv.FormatFloat(x, 'g', 14, 64), 64)
	return x
}

func decimals(x float64) int {
	_, fraction, _ := strings.Cut(strconv.FormatFloat(rounded(x), 'f', -1, 64), ".")
	if len(fraction) > 10 { // a step such as 1/3
		return max(0, 2-int(math.Floor(math.Log10(math.Abs(x)))))
	}
	return len(fraction)
}

// describe returns the control's value in words, or nothing for a button.
func (c *control) describe() []string {
	var value any = c.value
	switch c.Kind {
	case host.Button:
		return nil
	case host.Choice:
		value = c.Options[int(c.value)]
	case host.Checkbox:
		value = map[bool]string{true: "yes", false: "no"}[c.value == 1]
	case host.Slider, host.IntSlider:
	}
	return []string{fmt.Sprintf("%s: %v.", c.Label, value)}
}
