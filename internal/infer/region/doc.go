// Package region draws a standard normal vector w from the region in which one
// model wins a contest of quadratic forms: model S scores w'Qₛw less its
// penalty, and the highest wins (Claeskens, Reluga and Sperlich, "Post-selection
// inference for linear mixed model parameters using the conditional Akaike
// information criterion", equations 11 to 17).
package region
