package postsel

import (
	"cmp"
	"fmt"
	"slices"
)

// Adjustment corrects p-values for the number of targets in a result. The
// intervals stay at their own level. The zero value makes no correction.
type Adjustment string

const (
	// Holm bounds the chance of any false rejection.
	Holm Adjustment = "holm"
	// BH is Benjamini and Hochberg's procedure, which bounds the expected share of false rejections.
	BH Adjustment = "bh"
)

func (a Adjustment) check() error {
	if a != "" && a != Holm && a != BH {
		return fmt.Errorf("there is no adjustment %q; use %q or %q", string(a), Holm, BH)
	}
	return nil
}

// adjustable is the p-value of an interval or of a test.
type adjustable struct {
	p        float64
	adjusted *float64
}

// apply sets PAdjusted.
func (a Adjustment) apply(r *Result) {
	var sorted []adjustable
	for i, row := range r.Intervals {
		if r.Intervals[i].PAdjusted = row.P; !r.marginals.isMean(row) {
			sorted = append(sorted, adjustable{row.P, &r.Intervals[i].PAdjusted})
		}
	}
	for i, test := range r.Tests {
		sorted = append(sorted, adjustable{test.P, &r.Tests[i].PAdjusted})
	}
	for _, row := range sorted {
		*row.adjusted = row.p
	}
	slices.SortStableFunc(sorted, func(x, y adjustable) int { return cmp.Compare(x.p, y.p) })
	n := float64(len(sorted))
	switch a {
	case Holm:
		largest := 0.0
		for i, row := range sorted {
			largest = max(largest, min(1, (n-float64(i))*row.p))
			*row.adjusted = largest
		}
	case BH:
		smallest := 1.0
		for i, row := range slices.Backward(sorted) {
			smallest = min(smallest, n/float64(i+1)*row.p)
			*row.adjusted = smallest
		}
	}
}
