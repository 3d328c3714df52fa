package kernel

import (
	"crypto/rand"
	"fmt"
	"runtime"
	"strings"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/postsel-go/postsel/internal/notebook/display"
	"github.com/postsel-go/postsel/internal/notebook/jupyter"
)

// mostPrinted is the most text that one cell may print. An endless loop would
// otherwise fill the browser's memory before anyone could stop it.
const mostPrinted = 2 << 20

// batchTime is how long printed text may wait for more. Jupyter's server drops
// the output of a kernel that sends too many messages.
const batchTime = 50 * time.Millisecond

// wholeCharacters returns the length of text without a last character that has arrived in part.
func wholeCharacters(text []byte) int {
	for at := len(text) - 1; at >= 0 && at > len(text)-utf8.UTFMax; at-- {
		if utf8.RuneStart(text[at]) && !utf8.FullRune(text[at:]) {
			return at
		}
	}
	return len(text)
}

// page is the output of the latest cell. What goroutines show after a cell
// has ended goes there too.
type page struct {
	streams []*stream

	mu sync.Mutex
	cellState
	bars      []*bar
	recording *recording // takes the output during a live drawing
}

// cellState is what the page knows of one cell.
type cellState struct {
	out     *jupyter.Output
	id      string
	printed int
	used    bool   // it shows something other than progress bars
	spare   string // the display of a finished bar, if nothing has come after it
}

func cellLabel(count int) string { return fmt.Sprintf("In [%d]", count) }

// begin makes the page a cell's, and returns the function to call when it has run.
func (p *page) begin(cell jupyter.Cell) (end func()) {
	p.flush()
	p.mu.Lock()
	defer p.mu.Unlock()
	previous := p.cellState
	p.cellState, p.recording = cellState{out: cell.Out, id: cell.ID}, nil
	return func() {
		p.end()
		p.mu.Lock()
		defer p.mu.Unlock()
		// Nobody sees a silent cell, so goroutines go on writing to the one before.
		if p.recording = nil; cell.Silent {
			p.cellState = previous
		}
	}
}

// running returns the latest cell's output and id, and whether a live drawing is under way.
func (p *page) running() (out *jupyter.Output, id string, recording bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.out, p.id, p.recording != nil
}

// render draws no pixels under live controls or in a browser, where that would
// take longer than the analysis.
func (p *page) render(value any) display.Data {
	if _, _, recording := p.running(); recording || runtime.GOOS == "js" {
		return display.Quick(value)
	}
	return display.Value(value)
}

// end sends all that is outstanding, which must come before the kernel reports itself idle.
func (p *page) end() {
	p.flush()
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.bars) > 0 {
		p.removeBar(p.bars[0])
	}
}

func (p *page) flush() {
	for _, s := range p.streams {
		s.flush()
	}
}

func (p *page) print(stream, text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	var send func(stream, text string)
	printed := &p.printed
	switch {
	case p.recording != nil:
		send, printed = p.recording.Stream, &p.recording.printed
	case p.out != nil:
		send, p.used, p.spare = p.out.Stream, true, ""
	default:
		return
	}
	room := mostPrinted - *printed
	*printed += len(text)
	switch {
	case len(text) <= room:
		send(stream, text)
	case room >= 0:
		send(stream, strings.ToValidUTF8(text[:room], ""))
		send("stderr", fmt.Sprintf("\nnote: this cell has printed %d MB, and the rest is not shown; write it to a file instead\n", mostPrinted>>20))
	}
}

// send shows something after all that has been printed.
func (p *page) send(message func(*jupyter.Output) error) {
	p.flush()
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.out == nil {
		return
	}
	p.used, p.spare = true, ""
	if err := message(p.out); err != nil {
		p.out.Stream("stderr", "cannot be displayed: "+err.Error()+"\n")
	}
}

func (p *page) show(data display.Data) (id string) {
	id = rand.Text()
	if !p.keep(id, data, false) {
		p.send(func(out *jupyter.Output) error { return out.Display(id, jupyter.Data(data)) })
	}
	return id
}

func (p *page) update(id string, data display.Data) {
	if !p.keep(id, data, true) {
		p.send(func(out *jupyter.Output) error { return out.Update(id, jupyter.Data(data)) })
	}
}

func (p *page) result(data display.Data) {
	p.send(func(out *jupyter.Output) error { return out.Result(jupyter.Data(data)) })
}

// cellOutput is a repl.Output.
type cellOutput struct {
	page   *page
	result func(display.Data)
}

func (o cellOutput) Show(value any) { o.page.show(o.page.render(value)) }

// Result puts several plain values on one line, and rich ones under each other.
func (o cellOutput) Result(values []any) {
	var all []display.Data
	var words []string
	for _, value := range values {
		data := o.page.render(value)
		if all = append(all, data); len(data.Data) == 1 && !strings.Contains(data.String(), "\n") {
			words = append(words, data.String())
		}
	}
	if len(all) > 1 && len(words) == len(all) {
		all = []display.Data{display.MakeData(display.MIMETypeText, strings.Join(words, " "))}
	}
	for _, data := range all[:len(all)-1] {
		o.page.show(data)
	}
	o.result(all[len(all)-1])
}
