package jupyter

import (
	"crypto/rand"
	"encoding/json"
	"time"
)

const protocolVersion = "5.3"

// The channels that messages travel on.
const (
	shellChannel   = "shell"
	controlChannel = "control"
	iopubChannel   = "iopub"
)

// object is the content of a message.
type object = map[string]any

type header struct {
	ID       string `json:"msg_id"`
	Session  string `json:"session"`
	Username string `json:"username"`
	Date     string `json:"date"`
	Type     string `json:"msg_type"`
	Version  string `json:"version"`
}

// Message is a message in either direction. Its JSON is the form that Jupyter's
// front ends use in the browser.
type Message struct {
	Channel  string          `json:"channel"`
	Header   json.RawMessage `json:"header"`
	Parent   json.RawMessage `json:"parent_header"`
	Metadata json.RawMessage `json:"metadata"`
	Content  json.RawMessage `json:"content"`

	arrived time.Time
	kind    string
	comm    commMessage // the content, if it is about comms
	client  string      // the identity of the ZeroMQ socket that sent it, or that it answers
	route   [][]byte    // the frames before the message: a proxy's addresses, or a broadcast's topic
}

// compose returns a message of a session. The parent may be nil.
func compose(session string, parent *Message, kind string, content object) (Message, error) {
	m := Message{kind: kind, Parent: []byte("{}"), Metadata: []byte("{}")}
	if parent != nil {
		m.Parent = parent.Header
	}
	var err error
	if m.Content, err = json.Marshal(content); err != nil {
		return m, err
	}
	m.Header, err = json.Marshal(header{
		ID: rand.Text(), Session: session, Username: "kernel", Type: kind, Version: protocolVersion,
		Date: time.Now().UTC().Format("2006-01-02T15:04:05.000000Z"),
	})
	return m, err
}
