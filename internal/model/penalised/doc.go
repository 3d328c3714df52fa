// Package penalised states a model as a penalised least-squares problem, whitened
// at fixed variance ratios, for the lasso.
package penalised
