//go:build !js

package jupyter

import (
	"context"
	"fmt"
	"log"
	"net"
	"sync"
	"time"

	"github.com/go-zeromq/zmq4"
)

const (
	// subscriberWait bounds the wait for a front end to subscribe to output.
	subscriberWait = 2 * time.Second
	// linger bounds the wait for the last messages to leave.
	linger = 500 * time.Millisecond

	stdinChannel     = "stdin"
	heartbeatChannel = "heartbeat"
)

// Sockets is a Server that front ends reach over ZeroMQ.
type Sockets struct {
	*Server
	codec      *codec
	ports      map[string]*port // by channel
	subscribed sync.Once
}

// Listen opens the kernel's sockets. Trouble that no cell is to blame for goes to logger.
func Listen(c Connection, handler Handler, logger *log.Logger) (*Sockets, error) {
	s := &Sockets{codec: newCodec(c.Key), ports: map[string]*port{}}
	s.Server = NewServer(handler, s.write, logger)
	for channel, number := range map[string]int{
		iopubChannel: c.IOPubPort, shellChannel: c.ShellPort, controlChannel: c.ControlPort,
		stdinChannel: c.StdinPort, heartbeatChannel: c.HeartbeatPort,
	} {
		listener, err := net.Listen(c.address(number))
		if err != nil {
			s.close()
			return nil, fmt.Errorf("cannot open the kernel's port: %w", err)
		}
		s.ports[channel] = &port{listener: listener, kind: zmq4.Router, clients: map[string]*peer{}}
	}
	s.ports[iopubChannel].kind = zmq4.Pub
	return s, nil
}

func (s *Sockets) close() {
	for _, p := range s.ports {
		_ = p.listener.Close() // nothing is lost if it fails
	}
}

// Serve is Server.Serve, after which it closes the sockets.
func (s *Sockets) Serve(ctx context.Context) {
	// The connections outlive ctx, to deliver the reply to a shutdown.
	connected, disconnect := context.WithCancel(context.WithoutCancel(ctx))
	defer disconnect()
	defer s.close()
	for channel, p := range s.ports {
		go p.serve(connected, func(from *peer, frames [][]byte) { s.read(channel, from, frames) })
	}
	s.Server.Serve(ctx)
	await(linger, func() bool {
		behind := 0
		for _, p := range s.ports {
			behind += len(p.matching(func(c *peer) bool { return c.unsent.Load() > 0 }))
		}
		return behind == 0
	})
}

func (s *Sockets) read(channel string, from *peer, frames [][]byte) {
	switch channel {
	case heartbeatChannel:
		from.send(frames)
	case iopubChannel:
		// A subscription starts with the byte 1. Its topic is left for the client to filter by.
		if len(frames[0]) > 0 && frames[0][0] == 1 {
			from.subscribed.Store(true)
		}
	case shellChannel, controlChannel:
		request, err := s.codec.decode(frames)
		if err == nil {
			if channel == shellChannel {
				// A front end's sockets connect in any order, and a broadcast to nobody is lost.
				s.subscribed.Do(func() { await(subscriberWait, func() bool { return len(s.subscribers()) > 0 }) })
			}
			request.Channel, request.client = channel, from.identity
			err = s.Receive(request)
		}
		if err != nil {
			s.log.Printf("dropped a message: %v", err)
		}
	}
}

func (s *Sockets) subscribers() []*peer {
	return s.ports[iopubChannel].matching(func(c *peer) bool { return c.subscribed.Load() })
}

func (s *Sockets) write(m Message) {
	recipients := s.subscribers()
	if m.Channel != iopubChannel {
		recipients = s.ports[m.Channel].matching(func(c *peer) bool { return c.identity == m.client })
	}
	frames := s.codec.encode(m)
	for _, client := range recipients {
		client.send(frames)
	}
}

// await returns once done is true, or the limit has passed.
func await(limit time.Duration, done func() bool) {
	for start := time.Now(); !done() && time.Since(start) < limit; {
		time.Sleep(2 * time.Millisecond)
	}
}
