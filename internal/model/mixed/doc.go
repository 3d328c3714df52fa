// Package mixed fits linear mixed models from cross-products.
//
// The model is y = Xβ + Zb + e, with e ~ N(0, σ²W⁻¹) and b ~ N(0, σ²ΛΛ'),
// where θ holds the entries of Λ. Write V = W⁻¹ + ZΛΛ'Z' and rss for the
// generalised residual sum of squares. With β and σ² profiled out,
//
//	criterion(θ) = log|V| + log|X'V⁻¹X| + ν(1 + log(2π rss/ν))
//
// with ν = n − p for REML; ML has ν = n and no second term (Bates, Mächler,
// Bolker and Walker, "Fitting linear mixed-effects models using lme4").
//
// W is diagonal, or tridiagonal if the errors are serially correlated. Their
// correlation is then the last entry of θ.
//
// A Gram holds the cross-products of some columns with each other and with Z.
// A fit names some of those columns as X and a combination of them as y, and
// never touches the rows. Every fit starts from the same θ, so its result does
// not depend on what was fitted before it.
package mixed
