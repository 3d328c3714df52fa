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
	// BH, Benjamini and Hochberg's procedure, bounds the expected share of false rejections.
	BH Adjustment = "bh"
)

func (a Adjustment) check() error {
	if a != "" && a != Holm && a != BH {
		return fmt.Errorf("there is no adjustment %q; use %q or %q", string(a), Holm, BH)
	}
	return nil
}

// apply sets PAdjusted.
func (a Adjustment) apply(intervals []Interval) {
	sorted := make([]*Interval, len(intervals))
	for i := range intervals {
		sorted[i] = &intervals[i]
		sorted[i].PAdjusted = sorted[i].P
	}
	slices.SortStableFunc(sorted, func(x, y *Interval) int { return cmp.Compare(x.P, y.P) })
	n := float64(len(sorted))
	switch a {
	case Holm:
		largest := 0.0
		for i, row := range sorted {
			largest = max(largest, min(1, (n-float64(i))*row.P))
			row.PAdjusted = largest
		}
	case BH:
		smallest := 1.0
		for i, row := range slices.Backward(sorted) {
			smallest = min(smallest, n/float64(i+1)*row.P)
			row.PAdjusted = smallest
		}
	}
}
