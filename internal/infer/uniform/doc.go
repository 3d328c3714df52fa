// Package uniform gives intervals around a lasso estimate that hold whatever the
// coefficients are (Kramlinger, Schneider and Krivobokova 2023, as adapted in
// D'Alessandro and Thoresen, arXiv:2503.09812, equations 7 to 9).
package uniform
