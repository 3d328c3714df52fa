package frame_test

import (
	"strings"
	"testing"

	"github.com/postsel-go/postsel/pkg/frame"
)

func parse(t testing.TB, text string, options ...frame.ReadOptions) *frame.Frame {
	t.Helper()
	f, err := frame.ReadFrom(strings.NewReader(text), options...)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// dump writes a frame on one line: "x,g$|1,a". A dollar sign marks a column of
// text, and a question mark one that the reader could not settle.
func dump(f *frame.Frame) string {
	var lines []string
	records := f.Records()
	for j, name := range f.Names() {
		if c, err := f.Column(name); err != nil {
			records[0][j] += "?"
		} else if !c.IsNumeric() {
			records[0][j] += "$"
		}
	}
	for _, record := range records {
		lines = append(lines, strings.Join(record, ","))
	}
	return strings.Join(lines, "|")
}

// outcome holds what an operation returned.
type outcome struct {
	frame *frame.Frame
	err   error
}

func of(f *frame.Frame, err error) outcome { return outcome{f, err} }

// is checks the frame's dump, and that the notes have each of the phrases.
func (o outcome) is(t *testing.T, want string, phrases ...string) {
	t.Helper()
	if got := dump(o.frame); o.err != nil || got != want {
		t.Errorf("got  %q, %v\nwant %q\n%q", got, o.err, want, o.frame.Notes())
	}
	mentions(t, strings.Join(o.frame.Notes(), "\n"), phrases)
}

func (o outcome) fails(t *testing.T, phrases ...string) {
	t.Helper()
	if o.err == nil {
		t.Errorf("got %q, want an error with %q", dump(o.frame), phrases)
		return
	}
	mentions(t, o.err.Error(), phrases)
}

func mentions(t *testing.T, text string, phrases []string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(text, phrase) {
			t.Errorf("%q lacks %q", text, phrase)
		}
	}
}

func reading(text string, options ...frame.ReadOptions) outcome {
	return of(frame.ReadFrom(strings.NewReader(text), options...))
}
