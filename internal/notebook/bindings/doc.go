// Package bindings registers with the interpreter every package that a cell
// can import, and holds their help texts.
//
// The files named *_gen.go and the folder help are written by `go generate ./...`.
package bindings
