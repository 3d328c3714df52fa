//go:build !js

package jupyter

import (
	"context"
	"crypto/rand"
	"errors"
	"net"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"
)

// mostUnsent is how many bytes may wait for one client. One that falls further
// behind is disconnected, and ZeroMQ connects it again.
const mostUnsent = 256 << 20

// port is a listening ZeroMQ socket. The sockets of zmq4 greet and write to
// their clients in turn, so one that stalls holds up the rest. Here each client
// has its own goroutines and queue, and zmq4 does only the framing.
type port struct {
	listener net.Listener
	kind     zmq4.SocketType

	mu      sync.Mutex
	clients map[string]*peer // by identity
}

// peer is one client of a port.
type peer struct {
	identity   string
	conn       net.Conn
	outbox     *queue[[][]byte]
	unsent     atomic.Int64
	subscribed atomic.Bool
}

// serve hands each message of each client to receive, until the listener is closed.
func (p *port) serve(ctx context.Context, receive func(from *peer, frames [][]byte)) {
	for {
		conn, err := p.listener.Accept()
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil: // such as too many open files
			time.Sleep(100 * time.Millisecond)
		default:
			go p.serveClient(ctx, conn, receive)
		}
	}
}

func (p *port) serveClient(ctx context.Context, conn net.Conn, receive func(*peer, [][]byte)) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	context.AfterFunc(ctx, func() { _ = conn.Close() })
	framed, err := zmq4.Open(conn, null.Security(), p.kind, nil, true, nil)
	if err != nil {
		return
	}
	client := &peer{identity: framed.Peer.Meta["Identity"], conn: conn, outbox: newQueue[[][]byte]()}
	if client.identity == "" {
		client.identity = rand.Text()
	}
	p.mu.Lock()
	p.clients[client.identity] = client
	p.mu.Unlock()
	defer func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.clients[client.identity] == client {
			delete(p.clients, client.identity)
		}
	}()
	go func() {
		defer cancel()
		for frames := range client.outbox.all(ctx) {
			if framed.SendMsg(zmq4.NewMsgFrom(frames...)) != nil {
				return // a front end that reloads goes away without a word
			}
			client.unsent.Add(-size(frames))
		}
	}()
	for {
		m, err := framed.RecvMsg()
		if err != nil {
			return
		}
		if m.Type == zmq4.UsrMsg {
			receive(client, m.Frames)
		}
	}
}

// matching returns the clients that pass a test.
func (p *port) matching(test func(*peer) bool) (found []*peer) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, client := range p.clients {
		if test(client) {
			found = append(found, client)
		}
	}
	return found
}

func (c *peer) send(frames [][]byte) {
	if c.unsent.Load() > mostUnsent {
		_ = c.conn.Close()
		return
	}
	c.unsent.Add(size(frames))
	c.outbox.add(frames)
}

func size(frames [][]byte) (bytes int64) {
	for _, frame := range frames {
		bytes += int64(len(frame))
	}
	return bytes
}
