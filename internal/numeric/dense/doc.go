// Package dense holds the few matrix kernels of the hot loop. They work in
// place on row-major slices and allocate nothing: at the sizes that model
// selection refits, a general library spends more on checks than on arithmetic.
package dense
