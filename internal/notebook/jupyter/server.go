package jupyter

import (
	"context"
	"errors"
	"fmt"
	"log"
	"net"
	"sync"
	"syscall"
	"time"

	"github.com/go-zeromq/zmq4"
)

const (
	// queued is how many requests can wait behind a running cell before the
	// rest are left in the socket.
	queued = 4096
	// subscriberWait bounds the wait for a front end to subscribe to output.
	subscriberWait = 2 * time.Second
	// linger lets the last broadcasts leave: zmq4 has no way to flush them.
	linger = 50 * time.Millisecond
)

// Server answers the front ends of one kernel.
type Server struct {
	handler Handler
	codec   *codec
	log     *log.Logger

	shell, control, iopub, stdin, heartbeat zmq4.Socket

	subscribed sync.Once
	quit       context.CancelFunc

	mu        sync.Mutex
	interrupt context.CancelFunc

	// Only the shell's goroutine uses these.
	count   int
	history history
}

// Listen opens the kernel's sockets. Trouble that no cell is to blame for goes to logger.
func Listen(c Connection, handler Handler, logger *log.Logger) (*Server, error) {
	// The sockets outlive Serve's context, to deliver the reply to a shutdown.
	ctx, logged := context.Background(), zmq4.WithLogger(logger)
	s := &Server{
		handler: handler, codec: newCodec(c.Key), log: logger,
		shell: zmq4.NewRouter(ctx, logged), control: zmq4.NewRouter(ctx, logged), stdin: zmq4.NewRouter(ctx, logged),
		iopub: zmq4.NewPub(ctx, logged),
		// A router that echoes is a reply socket that serves several peers.
		heartbeat: zmq4.NewRouter(ctx, logged),
	}
	ports := []int{c.IOPubPort, c.ShellPort, c.ControlPort, c.StdinPort, c.HeartbeatPort}
	for i, socket := range s.sockets() {
		if err := socket.Listen(c.endpoint(ports[i])); err != nil {
			s.close()
			return nil, fmt.Errorf("cannot open the kernel's port: %w", err)
		}
	}
	return s, nil
}

func (s *Server) sockets() []zmq4.Socket {
	return []zmq4.Socket{s.iopub, s.shell, s.control, s.stdin, s.heartbeat}
}

func (s *Server) close() {
	for _, socket := range s.sockets() {
		_ = socket.Close() // fails only where the peer has already left
	}
}

// Serve answers requests until one asks for a shutdown or ctx ends, and then
// closes the sockets. It does not wait for a running cell.
func (s *Server) Serve(ctx context.Context) {
	ctx, s.quit = context.WithCancel(ctx)
	defer s.quit()
	s.status(nil, "starting")
	go s.echo(ctx)
	go s.serveShell(ctx, s.receive(ctx, s.shell))
	go func() {
		for request := range s.receive(ctx, s.control) {
			s.handle(s.control, request, func() object { return s.answerControl(request) })
		}
	}()
	<-ctx.Done()
	time.Sleep(linger)
	s.close()
}

// Interrupt cancels the context of the running cell, if there is one.
func (s *Server) Interrupt() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.interrupt != nil {
		s.interrupt()
	}
}

func (s *Server) echo(ctx context.Context) {
	for ctx.Err() == nil {
		if ping, err := s.heartbeat.Recv(); err == nil {
			s.report(s.heartbeat.Send(ping))
		}
	}
}

// receive delivers the valid requests that arrive at a socket.
func (s *Server) receive(ctx context.Context, socket zmq4.Socket) <-chan *message {
	requests := make(chan *message, queued)
	go func() {
		defer close(requests)
		for ctx.Err() == nil {
			raw, err := socket.Recv()
			if err != nil {
				continue
			}
			request, err := s.codec.decode(raw.Frames)
			if err != nil {
				s.log.Printf("dropped a message: %v", err)
				continue
			}
			requests <- request
		}
	}()
	return requests
}

// handle sends what answer returns, if anything, between busy and idle.
func (s *Server) handle(socket zmq4.Socket, request *message, answer func() object) {
	if socket == s.shell {
		s.subscribed.Do(s.awaitSubscriber)
	}
	s.status(request, "busy")
	if content := answer(); content != nil {
		kind := request.kind[:len(request.kind)-len("request")] + "reply"
		frames, err := s.codec.encode(request.route, request, kind, content)
		if err == nil {
			err = socket.Send(zmq4.NewMsgFrom(frames...))
		}
		s.report(err)
	}
	s.status(request, "idle")
	if request.kind == "shutdown_request" {
		s.quit()
	}
}

// awaitSubscriber keeps the first request's output from being lost: a front
// end's sockets connect in any order, and a broadcast to nobody is dropped.
func (s *Server) awaitSubscriber() {
	topics, ok := s.iopub.(zmq4.Topics)
	for start := time.Now(); ok && len(topics.Topics()) == 0 && time.Since(start) < subscriberWait; {
		time.Sleep(2 * time.Millisecond)
	}
}

func (s *Server) status(parent *message, state string) {
	s.report(s.publish(parent, "status", object{"execution_state": state}))
}

func (s *Server) publish(parent *message, kind string, content object) error {
	frames, err := s.codec.encode([][]byte{[]byte(kind)}, parent, kind, content)
	if err != nil {
		return err
	}
	return s.iopub.Send(zmq4.NewMsgFrom(frames...))
}

func (s *Server) report(err error) {
	// A front end that reloads or restarts goes away without a word.
	if err != nil && !errors.Is(err, net.ErrClosed) && !errors.Is(err, syscall.EPIPE) && !errors.Is(err, zmq4.ErrClosedConn) {
		s.log.Printf("cannot send a message: %v", err)
	}
}
