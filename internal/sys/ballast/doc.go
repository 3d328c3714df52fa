// Package ballast spares a program a garbage collection for every 4 MB of
// short-lived fits. Programs import it for that effect, and libraries do not.
package ballast

// Weight is never touched, so it takes no memory. It counts as heap, though.
var Weight = make([]byte, 32<<20)
