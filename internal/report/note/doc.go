// Package note holds what a result has to say besides its numbers.
//
// Every note has a Kind, which is declared once, beside the code that gives it.
// Code acts on a note's kind and never on its wording. The table in
// docs/warnings.md is written from the declared kinds.
package note
