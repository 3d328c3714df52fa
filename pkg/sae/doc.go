// Package sae estimates the means of small areas, with intervals that allow
// for the choice of covariates.
//
// The model is an lmm.Model with one random intercept, whose groups are the
// areas. With a row for each sampled unit it is the nested-error model of
// Battese, Harter and Fuller (1988). With a row for each area, and
// lmm.Options.KnownVariances, it is the model of Fay and Herriot (1979).
//
// Analysis does the work. LogShift and Screen prepare a model for a skewed
// response with many covariates, and Lengths and Score compare results.
package sae
