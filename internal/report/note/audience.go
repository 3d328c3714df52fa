package note

import "sync/atomic"

// onCommandLine is a property of the process: it either runs one command, whose
// user has only flags, or it runs Go code.
var onCommandLine atomic.Bool

// ForCommandLine makes all advice from now on name flags, or else Go's options.
func ForCommandLine(yes bool) { onCommandLine.Store(yes) }

// Words returns the wording that suits the reader, for a note or an error.
func Words(inGo, inFlags string) string {
	if onCommandLine.Load() {
		return inFlags
	}
	return inGo
}
