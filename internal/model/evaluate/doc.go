// Package evaluate computes the R expressions that stand in formulas and in
// conditions on rows: arithmetic, comparisons, factors and bases such as poly.
//
// Some calls depend on all the rows, as mean(x), cut(x, 3) and ns(x, 4) do.
// They learn what they need from the data that a model is built on, and reuse
// it on any other table, so that a column means the same in a prediction.
package evaluate
