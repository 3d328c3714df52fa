package kernel

import (
	"crypto/rand"
	"fmt"
	"html"
	"runtime"
	"slices"
	"time"

	"github.com/postsel-go/postsel/internal/notebook/display"
	"github.com/postsel-go/postsel/internal/notebook/jupyter"
	"github.com/postsel-go/postsel/internal/sys/progress"
)

const (
	// barDelay is how long a task runs before it gets a bar.
	barDelay    = 300 * time.Millisecond
	barInterval = 200 * time.Millisecond
)

// bar is the progress bar of one task. The page's mutex guards it.
type bar struct {
	state   progress.State
	started time.Time
	timer   *time.Timer
	id      string // "" until it is first drawn
}

// newBar is a progress.Display. A timer does the drawing, so that a task with
// slow steps shows too, and one with quick steps sends few messages.
func (p *page) newBar() func(progress.State) {
	p.mu.Lock()
	defer p.mu.Unlock()
	b := &bar{started: time.Now()}
	b.timer = time.AfterFunc(barDelay, func() { p.drawBar(b) })
	p.bars = append(p.bars, b)
	return func(state progress.State) {
		if runtime.GOOS == "js" {
			runtime.Gosched() // WebAssembly has no preemption, so the timer would never fire
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		if b.state = state; state.Finished {
			p.removeBar(b)
		}
	}
}

func (p *page) drawBar(b *bar) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.out == nil || p.recording != nil && !p.recording.inCell || !slices.Contains(p.bars, b) {
		return
	}
	if b.id == "" {
		b.id, p.spare = p.spare, ""
	}
	send := p.out.Update
	if b.id == "" {
		b.id, send = rand.Text(), p.out.Display
	}
	if send(b.id, jupyter.Data(b.picture(time.Since(b.started)))) == nil {
		b.timer.Reset(barInterval)
	}
}

// removeBar leaves as little as it can. The protocol can clear a whole cell,
// but can only blank one display, which the next bar then takes over.
func (p *page) removeBar(b *bar) {
	at := slices.Index(p.bars, b)
	if at < 0 {
		return
	}
	b.timer.Stop()
	p.bars = slices.Delete(p.bars, at, at+1)
	switch {
	case b.id == "":
	case !p.used && len(p.bars) == 0:
		p.out.Clear()
		p.spare = ""
	case p.out.Update(b.id, jupyter.Data(display.MakeData(display.MIMETypeText, ""))) == nil:
		p.spare = b.id
	}
}

func (b *bar) picture(elapsed time.Duration) display.Data {
	s := b.state
	text := fmt.Sprintf("%s: %d of %d", s.Label, s.Done, s.Total)
	if s.Done > 0 && s.Done < s.Total {
		left := time.Duration(float64(elapsed) * float64(s.Total-s.Done) / float64(s.Done))
		text += fmt.Sprintf(", about %v left", max(left.Round(time.Second), time.Second))
	}
	return display.MakeData3(display.MIMETypeHTML, text, fmt.Sprintf(
		`<progress value="%d" max="%d" style="width:16em;vertical-align:middle"></progress> %s`,
		s.Done, max(s.Total, 1), html.EscapeString(text)))
}
