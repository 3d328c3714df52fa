package jupyter

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"slices"
)

// Comm is a two-way channel to an object in the front end, such as a widget.
// It is safe for concurrent use.
type Comm struct {
	ID      string
	server  *Server
	target  string
	receive func(ctx context.Context, data json.RawMessage)
}

// commMessage is the content of any message about comms.
type commMessage struct {
	ID     string          `json:"comm_id"`
	Target string          `json:"target_name"`
	Data   json.RawMessage `json:"data"`
}

// OpenComm opens a comm to a target, which speaks the given version of its
// protocol. The front end's messages go to receive, between cells, and an
// interrupt cancels their context.
func (o *Output) OpenComm(target, version string, data map[string]any, receive func(context.Context, json.RawMessage)) *Comm {
	s := o.server
	c := &Comm{ID: rand.Text(), server: s, target: target, receive: receive}
	s.comms.Store(c.ID, c)
	m, err := compose(s.session, s.current.Load(), "comm_open", object{"comm_id": c.ID, "target_name": target, "data": data})
	if err == nil {
		m.Metadata, err = json.Marshal(object{"version": version})
	}
	if s.report(err); err == nil {
		s.broadcast(m)
	}
	return c
}

// Send sends data to the front ends. It fails if JSON cannot hold the data.
func (c *Comm) Send(data map[string]any) error {
	return c.server.publish(c.server.current.Load(), "comm_msg", object{"comm_id": c.ID, "data": data})
}

// Close removes the comm at both ends.
func (c *Comm) Close() {
	if _, open := c.server.comms.LoadAndDelete(c.ID); open {
		c.server.closeComm(c.ID)
	}
}

// Waiting reports whether another message for the comm is in the queue.
func (c *Comm) Waiting() bool {
	_, open := c.server.comms.Load(c.ID)
	return open && slices.ContainsFunc(c.server.shell.pending(), func(m *Message) bool {
		return m.kind == "comm_msg" && m.comm.ID == c.ID
	})
}

func (s *Server) closeComm(id string) {
	s.report(s.publish(s.current.Load(), "comm_close", object{"comm_id": id, "data": object{}}))
}

func (s *Server) answerComm(ctx context.Context, m *Message) object {
	switch m.kind {
	case "comm_info_request":
		comms := object{}
		for _, value := range s.comms.Range {
			if c := value.(*Comm); m.comm.Target == "" || m.comm.Target == c.target {
				comms[c.ID] = object{"target_name": c.target}
			}
		}
		return object{"status": "ok", "comms": comms}
	case "comm_open":
		// The kernel has no targets of its own, and the protocol wants that said at once.
		s.closeComm(m.comm.ID)
	case "comm_close":
		s.comms.Delete(m.comm.ID)
	case "comm_msg":
		if c, open := s.comms.Load(m.comm.ID); open {
			ctx, cancel := s.interruptible(ctx)
			defer cancel()
			c.(*Comm).receive(ctx, m.comm.Data)
		}
	}
	return nil
}
