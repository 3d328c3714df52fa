// Package sae estimates means, poverty rates and other indicators for small
// areas, with intervals that allow for the choice of covariates.
//
// The model is an lmm.Model with one random intercept, whose groups are the
// areas. With a row for each sampled unit it is the nested-error model of
// Battese, Harter and Fuller (1988), or for a response of zeros and ones the
// logistic mixed model. With a row for each area, and lmm.Options.KnownVariances,
// it is the model of Fay and Herriot (1979).
//
// Analysis does the work. LogShift and Screen show its first steps on their
// own, and Lengths and Score compare results.
package sae
