// Package linesearch finds the set on a line where a condition holds, as far as
// that set matters to a normal distribution. The line is in standard errors,
// and the condition holds at zero, the observed value.
package linesearch
