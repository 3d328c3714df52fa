// Package lasso solves the lasso and the group lasso from cross-products. It minimises
//
//	½ |y − Xb|² + λ Σ_g w_g |b_g|
//
// where |·| is the Euclidean length and g runs over groups of columns. It never
// sees rows, so whitened cross-products make it a lasso for correlated errors.
//
// A Solver uses coordinate descent with warm starts (Friedman, Hastie and
// Tibshirani, "Regularization paths for generalized linear models via
// coordinate descent"). Where every group is one column the path is piecewise
// linear, and Descend and Supports follow it exactly (Efron, Hastie, Johnstone
// and Tibshirani, "Least angle regression").
package lasso
