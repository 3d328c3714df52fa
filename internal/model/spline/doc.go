// Package spline builds cubic P-splines with a second-order difference penalty
// (Eilers and Marx, "Flexible smoothing with B-splines and penalties") and
// their tensor products, in the form that a mixed model needs.
//
// The eigenvectors of a margin's penalty D'D split its coefficients into a
// constant, a line, and wiggles with a known penalty each. Their Kronecker
// products do the same for both penalties of a surface at once. Leaving out the
// constant and centring the rest makes the smooth sum to zero over the data.
package spline
