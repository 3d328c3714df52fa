// Package linear is the model behind package lmm, with the operations that
// selection and inference need but users do not: sets of terms, and responses
// moved along a line. lmm.Model and lmm.Fit convert to and from Model and Fit
// at no cost, which is why these two have no exported or embedded fields.
package linear
