package kernel

import (
	"crypto/rand"
	"fmt"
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

	mu      sync.Mutex
	out     *jupyter.Output
	printed int
	used    bool // it shows something other than progress bars
	bars    []*bar
	spare   string // the display of a finished bar, if nothing has come after it
}

func cellLabel(count int) string { return fmt.Sprintf("In [%d]", count) }

func (p *page) begin(out *jupyter.Output) {
	p.flush()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.out, p.printed, p.used, p.spare = out, 0, false, ""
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
	room := mostPrinted - p.printed
	if p.out == nil || room < 0 {
		return
	}
	p.printed, p.used, p.spare = p.printed+len(text), true, ""
	if len(text) <= room {
		p.out.Stream(stream, text)
		return
	}
	p.out.Stream(stream, strings.ToValidUTF8(text[:room], ""))
	p.out.Stream("stderr", fmt.Sprintf("\nnote: this cell has printed %d MB, and the rest is not shown; write it to a file instead\n", mostPrinted>>20))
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
	p.send(func(out *jupyter.Output) error { return out.Display(id, jupyter.Data(data)) })
	return id
}

func (p *page) update(id string, data display.Data) {
	p.send(func(out *jupyter.Output) error { return out.Update(id, jupyter.Data(data)) })
}

func (p *page) result(data display.Data) {
	p.send(func(out *jupyter.Output) error { return out.Result(jupyter.Data(data)) })
}

// cellOutput is a repl.Output.
type cellOutput struct {
	page   *page
	result func(display.Data)
}

func (o cellOutput) Show(value any) { o.page.show(display.Auto(value)) }

// Result puts several plain values on one line, and rich ones under each other.
func (o cellOutput) Result(values []any) {
	var all []display.Data
	var words []string
	for _, value := range values {
		data := display.Auto(value)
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
