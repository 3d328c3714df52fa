// Package truncnorm does inference for the mean of a normal variable with
// variance one that is known to lie in a union of intervals (Lee, Sun, Sun and
// Taylor, "Exact post-selection inference, with application to the lasso").
// Everything is in log space, and each tail is computed directly.
package truncnorm
