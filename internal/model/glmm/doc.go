// Package glmm fits generalised linear mixed models by maximum likelihood.
//
// The linear predictor is η = offset + Xβ + Au, with A = ZΛ and u ~ N(0, I), where
// θ holds the entries of Λ. Write û for the mode of u given the data, W for the
// rows' information there, and H = I + A'WA. Laplace's approximation is
//
//	−2 log L(β, θ) = −2 log p(y | û) + û'û + log|H|.
//
// With one scalar random term, adaptive Gauss–Hermite quadrature refines it (Liu
// and Pierce, "A note on Gauss–Hermite quadrature"). Both have an exact
// gradient, which costs about as much as one step towards û.
//
// A fit starts from the model without random terms, which also shows whether
// the estimates exist. It depends on nothing that was fitted before it.
package glmm
