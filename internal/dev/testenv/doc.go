// Package testenv finds the files that tests share.
package testenv
