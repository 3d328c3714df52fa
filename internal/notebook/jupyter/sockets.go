//go:build !js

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
	// subscriberWait bounds the wait for a front end to subscribe to output.
	subscriberWait = 2 * time.Second
	// linger lets the last broadcasts leave: zmq4 has no way to flush them.
	linger = 50 * time.Millisecond
)

// Sockets is a Server that front ends reach over ZeroMQ.
type Sockets struct {
	*Server
	codec      *codec
	sockets    map[string]zmq4.Socket
	subscribed sync.Once
}

// Listen opens the kernel's sockets. Trouble that no cell is to blame for goes to logger.
func Listen(c Connection, handler Handler, logger *log.Logger) (*Sockets, error) {
	// The sockets outlive Serve's context, to deliver the reply to a shutdown.
	ctx, logged := context.Background(), zmq4.WithLogger(logger)
	s := &Sockets{codec: newCodec(c.Key), sockets: map[string]zmq4.Socket{}}
	s.Server = NewServer(handler, s.write, logger)
	for channel, port := range map[string]int{iopubChannel: c.IOPubPort, shellChannel: c.ShellPort, controlChannel: c.ControlPort, "stdin": c.StdinPort, "heartbeat": c.HeartbeatPort} {
		open := zmq4.NewRouter
		if channel == iopubChannel {
			open = zmq4.NewPub
		}
		s.sockets[channel] = open(ctx, logged)
		if err := s.sockets[channel].Listen(c.endpoint(port)); err != nil {
			s.close()
			return nil, fmt.Errorf("cannot open the kernel's port: %w", err)
		}
	}
	return s, nil
}

func (s *Sockets) close() {
	for _, socket := range s.sockets {
		_ = socket.Close() // fails only where the peer has already left
	}
}

// Serve is Server.Serve, after which it closes the sockets.
func (s *Sockets) Serve(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	go s.echo(ctx)
	go s.read(ctx, shellChannel)
	go s.read(ctx, controlChannel)
	s.Server.Serve(ctx)
	cancel()
	time.Sleep(linger)
	s.close()
}

func (s *Sockets) echo(ctx context.Context) {
	for ctx.Err() == nil {
		if ping, err := s.sockets["heartbeat"].Recv(); err == nil {
			_ = s.sockets["heartbeat"].Send(ping)
		}
	}
}

func (s *Sockets) read(ctx context.Context, channel string) {
	for ctx.Err() == nil {
		raw, err := s.sockets[channel].Recv()
		if err != nil {
			continue
		}
		request, err := s.codec.decode(raw.Frames)
		if request.Channel = channel; err == nil {
			if channel == shellChannel {
				s.subscribed.Do(s.awaitSubscriber)
			}
			err = s.Receive(request)
		}
		if err != nil {
			s.log.Printf("dropped a message: %v", err)
		}
	}
}

func (s *Sockets) write(m Message) {
	err := s.sockets[m.Channel].Send(zmq4.NewMsgFrom(s.codec.encode(m)...))
	// A front end that reloads or restarts goes away without a word.
	if !errors.Is(err, net.ErrClosed) && !errors.Is(err, syscall.EPIPE) && !errors.Is(err, zmq4.ErrClosedConn) {
		s.report(err)
	}
}

// awaitSubscriber keeps the first request's output from being lost: a front
// end's sockets connect in any order, and a broadcast to nobody is dropped.
func (s *Sockets) awaitSubscriber() {
	topics, ok := s.sockets[iopubChannel].(zmq4.Topics)
	for start := time.Now(); ok && len(topics.Topics()) == 0 && time.Since(start) < subscriberWait; {
		time.Sleep(2 * time.Millisecond)
	}
}
