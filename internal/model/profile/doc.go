// Package profile gives likelihood intervals for a fit's standard deviations
// and correlations.
//
// A limit for a parameter g is where the deviance, minimised over everything
// else, has risen by a χ² quantile (Bates, Mächler, Bolker and Walker, "Fitting
// linear mixed-effects models using lme4", section 5.1.2). The parameters are not
// coordinates of the fit, so the package minimises deviance + K(g − c)² instead.
// Whatever c is, that minimum lies exactly on the profile, at the g that it
// reaches, and a search over c finds the limit.
package profile
