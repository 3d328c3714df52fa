// Package pivot holds the distributions of a statistic given a selection event.
//
// A pivot knows nothing of models or rules. It asks where on a path the event
// holds, as far as that can matter, and returns the odds that give the limits and
// the p-value. All positions are in observed standard errors from the observed value.
package pivot
