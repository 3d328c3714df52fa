// Package framingham loads the cholesterol measurements of 200 people in the
// Framingham Heart Study (Zhang and Davidian 2001, Biometrics 57, 795-802), and
// states the recipe that D'Alessandro and Thoresen (arXiv:2503.09812) apply to
// them: add covariates of pure noise, select, and see which methods are fooled.
package framingham
