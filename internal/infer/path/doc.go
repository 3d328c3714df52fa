// Package path says which responses a conditional method tries: those that differ
// from the data only in a target's estimate, or also in its standard error.
package path
