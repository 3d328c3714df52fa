package linear

import "github.com/postsel-go/postsel/internal/report/note"

var (
	columnsDropped = note.Declare(note.Kind{
		Name:    "columns-dropped",
		Meaning: "A column is constant, or adds nothing to those before it.",
		Remedy:  "Put the one that you want first. For powers of a year, centre it.",
	})
	testFailed = note.Declare(note.Kind{
		Name:    "test-failed",
		Meaning: "The covariance of a term's coefficients could not be factored, so it has no F test.",
		Remedy:  "Rescale the covariates, or remove those that are nearly collinear.",
	})
	singularFit = note.Declare(note.Kind{
		Name: "singular-fit", Validity: true,
		Meaning: "A variance is zero, or a correlation ±1. This is the true optimum.",
		Remedy:  "Nothing, or simplify the random terms.",
	})
	varianceFloored = note.Declare(note.Kind{
		Name: "variance-floored", Validity: true,
		Meaning: "The model fits a group of `VarianceBy` almost exactly, so its variance is held above zero.",
		Remedy:  "Check that group, or merge it with another.",
	})
)
