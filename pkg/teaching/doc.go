// Package teaching holds the simulated schools of the notebook "teaching", and
// the experiments that the class makes with them. Because the truth is known,
// one can count how often an interval holds it:
//
//	report, err := teaching.Study{Effect: 0.25}.Coverage(ctx, 1000, postsel.Naive{}, postsel.Conditional{})
//
// The command "postsel class" writes the class as a web page with no code.
package teaching
