package jupyter

import "context"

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
	// ID is the front end's name for the cell, or "".
	ID   string
	Code string
	// Count is the number in the cell's prompt.
	Count int
	// Silent is set for code that a front end runs for itself. Its output is dropped.
	Silent bool
	Out    *Output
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
