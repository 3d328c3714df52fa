package selection

import "github.com/postsel-go/postsel/internal/report/note"

var (
	candidateFailed = note.Declare(note.Kind{
		Name:    "candidate-failed",
		Meaning: "A candidate model could not be fitted, so it lost.",
		Remedy:  "Nothing, unless you expected it to fit. The note gives the cause.",
	})
	termsNotOffered = note.Declare(note.Kind{
		Name:    "terms-not-offered",
		Meaning: "The rule could not try some terms, because others already hold them or the rows are too few.",
		Remedy:  "Nothing, or remove the terms that repeat others.",
	})
	largeSelection = note.Declare(note.Kind{
		Name: "large-selection", Validity: true,
		Meaning: "The lasso kept so many columns that few rows are left for the variances.",
		Remedy:  "Use a larger penalty, or have it tuned.",
	})
	unsampledGroups = note.Declare(note.Kind{
		Name:    "unsampled-groups",
		Meaning: "CScAIC is to predict groups that have no rows.",
		Remedy:  "Nothing: they are predicted from the covariates.",
	})
)
