// Package access gives the project's own packages what pkg/frame does not
// export. Whatever frame exports must stay for good.
package access

import (
	"io"

	"github.com/postsel-go/postsel/internal/model/evaluate"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/table/tabular"
)

// Frames holds functions on *frame.Frame and frame.Column. Those types are
// parameters because frame imports this package.
type Frames[Frame, Column any] struct {
	// Noting returns the frame with further notes.
	Noting func(f Frame, notes ...note.Note) Frame
	// Table returns the frame as expressions see it.
	Table func(f Frame) evaluate.Table
	// IDs is Frame.Column for values that are only compared. It accepts ids such as 7 and 7b.
	IDs func(f Frame, name string) (Column, error)
	// Origin returns what the reader saw of a column.
	Origin func(c Column) Origin
	// Alike returns other with each id spelled as known spells it, so that the
	// texts of the two columns can be compared.
	Alike func(known, other Column) Column
	// Read reads a stream, or the file at path if the stream is nil.
	Read func(path string, stream io.Reader, options tabular.Options) (Frame, error)
}

// Origin is what the reader saw of a column, where a model that uses it should say so.
type Origin struct {
	// Dates is true for days since 1970.
	Dates bool
	// Quoted is true for whole numbers that the file marks as text.
	Quoted bool
	// Serial is true for numbers that may be dates, as a spreadsheet counts them.
	Serial bool
	// Twins are two spellings of one number, such as 1.1 and 1.10, or nil.
	Twins []string
	// Suspects are the values that look like codes for a missing value.
	Suspects []float64
}

// registered is a Frames, with the types that only frame can name.
var registered any

// Register is for frame to call as it is initialised.
func Register[Frame, Column any](frames Frames[Frame, Column]) { registered = frames }

// To returns the functions. Call it as To[*frame.Frame, frame.Column]().
func To[Frame, Column any]() Frames[Frame, Column] {
	frames, _ := registered.(Frames[Frame, Column]) // importing frame has registered them
	return frames
}
