// Package study runs simulation studies: seeded, in parallel, and with a Monte
// Carlo error beside every number.
//
// A Study has one or more Settings. Each has a function that makes one
// repetition: it draws data from its Trial's random stream, applies some
// methods, and records what happened. Run repeats it and returns a Report. The
// report depends on the seed alone, not on the number of cores, nor on whether
// the work was spread over machines with RunShard and Merge.
//
// All lists the studies of the published papers, with the papers' values.
package study
