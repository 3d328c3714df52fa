// Package viz draws figures of data, fits and results.
//
// Each constructor, such as Forest, returns a *Figure that displays in a
// notebook and saves as SVG, PNG or PDF. Bad input gives a figure that shows
// the error in words, and returns it from Err and Save. All figures share one
// theme, in which shapes and dashes repeat what the colours say.
//
// Slider puts figures behind a slider that needs no Jupyter extension.
package viz
