// Package nerm draws samples from the nested-error regression model
// y = x'β + u + e, with a random intercept u and errors e of variance one.
package nerm
