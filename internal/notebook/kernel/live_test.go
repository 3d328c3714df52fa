package kernel

import (
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"
)

// frontEnd drives a kernel in JSON, and keeps the widgets' states as JupyterLab does.
type frontEnd struct {
	testing.TB
	kernel  *Embedded
	inbox   chan []byte
	sent    int
	widgets map[string]state
	seen    []received
}

type received struct {
	Header struct {
		Type string `json:"msg_type"`
	} `json:"header"`
	Parent struct {
		ID string `json:"msg_id"`
	} `json:"parent_header"`
	Content state `json:"content"`
}

func newFrontEnd(t testing.TB) *frontEnd {
	t.Helper()
	f := &frontEnd{TB: t, inbox: make(chan []byte, 1<<12), widgets: map[string]state{}}
	ctx, cancel := context.WithCancel(t.Context())
	var err error
	if f.kernel, err = Start(ctx, func(message []byte) { f.inbox <- message }); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		cancel()
		<-f.kernel.Done()
	})
	f.run("imports", `import ("errors"; "fmt"; "time"; "github.com/postsel-go/postsel/pkg/nb")`)
	return f
}

func (f *frontEnd) send(kind string, metadata, content state) (id string) {
	f.Helper()
	f.sent++
	id = fmt.Sprint(f.sent)
	text, err := json.Marshal(state{"channel": "shell", "header": state{"msg_id": id, "msg_type": kind}, "metadata": metadata, "content": content})
	if err == nil {
		err = f.kernel.Receive(text)
	}
	if err != nil {
		f.Fatal(err)
	}
	return id
}

// until reads messages up to one that passes the test.
func (f *frontEnd) until(test func(received) bool) {
	f.Helper()
	for f.seen = nil; ; {
		var m received
		select {
		case text := <-f.inbox:
			if err := json.Unmarshal(text, &m); err != nil {
				f.Fatal(err)
			}
		case <-time.After(time.Minute):
			f.Fatalf("the kernel fell silent after %v", f.seen)
		}
		id, _ := m.Content["comm_id"].(string)
		data, _ := m.Content["data"].(state)
		switch m.Header.Type {
		case "comm_open":
			f.widgets[id] = data["state"].(state)
		case "comm_msg":
			for name, value := range data["state"].(state) {
				f.widgets[id][name] = value
			}
		case "comm_close":
			delete(f.widgets, id)
		}
		if f.seen = append(f.seen, m); test(m) {
			return
		}
	}
}

// idle returns all that has come by the end of a request, as text.
func (f *frontEnd) idle(id string) string {
	f.Helper()
	f.until(func(m received) bool { return m.Parent.ID == id && m.Content["execution_state"] == "idle" })
	var text strings.Builder
	for _, m := range f.seen {
		if m.Header.Type != "execute_input" {
			fmt.Fprintln(&text, m)
		}
	}
	return text.String()
}

func (f *frontEnd) run(cell, code string) string {
	f.Helper()
	return f.idle(f.send("execute_request", state{"cellId": cell}, state{"code": code, "stop_on_error": false}))
}

func (f *frontEnd) find(attribute, value string) string {
	f.Helper()
	for id, w := range f.widgets {
		if w[attribute] == value {
			return id
		}
	}
	f.Fatalf("no widget has the %s %q", attribute, value)
	return ""
}

func (f *frontEnd) tell(label string, data state) (id string) {
	f.Helper()
	return f.send("comm_msg", nil, state{"comm_id": f.find("description", label), "data": data})
}

func (f *frontEnd) move(label, attribute string, value any) (id string) {
	f.Helper()
	return f.tell(label, state{"method": "update", "state": state{attribute: value}})
}

func (f *frontEnd) expect(got string, texts ...string) {
	f.Helper()
	for _, text := range texts {
		if !strings.Contains(got, text) {
			f.Errorf("%q is not in %s", text, got)
		}
	}
}

func (f *frontEnd) drawing() string {
	f.Helper()
	return fmt.Sprint(f.widgets[f.find("_model_name", "OutputModel")]["outputs"])
}

const allControls = `nb.Live(func(c *nb.Controls) {
	fmt.Print(c.Slider("x", 0, 1, 0.1, 0.5), c.IntSlider("n", 1, 9, 2), " ", c.Choice("rule", "a", "b"), " ", c.Checkbox("box", true), c.Button("again"))
	nb.Show(display.HTML("<b>"))
})`

func TestEachControlRedraws(t *testing.T) {
	f := newFrontEnd(t)
	f.expect(f.run("cell", allControls), widgetView, "x: 0.5. n: 2. rule: a. box: yes.", "<pre>0.5 2 a true 0</pre>\n<b>")
	f.expect(f.drawing(), "0.5 2 a true 0", "text/html:<b>")
	for _, step := range []struct {
		label, attribute string
		value            any
		want             string
	}{
		{"x", "value", 0.30000000000000004, "0.3 2 a true 0"},
		{"n", "value", 99, "0.3 9 a true 0"},
		{"rule", "index", 1, "0.3 9 b true 0"},
		{"rule", "index", nil, "0.3 9 b true 0"},
		{"box", "value", false, "0.3 9 b false 0"},
	} {
		f.idle(f.move(step.label, step.attribute, step.value))
		f.expect(f.drawing(), step.want)
	}
	f.idle(f.tell("again", state{"method": "custom", "content": state{"event": "click"}}))
	f.expect(f.drawing(), "0.3 9 b false 1")

	// A page that is reloaded asks for the widgets, and then for the state of each.
	f.expect(f.idle(f.send("comm_info_request", nil, state{"target_name": widgetTarget})), f.find("description", "x"))
	f.expect(f.idle(f.tell("box", state{"method": "request_state"})), "CheckboxModel", "value:false")

	open := len(f.widgets)
	if f.run("cell", allControls); len(f.widgets) != open {
		t.Errorf("running the cell again left %d widgets, not %d", len(f.widgets), open)
	}
}

// An update would pull the handle back while the user is still moving it.
func TestRoundingDoesNotMoveASlider(t *testing.T) {
	f := newFrontEnd(t)
	f.run("cell", allControls)
	f.idle(f.move("x", "value", 0.30000000000000004))
	slider := f.find("description", "x")
	for _, m := range f.seen {
		if data, _ := m.Content["data"].(state); m.Content["comm_id"] == slider && data["method"] == "update" {
			t.Errorf("the slider was sent %v", data)
		}
	}
}

func TestWaitingMovesAreDrawnOnce(t *testing.T) {
	f := newFrontEnd(t)
	f.run("cell", "var drawn []int\nnb.Live(func(c *nb.Controls) { drawn = append(drawn, c.IntSlider(`n`, 0, 50, 0)) })")
	f.send("execute_request", nil, state{"code": "fmt.Print(1)\ntime.Sleep(time.Hour)"})
	f.until(func(m received) bool { return m.Header.Type == "stream" })
	for n := range 40 {
		f.move("n", "value", n+1)
	}
	last := f.tell("n", state{"method": "request_state"})
	f.send("interrupt_request", nil, state{})
	f.idle(last)
	f.expect(f.run("other", "drawn"), "[0 40]")
}

func TestADrawingThatFailsCanBeMended(t *testing.T) {
	f := newFrontEnd(t)
	f.run("cell", `nb.Live(func(c *nb.Controls) {
	switch n := c.IntSlider("n", 0, 3, 0); n {
	case 1:
		nb.Check(errors.New("too few"))
	case 2:
		_ = []int{}[n]
	case 3:
		for {}
	}
	nb.Show(c.Choice("later", "fine"))
})`)
	f.idle(f.move("n", "value", 1))
	f.expect(f.drawing(), "output_type:error", "too few")
	f.idle(f.move("n", "value", 2))
	f.expect(f.drawing(), "index out of range", "In [2], line 6")
	if row := f.widgets[f.find("_model_name", "HBoxModel")]["children"].([]any); len(row) != 2 {
		t.Errorf("the controls are %v", row)
	}
	endless := f.move("n", "value", 3)
	f.until(func(m received) bool { return m.Header.Type == "comm_msg" })
	f.send("interrupt_request", nil, state{})
	f.idle(endless)
	f.expect(f.drawing(), "Interrupted")
	f.idle(f.move("n", "value", 0))
	f.expect(f.drawing(), "fine")
}

func TestBadControlsFailTheCell(t *testing.T) {
	f := newFrontEnd(t)
	for body, want := range map[string]string{
		`c.Slider("x", 1, 0, 0.1, 0)`:       "the smaller first",
		`c.Slider("x", 0, 1, 0, 0)`:         "has the step 0",
		`c.IntSlider("x", 0, 1, 2)`:         "starts at 2",
		`c.Choice("x")`:                     "has no options",
		`c.Button("x"); c.Button("x")`:      "two controls have the label",
		`nb.Live(func(*nb.Controls) {})`:    "inside another",
		`fmt.Print("so far"); panic("end")`: "text:so far",
	} {
		f.expect(f.run("cell", "nb.Live(func(c *nb.Controls) { "+body+" })"), "status:error", want)
	}
	f.expect(f.run("cell", "fmt.Print(`after`)"), "text:after")
}

func TestAGoroutineOutlivesASilentRequest(t *testing.T) {
	f := newFrontEnd(t)
	late := make(chan struct{})
	f.run("cell", "")
	f.idle(f.send("execute_request", nil, state{"code": "1", "silent": true}))
	go func() {
		defer close(late)
		fmt.Print("late")
	}()
	f.until(func(m received) bool { return m.Content["text"] == "late" })
	if <-late; f.seen[len(f.seen)-1].Parent.ID != "2" {
		t.Errorf("the text went to %v", f.seen)
	}
}

// BenchmarkRedraw times the kernel's part of a slider's move: an analysis of 2,287 pupils, and its figure.
func BenchmarkRedraw(b *testing.B) {
	f := newFrontEnd(b)
	f.run("cell", `import (
	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/viz"
)
pupils, _ := data.BDF()
model, _ := lmm.New(pupils, "lang_post ~ lang_pre + ses + minority + mixed_grades + (1 | school)", lmm.Options{})
nb.Live(func(c *nb.Controls) {
	result, err := postsel.Analysis{Model: model, Level: c.Slider("Level", 0.5, 0.99, 0.01, 0.95)}.Run(nb.Context())
	nb.Check(err)
	nb.Show(viz.Forest(result))
})`)
	moves := 0
	for b.Loop() {
		moves++
		f.idle(f.move("Level", "value", 0.5+float64(moves%40)/100))
	}
	f.expect(f.drawing(), fmt.Sprintf("%d%% intervals", 50+moves%40))
}
