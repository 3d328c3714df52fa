// Package rerun is the one protocol by which inference asks a rule whether it
// makes the same choice for another response.
//
// A user's rule is simply run again. A built-in rule registers a Rule here, and is
// then told which model it chose and where on a Line the response lies, so that it
// can stop as soon as its answer is known. The model itself carries none of this.
package rerun
