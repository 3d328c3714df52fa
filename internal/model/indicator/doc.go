// Package indicator computes poverty and inequality indicators: of a weighted
// sample, of a simulated census, and in expectation under the nested-error
// model, which is the empirical best predictor of Molina and Rao (2010).
package indicator
