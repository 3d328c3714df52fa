// Package importance estimates a truncated distribution on a line from weighted
// draws (Rügamer, Baumann and Greven, "Selective inference for additive and linear
// mixed models", section 2.3). The line is in standard errors from the observed value.
package importance
