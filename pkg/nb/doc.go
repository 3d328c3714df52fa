// Package nb is what a notebook needs from its kernel: a context that the stop
// button cancels, a short way to stop a cell on an error, displays, and live controls.
//
//	ctx := nb.Context()
//	visits, err := frame.Read("visits.csv")
//	nb.Check(err)
//	nb.Show(visits)
//
// The same code works in an ordinary Go program, where values are printed as
// text and Check ends the program.
package nb
