package jupyter

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"log"
	"strings"
	"sync"
	"sync/atomic"
	"time"
)

// Server answers the front ends of one kernel.
type Server struct {
	handler Handler
	send    func(Message)
	log     *log.Logger
	session string

	shell, control *queue[*Message]
	quit           context.CancelFunc

	current atomic.Pointer[Message] // the shell's latest request
	comms   sync.Map                // of *Comm, by id

	mu        sync.Mutex
	interrupt context.CancelFunc

	// Only the shell's goroutine uses these.
	count   int
	history history
}

// NewServer returns a server whose replies and broadcasts go to send, which must
// be safe for concurrent use. Trouble that no cell is to blame for goes to logger.
func NewServer(handler Handler, send func(Message), logger *log.Logger) *Server {
	return &Server{handler: handler, send: send, log: logger, session: rand.Text(), shell: newQueue[*Message](), control: newQueue[*Message]()}
}

// Receive queues a request and returns at once.
func (s *Server) Receive(m Message) error {
	var h struct {
		Type string `json:"msg_type"`
	}
	if err := json.Unmarshal(m.Header, &h); err != nil {
		return fmt.Errorf("its header cannot be read: %w", err)
	}
	m.arrived = time.Now()
	if m.kind = h.Type; strings.HasPrefix(m.kind, "comm_") {
		_ = json.Unmarshal(m.Content, &m.comm) // one that is malformed names no comm
	}
	switch {
	// Older versions of VS Code send an interrupt on the shell channel.
	case m.Channel == controlChannel || m.kind == "interrupt_request":
		s.control.add(&m)
	case m.Channel == shellChannel:
		s.shell.add(&m)
	default:
		return fmt.Errorf("the kernel takes no requests on the channel %q", m.Channel)
	}
	return nil
}

// Serve answers requests until one asks for a shutdown or ctx ends. It does not
// wait for a running cell.
func (s *Server) Serve(ctx context.Context) {
	ctx, s.quit = context.WithCancel(ctx)
	defer s.quit()
	s.status(nil, "starting")
	go s.serveShell(ctx)
	for request := range s.control.all(ctx) {
		s.handle(request, func() object { return s.answerControl(request) })
	}
}

// interruptible returns a context that the next interrupt cancels.
func (s *Server) interruptible(ctx context.Context) (context.Context, context.CancelFunc) {
	s.mu.Lock()
	defer s.mu.Unlock()
	ctx, s.interrupt = context.WithCancel(ctx)
	return ctx, s.interrupt
}

// Interrupt cancels the context of the running cell, if there is one.
func (s *Server) Interrupt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.interrupt != nil {
		s.interrupt()
	}
}

// handle sends what answer returns, if anything, between busy and idle.
func (s *Server) handle(request *Message, answer func() object) {
	s.status(request, "busy")
	if content := answer(); content != nil {
		reply, err := compose(s.session, request, strings.TrimSuffix(request.kind, "request")+"reply", content)
		if s.report(err); err == nil {
			reply.Channel, reply.client, reply.route = request.Channel, request.client, request.route
			s.send(reply)
		}
	}
	s.status(request, "idle")
	if request.kind == "shutdown_request" {
		s.quit()
	}
}

func (s *Server) status(parent *Message, state string) {
	s.report(s.publish(parent, "status", object{"execution_state": state}))
}

func (s *Server) publish(parent *Message, kind string, content object) error {
	m, err := compose(s.session, parent, kind, content)
	if err == nil {
		s.broadcast(m)
	}
	return err
}

func (s *Server) broadcast(m Message) {
	m.Channel, m.route = iopubChannel, [][]byte{[]byte(m.kind)}
	s.send(m)
}

func (s *Server) report(err error) {
	if err != nil {
		s.log.Printf("cannot send a message: %v", err)
	}
}
