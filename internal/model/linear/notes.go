package linear

import "github.com/postsel-go/postsel/internal/report/note"

var (
	columnsDropped = note.Declare(note.Kind{
		Name:    "columns-dropped",
		Meaning: "A column is constant, or adds nothing to those before it.",
		Remedy:  "Put the one that you want first. For powers of a year, centre it.",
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
	notPredicted = note.Declare(note.Kind{
		Name:    "rows-not-predicted",
		Meaning: "A row to be predicted lacks a covariate.",
		Remedy:  "Fill it in, or leave the row out.",
	})
	newLevels = note.Declare(note.Kind{
		Name:    "new-levels",
		Meaning: "A row to be predicted is in a group that the model has not seen.",
		Remedy:  "Nothing: it is predicted as an average group.",
	})
)
