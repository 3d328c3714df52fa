// Package means states marginal means, slopes and their contrasts as combinations
// of a model's coefficients (Searle, Speed and Milliken, "Population marginal means
// in the linear model").
//
// The reference grid has every combination of the factors' levels, with each
// covariate at its mean. A marginal mean is the model's prediction, averaged with
// equal weights over the points of the grid that have one level of a factor.
package means
