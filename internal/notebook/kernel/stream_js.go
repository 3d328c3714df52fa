package kernel

import (
	"log"
	"sync"
	"syscall/js"
	"time"
)

// burst is how many writes in a batchTime are sent at once. The rest wait for a
// timer, which in WebAssembly cannot fire while a cell computes.
const burst = 10

// stream carries what is written to a file descriptor to the page.
type stream struct {
	emit func(text string)

	mu      sync.Mutex
	pending []byte
	since   time.Time
	writes  int
}

type console struct{}

func (console) Write(text []byte) (int, error) {
	js.Global().Get("console").Call("warn", string(text))
	return len(text), nil
}

// newLogger returns the log for trouble that no cell is to blame for.
func newLogger() *log.Logger { return log.New(console{}, "postsel kernel: ", 0) }

// capture sends os.Stdout and os.Stderr to the page. There are no pipes here.
// Go writes to every file through JavaScript's fs.write, so that is replaced.
func (p *page) capture() (restore func(), err error) {
	for _, name := range []string{"stdout", "stderr"} {
		p.streams = append(p.streams, &stream{emit: func(text string) { p.print(name, text) }})
	}
	fs := js.Global().Get("fs")
	original := fs.Get("write")
	write := js.FuncOf(func(_ js.Value, args []js.Value) any {
		descriptor, buffer, offset, length, callback := args[0].Int(), args[1], args[2].Int(), args[3].Int(), args[5]
		if descriptor != 1 && descriptor != 2 {
			return original.Call("call", fs, descriptor, buffer, offset, length, args[4], callback)
		}
		text := make([]byte, length)
		js.CopyBytesToGo(text, buffer.Call("subarray", offset, offset+length))
		p.streams[descriptor-1].write(text)
		return callback.Invoke(nil, length)
	})
	fs.Set("write", write)
	return func() {
		fs.Set("write", original)
		write.Release()
	}, nil
}

func (s *stream) write(text []byte) {
	s.mu.Lock()
	s.pending = append(s.pending, text...)
	if time.Since(s.since) > batchTime {
		s.since, s.writes = time.Now(), 0
	}
	s.writes++
	writes := s.writes
	s.mu.Unlock()
	switch {
	case writes <= burst:
		s.flush()
	case writes == burst+1:
		time.AfterFunc(batchTime, s.flush)
	}
}

// flush returns once all that has been written is on the page.
func (s *stream) flush() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if n := wholeCharacters(s.pending); n > 0 {
		s.emit(string(s.pending[:n]))
		s.pending = s.pending[n:]
	}
}
