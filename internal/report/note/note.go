package note

import (
	"encoding/json"
	"slices"
	"strings"
)

// Note is one thing to know about a result. Users see it as frame.Warning.
type Note struct {
	// Kind is a stable name, such as "rows-dropped". The manual lists them all.
	Kind string
	// Text says what happened.
	Text string
	// Advice says what to do in Go, and FlagAdvice on the command line. Either may be empty.
	Advice, FlagAdvice string
	// Validity is true if the note bears on whether the intervals can be trusted.
	Validity bool
}

// Advise returns the note with advice, in whole sentences, for each kind of reader.
func (n Note) Advise(inGo, inFlags string) Note {
	n.Advice, n.FlagAdvice = inGo, inFlags
	return n
}

// Suggest returns the note with advice that names no option or flag.
func (n Note) Suggest(advice string) Note { return n.Advise(advice, advice) }

// String returns the text, and then the advice.
func (n Note) String() string { return strings.TrimSpace(n.Text + " " + Words(n.Advice, n.FlagAdvice)) }

// MarshalJSON writes {kind, text}, where the text includes the advice.
func (n Note) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Kind string `json:"kind"`
		Text string `json:"text"`
	}{n.Kind, n.String()})
}

// Strings returns the notes as a Notes field holds them. It is nil for none.
func Strings(notes []Note) (texts []string) {
	for _, n := range notes {
		texts = append(texts, n.String())
	}
	return texts
}

// Recover returns a note for each text of an exported Notes field, which a user
// may have changed since it was made from known. It is never nil.
func Recover(texts []string, known []Note) []Note {
	notes := make([]Note, len(texts))
	for i, text := range texts {
		if at := slices.IndexFunc(known, func(n Note) bool { return n.String() == text }); at >= 0 {
			notes[i] = known[at]
		} else {
			notes[i] = Other.New("%s", text)
		}
	}
	return notes
}

// Prefixed returns the notes with a prefix, such as "Stage 1: ", before each text.
func Prefixed(prefix string, notes []Note) []Note {
	notes = slices.Clone(notes)
	for i := range notes {
		notes[i].Text = prefix + notes[i].Text
	}
	return notes
}

// Caveats returns the notes that bear on validity.
func Caveats(notes []Note) []Note {
	return slices.DeleteFunc(slices.Clone(notes), func(n Note) bool { return !n.Validity })
}

// Has reports whether one of the notes is of the kind.
func Has(notes []Note, kind *Kind) bool {
	return slices.ContainsFunc(notes, func(n Note) bool { return n.Kind == kind.Name })
}
