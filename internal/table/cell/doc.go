// Package cell reads and writes the single values of a table: numbers, dates
// and words.
package cell
