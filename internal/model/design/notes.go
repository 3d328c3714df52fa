package design

import "github.com/postsel-go/postsel/internal/report/note"

var (
	rowsDropped = note.Declare(note.Kind{
		Name:    "rows-dropped",
		Meaning: "A row lacks a value in some candidate column, or its weight is zero.",
		Remedy:  "Check the counts. A candidate with many gaps costs rows even if it is not selected.",
	})
	twoValuedResponse = note.Declare(note.Kind{
		Name: "two-valued-response", Validity: true,
		Meaning: "The fit is a linear model of a probability, whose errors are not normal.",
		Remedy:  "Use the binomial family.",
	})
	groupsAlike = note.Declare(note.Kind{
		Name:    "groups-alike",
		Meaning: "Two random terms give the same groups the same effect, as in `(1 | g) + (x | g)`, or `(1 | a/b)` with one `b` in each `a`.",
		Remedy:  "Remove one, or write `(0 + x | g)`.",
	})
	variancePooled = note.Declare(note.Kind{
		Name:    "variance-pooled",
		Meaning: "A group of `VarianceBy` has too few rows for a residual variance of its own.",
		Remedy:  "Nothing: it gets the average.",
	})
)
