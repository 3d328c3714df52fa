package kernel

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"github.com/postsel-go/postsel/internal/notebook/display"
	"github.com/postsel-go/postsel/internal/notebook/host"
	"github.com/postsel-go/postsel/internal/notebook/jupyter"
	"github.com/postsel-go/postsel/internal/notebook/repl"
)

const stillNote = "The controls appear when the cell is run, in a Jupyter that has the package jupyterlab-widgets."

// liveView is what nb.Live shows: a row of controls, and under it a drawing.
type liveView struct {
	kernel *kernel
	out    *jupyter.Output
	draw   host.Drawing

	// mu guards the rest: a drawing that was stopped may still be running.
	mu           sync.Mutex
	widgets      []*widget
	row, drawing *widget
	controls     map[string]*control // by label, those of earlier drawings too
	wanted       []*control          // by the latest drawing
	stale        bool                // a control has changed since then
}

// Live implements host.Host. The first drawing is part of the cell, and fails it if it fails.
func (k *kernel) Live(draw host.Drawing) {
	out, cell, recording := k.page.running()
	if out == nil || recording {
		panic(host.Stop{Err: errors.New("nb.Live cannot be used inside another; put all the controls in one")})
	}
	v := &liveView{kernel: k, out: out, draw: draw, controls: map[string]*control{}}
	k.views.add(cell, v)
	first := k.page.record(true, func() { draw(v.read) })

	v.mu.Lock()
	defer v.mu.Unlock()
	v.row = v.open(controlsModule, "HBox", state{"layout": v.layout(state{"flex_flow": "row wrap", "grid_gap": "0 1.5em"})}, nil)
	v.drawing = v.open(outputModule, "Output", state{"outputs": []state{}}, nil) // nbconvert has no default for it
	v.present(first.outputs(), v.wanted)
	box := v.open(controlsModule, "VBox", state{"children": []string{v.row.reference(), v.drawing.reference()}}, nil)

	var values []string
	for _, c := range v.wanted {
		values = append(values, c.describe()...)
	}
	still := first.still(strings.Join(append(values, stillNote), " "))
	still.Data[widgetView] = state{"model_id": box.comm.ID, "version_major": 2, "version_minor": 0}
	k.page.show(still)
}

func (v *liveView) layout(css state) string {
	return v.open(baseModule, "Layout", css, nil).reference()
}

// read returns the value of a control, which it opens or alters if need be.
func (v *liveView) read(wanted host.Control) float64 {
	v.mu.Lock()
	defer v.mu.Unlock()
	c := v.controls[wanted.Label]
	if c == nil || c.Kind != wanted.Kind {
		c = &control{Control: wanted, value: wanted.Start}
		look, attributes := appearances[c.Kind], c.attributes()
		attributes["layout"] = v.layout(state{"width": look.width, "max_width": "100%"})
		attributes["style"] = v.open(controlsModule, look.style, state{"description_width": "initial"}, nil).reference()
		c.widget = v.open(controlsModule, look.widget, attributes, func(ctx context.Context, e event) { v.react(ctx, c, e) })
		v.controls[c.Label] = c
	} else {
		if c.Kind == host.Choice && !slices.Equal(c.Options, wanted.Options) {
			c.value = float64(max(0, slices.Index(wanted.Options, c.Options[int(c.value)])))
		}
		c.Control, c.value = wanted, min(max(c.value, wanted.Min), wanted.Max)
		_ = c.set(c.attributes()) // package nb has checked that the numbers are finite
	}
	v.wanted = append(v.wanted, c)
	return c.value
}

// react draws again after a change, unless another event is already waiting.
// So however fast a slider moves, the drawing is at most one step behind.
func (v *liveView) react(ctx context.Context, c *control, e event) {
	v.mu.Lock()
	v.stale = c.apply(e) || v.stale
	before := v.wanted
	due := v.stale
	for _, other := range v.controls {
		due = due && !other.comm.Waiting()
	}
	if due {
		v.stale, v.wanted = false, nil
	}
	v.mu.Unlock()
	if !due {
		return
	}
	k := v.kernel
	var failure *jupyter.Error
	drawn := k.page.record(false, func() {
		failure = k.supervise(ctx, func() *repl.Error {
			return k.session.Call(ctx, "a live drawing", func() { v.draw(v.read) }, cellOutput{page: k.page})
		})
	})
	v.mu.Lock()
	defer v.mu.Unlock()
	outputs := drawn.outputs()
	if failure != nil {
		outputs = append(outputs, state{"output_type": "error", "ename": failure.Name, "evalue": failure.Value, "traceback": failure.Traceback})
		v.wanted = before // the drawing may not have come to the control that mends it
	}
	v.present(outputs, v.wanted)
}

func (v *liveView) present(outputs []state, controls []*control) {
	children := []string{}
	for _, c := range controls {
		children = append(children, c.reference())
	}
	err := errors.Join(v.row.set(state{"children": children}), v.drawing.set(state{"outputs": outputs}))
	if err != nil {
		message := shown{data: display.MakeData(display.MIMETypeText, "cannot be displayed: "+err.Error())}
		_ = v.drawing.set(state{"outputs": []state{message.output()}}) // JSON holds any text
	}
}

func (v *liveView) close() {
	v.mu.Lock()
	defer v.mu.Unlock()
	for _, w := range slices.Backward(v.widgets) {
		w.comm.Close()
	}
}

// liveViews holds the views by the front end's id of their cell, so that
// running a cell again frees its earlier ones.
type liveViews struct {
	mu     sync.Mutex
	byCell map[string][]*liveView
}

func (l *liveViews) add(cell string, v *liveView) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.byCell == nil {
		l.byCell = map[string][]*liveView{}
	}
	if cell != "" {
		l.byCell[cell] = append(l.byCell[cell], v)
	}
}

func (l *liveViews) close(cell string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, v := range l.byCell[cell] {
		v.close()
	}
	delete(l.byCell, cell)
}
