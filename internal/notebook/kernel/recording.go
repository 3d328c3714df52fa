package kernel

import (
	"encoding/base64"
	"fmt"
	"html"
	"strings"

	"github.com/postsel-go/postsel/internal/notebook/display"
)

// recording is what one live drawing has shown. It is sent in one piece, so
// that the page does not flicker. The page's mutex guards it.
type recording struct {
	items   []shown
	printed int
	inCell  bool // it is the first drawing, so there is a cell for progress bars
}

// shown is a display with its id, or text on a stream.
type shown struct {
	id           string
	data         display.Data
	stream, text string
}

// record returns what draw shows, in place of sending it.
func (p *page) record(inCell bool, draw func()) *recording {
	r := &recording{inCell: inCell}
	p.flush()
	p.mu.Lock()
	p.recording = r
	p.mu.Unlock()
	finished := false
	defer func() {
		p.end()
		p.mu.Lock()
		mine := p.recording == r
		if mine {
			p.recording = nil
		}
		p.mu.Unlock()
		if mine && !finished { // what came before a panic helps to find its cause
			for _, item := range r.items {
				if item.stream != "" {
					p.print(item.stream, item.text)
				} else {
					p.show(item.data)
				}
			}
		}
	}()
	draw()
	finished = true
	return r
}

// Stream adds text to the stream "stdout" or "stderr".
func (r *recording) Stream(name, text string) {
	if last := len(r.items) - 1; last >= 0 && r.items[last].stream == name {
		r.items[last].text += text
		return
	}
	r.items = append(r.items, shown{stream: name, text: text})
}

// keep adds or replaces a display of the live drawing that is under way. It
// reports false if there is none, or the display to replace is not part of it.
func (p *page) keep(id string, data display.Data, replace bool) bool {
	p.flush()
	p.mu.Lock()
	defer p.mu.Unlock()
	r := p.recording
	if r == nil {
		return false
	}
	for i := range r.items {
		if r.items[i].id == id {
			r.items[i].data = data
			return true
		}
	}
	if !replace {
		r.items = append(r.items, shown{id: id, data: data})
	}
	return !replace
}

// output returns the item in the form that a notebook's file has.
func (s shown) output() state {
	if s.stream != "" {
		return state{"output_type": "stream", "name": s.stream, "text": s.text}
	}
	output := state{"output_type": "display_data", "data": state{}, "metadata": state{}}
	if s.data.Data != nil {
		output["data"] = s.data.Data
	}
	if s.data.Metadata != nil {
		output["metadata"] = s.data.Metadata
	}
	return output
}

func (r *recording) outputs() []state {
	outputs := []state{}
	for _, item := range r.items {
		outputs = append(outputs, item.output())
	}
	return outputs
}

// still returns the drawing as one display under a caption, for where widgets do not run.
func (r *recording) still(caption string) display.Data {
	texts, pieces := []string{caption}, []string{"<p><small>" + html.EscapeString(caption) + "</small></p>"}
	for _, item := range r.items {
		text := item.text + item.data.String()
		piece, isHTML := item.data.Data[display.MIMETypeHTML].(string)
		if png, ok := item.data.Data[display.MIMETypePNG].([]byte); ok {
			piece = fmt.Sprintf(`<img style="max-width:min(100%%,48em)" alt="%s" src="data:image/png;base64,%s">`,
				html.EscapeString(text), base64.StdEncoding.EncodeToString(png))
		} else if !isHTML {
			piece = "<pre>" + html.EscapeString(text) + "</pre>"
		}
		texts, pieces = append(texts, text), append(pieces, piece)
	}
	return display.MakeData3(display.MIMETypeHTML, strings.Join(texts, "\n"), strings.Join(pieces, "\n"))
}
