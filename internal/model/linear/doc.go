// Package linear is the model behind package lmm, and its fit. It adds what
// selection and inference need but users do not: sets of terms, candidates with
// other formulas, and responses that are moved without touching the rows.
//
// lmm.Model and lmm.Fit convert to and from Model and Fit at no cost, which is
// why these two have no exported or embedded fields.
package linear
