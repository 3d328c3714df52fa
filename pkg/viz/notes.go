package viz

import (
	"slices"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/pkg/frame"
)

var (
	notDrawn = note.Declare(note.Kind{
		Name:    "not-drawn",
		Meaning: "A figure leaves out what it cannot draw, such as a row with a missing value.",
		Remedy:  "Check the count.",
	})
	partDrawn = note.Declare(note.Kind{
		Name:    "part-drawn",
		Meaning: "A figure shows only some of the points, lines or targets, because all would not be legible.",
		Remedy:  "Nothing, or draw a part of the data.",
	})
	effectsAllZero = note.Declare(note.Kind{
		Name:    "effects-all-zero",
		Meaning: "A random effect's variance is estimated as zero, so its Q-Q plot is flat.",
		Remedy:  "Nothing.",
	})
)

// warn writes a note below the panels, once, and keeps its kind.
func (f *Figure) warn(n note.Note) {
	if !slices.Contains(f.notes, n.Text) {
		f.notes, f.warnings = append(f.notes, n.Text), append(f.warnings, n)
	}
}

// caveats repeats the notes that bear on validity, since a figure is often shown without its table.
func (f *Figure) caveats(notes []note.Note) {
	for _, n := range note.Caveats(notes) {
		f.warn(n)
	}
}

// Warnings returns the notes below the figure that say what it leaves out, or
// that bear on the validity of what it shows. Those on how to read it are not among them.
func (f *Figure) Warnings() []frame.Warning {
	if f == nil {
		return nil
	}
	return slices.Clone(f.warnings)
}
