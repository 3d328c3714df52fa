package note

import (
	"cmp"
	"fmt"
	"slices"
)

// Kind is a sort of note.
type Kind struct {
	// Name is stable, because users' programs compare it. It is written like "rows-dropped".
	Name string
	// Meaning and Remedy are the kind's entry in the manual, in Markdown.
	Meaning, Remedy string
	// Validity is true if the note bears on whether the intervals and p-values
	// can be trusted. The methods paragraph repeats such a note.
	Validity bool
}

// declared is complete once the packages are initialised.
var declared []*Kind

// Declare registers a kind. Call it only to initialise a package-level variable.
func Declare(kind Kind) *Kind {
	declared = append(declared, &kind)
	return &kind
}

// Kinds returns the kinds of all the linked packages, by name.
func Kinds() []*Kind {
	return slices.SortedStableFunc(slices.Values(declared), func(a, b *Kind) int { return cmp.Compare(a.Name, b.Name) })
}

// Other is the kind of a text that a user put among a value's Notes.
var Other = Declare(Kind{
	Name:    "other",
	Meaning: "Your own rule or code added the note.",
	Remedy:  "What the note says.",
})

// New returns a note of the kind. Its text is whole sentences, and names no option or flag.
func (k *Kind) New(format string, args ...any) Note {
	return Note{Kind: k.Name, Text: fmt.Sprintf(format, args...), Validity: k.Validity}
}
