// Package carve is the distribution of an estimate after a selection that saw
// it with added noise (Tian and Taylor, "Selective inference with a randomized
// response").
//
// Everything is in standard errors from the observed estimate. The estimate is
// T ~ N(mean, 1), the noise is U ~ N(0, τ²), and the rule makes its choice when
// T + U lies in a set with pieces [aₖ, bₖ]. Given that choice, T has density
//
//	φ(t − mean) × Σₖ [Φ((bₖ − t)/τ) − Φ((aₖ − t)/τ)]
//
// up to a constant.
package carve
