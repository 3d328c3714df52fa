//go:build !js

package kernel

import (
	"bytes"
	"crypto/rand"
	"log"
	"os"
	"sync"
	"time"
)

// newLogger returns the log for trouble that no cell is to blame for. It must
// be called before capture.
func newLogger() *log.Logger { return log.New(os.Stderr, "postsel kernel: ", 0) }

// stream carries what is written to a pipe to the page.
type stream struct {
	pipe *os.File
	emit func(text string)
	// marker is written to the pipe to learn when all before it has been read.
	marker  []byte
	flushMu sync.Mutex
	flushed chan struct{}
}

// capture sends os.Stdout, os.Stderr and the standard logger to the page.
func (p *page) capture() (restore func(), err error) {
	for _, name := range []string{"stdout", "stderr"} {
		s, err := newStream(func(text string) { p.print(name, text) })
		if err != nil {
			return nil, err
		}
		p.streams = append(p.streams, s)
	}
	stdout, stderr := os.Stdout, os.Stderr
	os.Stdout, os.Stderr = p.streams[0].pipe, p.streams[1].pipe
	log.SetOutput(os.Stderr)
	return func() {
		os.Stdout, os.Stderr = stdout, stderr
		log.SetOutput(stderr)
		for _, s := range p.streams {
			_ = s.pipe.Close() // a cell may have closed it
		}
	}, nil
}

func newStream(emit func(string)) (*stream, error) {
	reader, writer, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	s := &stream{pipe: writer, emit: emit, marker: []byte("\x00" + rand.Text()), flushed: make(chan struct{})}
	chunks := make(chan []byte)
	go func() {
		defer close(chunks)
		defer func() { _ = reader.Close() }()
		for buffer := make([]byte, 64<<10); ; {
			n, err := reader.Read(buffer)
			if err != nil {
				return
			}
			chunks <- bytes.Clone(buffer[:n])
		}
	}()
	go s.batch(chunks)
	return s, nil
}

func (s *stream) batch(chunks <-chan []byte) {
	defer close(s.flushed)
	var pending []byte
	var due <-chan time.Time
	send := func(n int) {
		if n > 0 {
			s.emit(string(pending[:n]))
		}
		pending = pending[n:]
	}
	for {
		select {
		case chunk, open := <-chunks:
			if !open {
				send(len(pending))
				return
			}
			from := max(0, len(pending)-len(s.marker))
			pending = append(pending, chunk...)
			if at := bytes.Index(pending[from:], s.marker); at >= 0 {
				send(from + at)
				pending = pending[len(s.marker):]
				s.flushed <- struct{}{}
			}
			if due == nil && len(pending) > 0 {
				due = time.After(batchTime)
			}
		case <-due:
			send(s.whole(pending))
			due = nil
		}
	}
}

// whole returns the length of text without a last character or marker that has arrived in part.
func (s *stream) whole(text []byte) int {
	if at := bytes.LastIndexByte(text, s.marker[0]); at >= 0 && bytes.HasPrefix(s.marker, text[at:]) {
		return at
	}
	return wholeCharacters(text)
}

// flush returns once all that has been written is on the page.
func (s *stream) flush() {
	s.flushMu.Lock()
	defer s.flushMu.Unlock()
	if _, err := s.pipe.Write(s.marker); err == nil {
		<-s.flushed
	}
}
