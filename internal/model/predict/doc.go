// Package predict predicts from a fit: the means of new rows, and mixed parameters
// with the parts of their mean squared errors.
package predict
