package jupyter

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"os"
	"strconv"
)

// Handler is a language. All methods but Info are called one at a time. Positions
// in code are byte offsets.
type Handler interface {
	Info() Info
	// Execute runs a cell. An interrupt cancels ctx.
	Execute(ctx context.Context, cell Cell) *Error
	// Evaluate returns the value of one of a request's user expressions.
	Evaluate(ctx context.Context, expression string) (Data, *Error)
	// Complete returns the texts that could replace code[start:end].
	Complete(code string, cursor int) (matches []string, start, end int)
	// Inspect returns help on what is at the cursor, or "".
	Inspect(code string, cursor int) string
	// IsComplete returns "complete", "incomplete" or "invalid".
	IsComplete(code string) string
}

// Info describes a kernel and its language.
type Info struct {
	Implementation, Version, Banner string
	Language                        Language
}

// Language tells front ends how to highlight and export cells.
type Language struct {
	Name           string `json:"name"`
	Version        string `json:"version"`
	MIMEType       string `json:"mimetype"`
	FileExtension  string `json:"file_extension"`
	PygmentsLexer  string `json:"pygments_lexer"`
	CodeMirrorMode string `json:"codemirror_mode"`
}

// Cell is code to run, and the place for its output.
type Cell struct {
	Code string
	// Count is the number in the cell's prompt.
	Count int
	Out   *Output
}

// Data is the forms of a value by MIME type, and their metadata.
type Data struct {
	Data, Metadata map[string]any
}

func (d Data) content() object {
	content := object{"data": object{}, "metadata": object{}}
	if d.Data != nil {
		content["data"] = d.Data
	}
	if d.Metadata != nil {
		content["metadata"] = d.Metadata
	}
	return content
}

// Error is why a cell failed. Front ends show only the traceback.
type Error struct {
	Name, Value string
	Traceback   []string
}

func (e *Error) content() object {
	return object{"ename": e.Name, "evalue": e.Value, "traceback": append([]string{}, e.Traceback...)}
}

func (e *Error) reply() object {
	content := e.content()
	content["status"] = "error"
	return content
}

// Connection is the content of a connection file.
type Connection struct {
	Transport       string `json:"transport"`
	IP              string `json:"ip"`
	ShellPort       int    `json:"shell_port"`
	ControlPort     int    `json:"control_port"`
	IOPubPort       int    `json:"iopub_port"`
	StdinPort       int    `json:"stdin_port"`
	HeartbeatPort   int    `json:"hb_port"`
	Key             string `json:"key"`
	SignatureScheme string `json:"signature_scheme"`
}

// ReadConnection reads the file that Jupyter passes to a kernel.
func ReadConnection(path string) (Connection, error) {
	var c Connection
	text, err := os.ReadFile(path)
	if err != nil {
		return c, fmt.Errorf("cannot read the connection file, which Jupyter writes when it starts a kernel: %w", err)
	}
	if err := json.Unmarshal(text, &c); err != nil {
		return c, fmt.Errorf("%s is not a Jupyter connection file: %w", path, err)
	}
	switch {
	case c.IP == "" || c.ShellPort == 0:
		return c, fmt.Errorf("%s is not a Jupyter connection file: it has no ip or no shell_port", path)
	case c.Transport != "tcp" && c.Transport != "ipc":
		return c, fmt.Errorf("%s asks for the transport %q: use tcp or ipc", path, c.Transport)
	case c.Key != "" && c.SignatureScheme != "hmac-sha256":
		return c, fmt.Errorf("%s asks for the signature scheme %q: use hmac-sha256", path, c.SignatureScheme)
	}
	return c, nil
}

func (c Connection) endpoint(port int) string {
	if c.Transport == "ipc" {
		return fmt.Sprintf("ipc://%s-%d", c.IP, port)
	}
	return "tcp://" + net.JoinHostPort(c.IP, strconv.Itoa(port))
}
