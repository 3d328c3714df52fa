package jupyter

import (
	"context"
	"encoding/json"
	"io"
	"log"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"
	"github.com/google/go-cmp/cmp"
)

// echo is a language whose cells print themselves, except for "fail" and "wait".
type echo struct{}

func (echo) Info() Info                                      { return Info{Implementation: "echo"} }
func (echo) Evaluate(context.Context, string) (Data, *Error) { return Data{}, nil }
func (echo) Inspect(code string, cursor int) string          { return code[:cursor] }
func (echo) IsComplete(string) string                        { return "complete" }

func (echo) Complete(code string, cursor int) ([]string, int, int) {
	return nil, strings.LastIndex(code[:cursor], " ") + 1, cursor
}

func (echo) Execute(ctx context.Context, cell Cell) *Error {
	cell.Out.Stream("stdout", cell.Code)
	switch cell.Code {
	case "wait":
		<-ctx.Done()
		return &Error{Name: "Interrupted"}
	case "fail":
		return &Error{Name: "Failed"}
	}
	return nil
}

// client is a front end on loopback.
type client struct {
	*testing.T
	server                           *Sockets
	codec                            *codec
	shell, control, iopub, heartbeat zmq4.Socket
	served                           chan struct{}
}

func connect(t *testing.T) *client {
	t.Helper()
	connection := Connection{Transport: "tcp", IP: "127.0.0.1", Key: "secret"} // port 0 is any free one
	server, err := Listen(connection, echo{}, log.New(io.Discard, "", 0))
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Second)
	t.Cleanup(cancel)
	c := &client{
		T: t, server: server, codec: newCodec("secret"), served: make(chan struct{}),
		shell: zmq4.NewDealer(ctx), control: zmq4.NewDealer(ctx), iopub: zmq4.NewSub(ctx), heartbeat: zmq4.NewReq(ctx),
	}
	go func() {
		defer close(c.served)
		server.Serve(ctx)
	}()
	for ours, theirs := range map[zmq4.Socket]string{c.shell: shellChannel, c.control: controlChannel, c.iopub: iopubChannel, c.heartbeat: heartbeatChannel} {
		c.must(ours.Dial("tcp://" + c.address(theirs)))
		t.Cleanup(func() { _ = ours.Close() })
	}
	c.must(c.iopub.SetOption(zmq4.OptionSubscribe, ""))
	return c
}

func (c *client) address(channel string) string {
	return c.server.ports[channel].listener.Addr().String()
}

func (c *client) must(err error) {
	c.Helper()
	if err != nil {
		c.Fatal(err)
	}
}

func (c *client) send(socket zmq4.Socket, kind string, content object) [][]byte {
	c.Helper()
	m, err := compose("client", nil, kind, content)
	c.must(err)
	frames := c.codec.encode(m)
	c.must(socket.Send(zmq4.NewMsgFrom(frames...)))
	return frames
}

// next returns a message's type, content and parent header.
func (c *client) next(socket zmq4.Socket) (kind string, content object, parent string) {
	c.Helper()
	raw, err := socket.Recv()
	c.must(err)
	m, err := c.codec.decode(raw.Frames)
	c.must(err)
	var h header
	c.must(json.Unmarshal(m.Header, &h))
	c.must(json.Unmarshal(m.Content, &content))
	return h.Type, content, string(m.Parent)
}

func (c *client) expect(socket zmq4.Socket, kind string, want object) {
	c.Helper()
	got, content, _ := c.next(socket)
	for key := range content {
		if _, ok := want[key]; !ok {
			delete(content, key)
		}
	}
	if diff := cmp.Diff(want, content); got != kind || diff != "" {
		c.Fatalf("got %s, want %s\n%s", got, kind, diff)
	}
}

// broadcasts returns the types or states of what is published for a request, up to the given one.
func (c *client) broadcasts(request [][]byte, last string) (seen []string) {
	c.Helper()
	for !slices.Contains(seen, last) {
		if kind, content, parent := c.next(c.iopub); parent == string(request[2]) {
			if state, ok := content["execution_state"].(string); ok {
				kind = state
			}
			seen = append(seen, kind)
		}
	}
	return seen
}

func TestOutputComesBetweenBusyAndIdle(t *testing.T) {
	c := connect(t)
	for _, step := range []struct {
		content object
		want    string
		count   float64
	}{
		{object{"code": "a"}, "busy execute_input stream idle", 1},
		{object{"code": "a", "silent": true}, "busy idle", 1},
		{object{"code": "a", "store_history": false}, "busy execute_input stream idle", 1},
		{object{"code": "fail"}, "busy execute_input stream error idle", 2},
	} {
		request := c.send(c.shell, "execute_request", step.content)
		c.expect(c.shell, "execute_reply", object{"execution_count": step.count})
		if got := strings.Join(c.broadcasts(request, "idle"), " "); got != step.want {
			t.Errorf("%v: got %s, want %s", step.content, got, step.want)
		}
	}
}

func TestMessagesThatFailTheCheckAreDropped(t *testing.T) {
	c := connect(t)
	good := c.send(c.shell, "execute_request", object{"code": "once"})
	c.expect(c.shell, "execute_reply", object{"execution_count": 1.0})
	bad := [][][]byte{good, good[:3], {[]byte("noise")}}
	for _, key := range []string{"another", ""} {
		m, err := compose("client", nil, "execute_request", object{"code": "unsigned"})
		c.must(err)
		bad = append(bad, newCodec(key).encode(m))
	}
	altered := slices.Clone(good)
	altered[5] = []byte(`{"code": "altered"}`)
	for _, frames := range append(bad, altered) {
		c.must(c.shell.Send(zmq4.NewMsgFrom(frames...)))
	}
	c.send(c.shell, "x", object{})
	c.send(c.shell, "execute_request", object{"code": "next"})
	c.expect(c.shell, "execute_reply", object{"execution_count": 2.0})
}

// The signature is from Python: hmac.new(b"secret", b"abcd", "sha256").hexdigest().
func TestSignature(t *testing.T) {
	got := newCodec("secret").sign([][]byte{[]byte("a"), []byte("b"), []byte("c"), []byte("d")})
	if want := "3057ecbaeceffb90b97394a97267236eca9f9e5520dfe387831a22a0eb7709d2"; string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestControlAndHeartbeatAnswerWhileACellRuns(t *testing.T) {
	c := connect(t)
	running := c.send(c.shell, "execute_request", object{"code": "wait"})
	c.send(c.shell, "execute_request", object{"code": "queued"})
	c.send(c.shell, "comm_info_request", object{})
	c.send(c.shell, "execute_request", object{"code": "queued too"})
	c.broadcasts(running, "stream")
	c.send(c.control, "kernel_info_request", object{})
	c.expect(c.control, "kernel_info_reply", object{"implementation": "echo", "protocol_version": "5.3"})
	c.must(c.heartbeat.Send(zmq4.NewMsgString("ping")))
	if pong, err := c.heartbeat.Recv(); err != nil || string(pong.Bytes()) != "ping" {
		t.Errorf("the heartbeat gave %v, %v", pong, err)
	}
	c.send(c.control, "interrupt_request", object{})
	c.expect(c.control, "interrupt_reply", object{"status": "ok"})
	c.expect(c.shell, "execute_reply", object{"ename": "Interrupted"})
	c.expect(c.shell, "execute_reply", object{"status": "aborted", "execution_count": nil})
	c.expect(c.shell, "comm_info_reply", object{"status": "ok", "comms": object{}})
	c.expect(c.shell, "execute_reply", object{"status": "aborted", "execution_count": nil})

	c.send(c.shell, "execute_request", object{"code": "fail", "stop_on_error": false})
	c.send(c.shell, "execute_request", object{"code": "goes on"})
	c.expect(c.shell, "execute_reply", object{"ename": "Failed"})
	c.expect(c.shell, "execute_reply", object{"status": "ok", "execution_count": 3.0})

	c.send(c.control, "shutdown_request", object{"restart": true})
	c.expect(c.control, "shutdown_reply", object{"restart": true})
	select {
	case <-c.served:
	case <-time.After(10 * time.Second):
		t.Error("the server outlived its shutdown")
	}
}

func TestCursorsCountCodePoints(t *testing.T) {
	c := connect(t)
	c.send(c.shell, "complete_request", object{"code": "𝛃é βx y", "cursor_pos": 5})
	c.expect(c.shell, "complete_reply", object{"cursor_start": 3.0, "cursor_end": 5.0, "matches": []any{}})
	for cursor, want := range map[int]string{1: "𝛃", 99: "𝛃é"} {
		c.send(c.shell, "inspect_request", object{"code": "𝛃é", "cursor_pos": cursor})
		c.expect(c.shell, "inspect_reply", object{"data": object{"text/plain": want}})
	}
	c.send(c.shell, "complete_request", object{"code": 1})
	c.expect(c.shell, "complete_reply", object{"status": "error"})
}

func TestACommIsClosedAtOnce(t *testing.T) {
	c := connect(t)
	request := c.send(c.shell, "comm_open", object{"comm_id": "1", "target_name": "jupyter.widget"})
	if got := strings.Join(c.broadcasts(request, "idle"), " "); got != "busy comm_close idle" {
		t.Errorf("got %s", got)
	}
}

func TestAnInterruptOnTheShellChannelDoesNotWait(t *testing.T) {
	c := connect(t)
	c.broadcasts(c.send(c.shell, "execute_request", object{"code": "wait"}), "stream")
	c.send(c.shell, "interrupt_request", object{})
	var kinds []string
	for range 2 {
		kind, _, _ := c.next(c.shell)
		kinds = append(kinds, kind)
	}
	if slices.Sort(kinds); !slices.Equal(kinds, []string{"execute_reply", "interrupt_reply"}) {
		t.Errorf("got %v", kinds)
	}
}

func TestASkippedCellNamesTheError(t *testing.T) {
	c := connect(t)
	c.broadcasts(c.send(c.shell, "execute_request", object{"code": "wait"}), "stream")
	skipped := c.send(c.shell, "execute_request", object{"code": "next"})
	await(10*time.Second, func() bool { return len(c.server.shell.pending()) > 0 })
	c.server.Interrupt()
	c.broadcasts(skipped, "busy")
	c.expect(c.iopub, "stream", object{"name": "stderr", "text": "Not run, because cell [1] failed. Interrupted: \n"})
}

func TestACellThatWasOnItsWayIsSkippedToo(t *testing.T) {
	c := connect(t)
	written := func(session, code string) zmq4.Msg {
		m, err := compose(session, nil, "execute_request", object{"code": code})
		c.must(err)
		return zmq4.NewMsgFrom(c.codec.encode(m)...)
	}
	failing, delayed, anothers := written("client", "fail"), written("client", "delayed"), written("another", "unrelated")
	for _, step := range []struct {
		request zmq4.Msg
		status  string
	}{{failing, "error"}, {anothers, "ok"}, {delayed, "aborted"}} {
		c.must(c.shell.Send(step.request))
		c.expect(c.shell, "execute_reply", object{"status": step.status})
	}
	c.must(c.shell.Send(written("client", "in answer to the failure")))
	c.expect(c.shell, "execute_reply", object{"status": "ok"})
}

func TestAStalledClientHoldsUpNoOther(t *testing.T) {
	c := connect(t)
	dial := func(channel string) net.Conn {
		conn, err := net.Dial("tcp", c.address(channel))
		c.must(err)
		t.Cleanup(func() { _ = conn.Close() })
		return conn
	}
	dial(shellChannel) // it never says a word
	stalled, err := zmq4.Open(dial(iopubChannel), null.Security(), zmq4.Sub, nil, false, nil)
	c.must(err)
	c.must(stalled.SendMsg(zmq4.NewMsg([]byte{1})))
	await(10*time.Second, func() bool { return len(c.server.subscribers()) == 2 })

	late := zmq4.NewDealer(t.Context())
	defer func() { _ = late.Close() }()
	c.must(late.Dial("tcp://" + c.address(shellChannel)))
	for range 8 { // 16 MB are more than the system's buffers hold
		c.broadcasts(c.send(late, "execute_request", object{"code": strings.Repeat("x", 1<<20)}), "idle")
		c.expect(late, "execute_reply", object{"status": "ok"})
	}
	if behind := c.server.ports[iopubChannel].matching(func(p *peer) bool { return p.unsent.Load() > 1<<20 }); len(behind) != 1 {
		t.Errorf("%d clients are behind, want the stalled one", len(behind))
	}
}
