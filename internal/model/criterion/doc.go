// Package criterion holds the parts of a fit that selection criteria need: the
// conditional AIC's sums of squares and corrections, the covariate-shift and
// observed-best criteria, and the information behind post-cAIC intervals.
package criterion
