package main

import "strings"

// inFlags rewords the packages' errors and notes, which advise Go's names, for
// someone who has only flags. It matches whole phrases, so that a column called
// Keep or Weights stays as it is.
var inFlags = strings.NewReplacer(
	"in Keep, use selection.Nested or selection.Formulas, or use a stepwise rule such as selection.Backward",
	"in --keep, take some out of the formula, or use postsel infer with --select backward or lasso",
	"selection.CAIC{Correction: selection.GrevenKneib}", "postsel infer with --select caic --correction greven-kneib",
	"the lasso's Penalty", "--penalty",
	"the lasso has both a Penalty and a way to Tune it", "the lasso has both --penalty and --tune",
	"give the lasso a Penalty, or tune it by BIC", "give --penalty, or --tune bic",
	"tune the lasso by BIC, or leave Tune out", "give --tune bic, or leave --tune out",

	"postsel.Conditional{}", "--method conditional",
	"carving's Gamma", "--gamma",
	"a Fraction of", "a --fraction of",
	"the number of Draws", "--draws",
	"set Draws to", "set --draws to",
)
