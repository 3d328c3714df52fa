package frame

import "github.com/postsel-go/postsel/internal/report/note"

var (
	derivedMissing = note.Declare(note.Kind{
		Name:    "derived-missing",
		Meaning: "The function given to `Derive` returned NaN for a row that has all its values.",
		Remedy:  "Check for a logarithm or root of a negative number, or 0/0.",
	})
	summarySkips = note.Declare(note.Kind{
		Name:    "summary-skips-missing",
		Meaning: "`Summarize` left out missing values.",
		Remedy:  "Nothing. `n(x)` counts the values that were used.",
	})
	joinUnmatched = note.Declare(note.Kind{
		Name:    "join-unmatched",
		Meaning: "Some rows have no partner in the other frame.",
		Remedy:  "Check that both frames spell the key alike.",
	})
	joinRepeated = note.Declare(note.Kind{
		Name:    "join-repeated",
		Meaning: "Some rows have several partners in the other frame, and were repeated.",
		Remedy:  "If each should have one, join by more columns.",
	})
	rowsFiltered = note.Declare(note.Kind{
		Name:    "rows-filtered",
		Meaning: "`Where` or `--where` kept some of the rows. Later messages number the rows that were kept.",
		Remedy:  "Nothing, if the condition does not depend on the response. No method pays for one that does.",
	})
)
