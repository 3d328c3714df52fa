// Package selection holds the rules that choose a model from the data.
//
// A rule chooses among the fixed terms of an lmm.Model. Select shows its choice
// and how it got there. To get intervals that allow for that choice, give the
// rule to package postsel.
//
// Best can also choose among formulas with other smooth or random terms, and
// Stages and Tournament make one rule of several.
package selection
