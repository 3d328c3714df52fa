package study

import (
	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/pkg/frame"
)

// A shard holds the study's own notes as texts, and the others are made when shards are merged.
var (
	studyDesign = note.Declare(note.Kind{
		Name:    "study-design",
		Meaning: "A study describes its design, or how to read its table.",
		Remedy:  "Nothing.",
	})
	nothingRecorded = note.Declare(note.Kind{
		Name:    "nothing-recorded",
		Meaning: "No repetition of a study recorded an outcome.",
		Remedy:  "Record outcomes with the trial's `For`.",
	})
	publishedUnmatched = note.Declare(note.Kind{
		Name:    "published-unmatched",
		Meaning: "A published value has no statistic beside it in this run of a study.",
		Remedy:  "Run more repetitions, or check the value's key.",
	})
	repetitionsFailed = note.Declare(note.Kind{
		Name: "repetitions-failed", Validity: true,
		Meaning: "A method failed in some repetitions of a study, so its statistics rest on the others.",
		Remedy:  "Read the first error. If many failed, the statistics may flatter the method.",
	})
)

func init() { expose.Register((*Report).page) }

func (r *Report) note(n note.Note) {
	r.Notes, r.notes = append(r.Notes, n.String()), append(r.notes, n)
}

// Warnings returns the Notes with their kinds.
func (r *Report) Warnings() []frame.Warning {
	if r == nil {
		return nil
	}
	return note.Recover(r.Notes, r.notes)
}
