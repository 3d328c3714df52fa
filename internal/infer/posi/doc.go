// Package posi finds the law of the largest of many standardised estimates, over
// the submodels of a linear model (Berk, Brown, Buja, Zhang and Zhao, "Valid
// post-selection inference").
//
// Each estimate is l'Z, for a unit vector l and a standard normal Z of r
// dimensions. The largest is R × C, where R² = |Z|² is χ² on r degrees of freedom
// and C, the largest cosine between Z and an l, is independent of R. So only C is
// simulated or bounded, and R is integrated exactly.
package posi
