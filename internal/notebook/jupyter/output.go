package jupyter

import "sync"

// Output sends what one cell shows to the front ends. It is safe for concurrent
// use, and stays usable after the cell has ended.
type Output struct {
	server  *Server
	request *Message
	count   int
	silent  bool

	mu     sync.Mutex
	result string
}

func (o *Output) publish(kind string, content object) error {
	if o.silent {
		return nil
	}
	return o.server.publish(o.request, kind, content)
}

// Stream adds text to the stream "stdout" or "stderr".
func (o *Output) Stream(name, text string) {
	o.server.report(o.publish("stream", object{"name": name, "text": text}))
}

// Result shows the value of the cell. It fails if JSON cannot hold the data.
func (o *Output) Result(d Data) error {
	o.mu.Lock()
	o.result, _ = d.Data["text/plain"].(string)
	o.mu.Unlock()
	content := d.content()
	content["execution_count"] = o.count
	return o.publish("execute_result", content)
}

// Display adds a display, which Update can replace under the same id.
func (o *Output) Display(id string, d Data) error { return o.display("display_data", id, d) }

// Update replaces a display of this cell or of an earlier one.
func (o *Output) Update(id string, d Data) error { return o.display("update_display_data", id, d) }

func (o *Output) display(kind, id string, d Data) error {
	content := d.content()
	content["transient"] = object{"display_id": id}
	return o.publish(kind, content)
}

// Clear removes all that the cell has shown.
func (o *Output) Clear() { o.server.report(o.publish("clear_output", object{"wait": false})) }

func (o *Output) resultText() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.result
}
