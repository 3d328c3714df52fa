package kernel

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"

	"github.com/postsel-go/postsel/internal/notebook/jupyter"
)

// Embedded is a kernel that is driven by messages in JSON, with no sockets, as
// in a browser's web worker. A message is an object with the fields channel,
// header, parent_header, metadata and content.
type Embedded struct {
	server *jupyter.Server
	done   chan struct{}
}

// Start starts a kernel, which runs until a request asks for a shutdown or ctx
// ends. Every reply and broadcast goes to send, one at a time. Meanwhile the
// kernel owns os.Stdout and os.Stderr, so a process can have only one.
func Start(ctx context.Context, send func(message []byte)) (*Embedded, error) {
	logger := newLogger()
	k, stop, err := start()
	if err != nil {
		return nil, err
	}
	var sending sync.Mutex
	e := &Embedded{done: make(chan struct{})}
	e.server = jupyter.NewServer(k, func(m jupyter.Message) {
		// The parts are JSON already, and json.Marshal would check each figure again.
		text := fmt.Appendf(nil, `{"channel":%q,"header":%s,"parent_header":%s,"metadata":%s,"content":%s,"buffers":[]}`,
			m.Channel, m.Header, m.Parent, m.Metadata, m.Content)
		sending.Lock()
		defer sending.Unlock()
		send(text)
	}, logger)
	go func() {
		defer close(e.done)
		defer stop()
		e.server.Serve(ctx)
	}()
	return e, nil
}

// Receive queues a request and returns at once, so JavaScript may call it.
func (e *Embedded) Receive(message []byte) error {
	var m jupyter.Message
	err := json.Unmarshal(message, &m)
	if err == nil {
		err = e.server.Receive(m)
	}
	if err != nil {
		return fmt.Errorf("the kernel dropped a message: %w", err)
	}
	return nil
}

// Done is closed once the kernel has stopped.
func (e *Embedded) Done() <-chan struct{} { return e.done }
