// Package family holds the distributions and links of binary and count
// responses: their log-likelihoods with derivatives, their distribution
// functions, and draws from them.
//
// As in R, a binomial response is a proportion, and its weight is the number of
// trials. The negative binomial has the variance μ + αμ², so that α = 0 is the
// Poisson distribution.
package family
