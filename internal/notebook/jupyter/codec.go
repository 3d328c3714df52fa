package jupyter

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"slices"
	"sync"
)

const (
	delimiter = "<IDS|MSG>"
	// remembered is the least number of past signatures checked for a replay.
	remembered = 1 << 16
)

// codec signs and checks the messages of one session.
type codec struct {
	key []byte

	mu            sync.Mutex
	recent, older map[string]bool
}

func newCodec(key string) *codec {
	return &codec{key: []byte(key), recent: map[string]bool{}}
}

func (c *codec) sign(parts [][]byte) []byte {
	if len(c.key) == 0 {
		return []byte{}
	}
	mac := hmac.New(sha256.New, c.key)
	for _, part := range parts {
		mac.Write(part)
	}
	return hex.AppendEncode(nil, mac.Sum(nil))
}

// replayed records a signature, and reports whether it has been seen before.
func (c *codec) replayed(signature string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.recent[signature] || c.older[signature] {
		return true
	}
	if len(c.recent) == remembered {
		c.older, c.recent = c.recent, map[string]bool{}
	}
	c.recent[signature] = true
	return false
}

func (c *codec) decode(frames [][]byte) (Message, error) {
	at := slices.IndexFunc(frames, func(f []byte) bool { return bytes.Equal(f, []byte(delimiter)) })
	if at < 0 || len(frames) < at+6 {
		return Message{}, errors.New("it is incomplete")
	}
	signature, parts := frames[at+1], frames[at+2:at+6]
	if len(c.key) > 0 {
		if !hmac.Equal(signature, c.sign(parts)) {
			return Message{}, errors.New("its signature is wrong")
		}
		if c.replayed(string(signature)) {
			return Message{}, errors.New("it has been received before")
		}
	}
	return Message{route: frames[:at], Header: parts[0], Parent: parts[1], Metadata: parts[2], Content: parts[3]}, nil
}

func (c *codec) encode(m Message) [][]byte {
	parts := [][]byte{m.Header, m.Parent, m.Metadata, m.Content}
	return slices.Concat(m.route, [][]byte{[]byte(delimiter), c.sign(parts)}, parts)
}
