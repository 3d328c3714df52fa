// Package postsel gives intervals and p-values that stay valid after a model
// was chosen from the same data.
//
// An Analysis is one choice from each of three columns: the rule that chooses
// the model (package selection), the Method that pays for the choice, and the
// Targets to estimate. Every combination returns the same Result.
//
// A target is a coefficient in the selected model, which is not the same thing
// as in the full one if a dropped term matters.
package postsel
