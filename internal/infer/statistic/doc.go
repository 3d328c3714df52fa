// Package statistic builds the test vectors and statistics of Rügamer, Baumann and
// Greven, in the marginal view or given the random effects.
package statistic
