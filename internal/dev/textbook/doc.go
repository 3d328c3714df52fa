// Package textbook writes small mixed models out as n × n matrices, for tests
// that compare the engine with the formulas as papers print them.
package textbook
