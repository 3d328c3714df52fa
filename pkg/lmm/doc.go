// Package lmm fits linear mixed models, by REML or maximum likelihood.
//
// A formula is written as in R's lme4:
//
//	chol ~ sex + age * time + (time | id)
//
// New forms the cross-products once. Fitting that model, or any model with
// fewer of its terms, does not touch the rows again, which is what makes
// inference after selection quick.
//
// The tests here treat the model as given. If it was chosen from the same
// data, use package postsel.
package lmm
