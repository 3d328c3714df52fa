// Package progress carries a progress display in a context, so that the
// statistics can report their work without knowing who is watching.
package progress
