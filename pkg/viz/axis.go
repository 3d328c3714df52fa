package viz

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

// axis is a linear scale that grows to hold a panel's data, unless it is fixed.
type axis struct {
	label    string
	min, max float64
	fixed    bool
	// grounded keeps a minimum of zero at the edge, as for counts and densities.
	grounded bool
	// hidden leaves out the line, the ticks and the grid.
	hidden bool
	noGrid bool
	// aligned marks the axes of a figure that have zero at the same place.
	aligned bool
	// whole keeps ticks to whole numbers, and dates reads them as days since 1970.
	whole, dates bool
	// powers reads the values as exponents of ten.
	powers bool
	// ratios reads them as natural logarithms.
	ratios bool
	// names replaces the round ticks, as for categories.
	names []plot.Tick
}

// finite reports whether all the values can be drawn. Their differences are finite too.
func finite(values ...float64) bool {
	for _, x := range values {
		if !(math.Abs(x) < 1e300) {
			return false
		}
	}
	return true
}

// include widens the axis to hold those of the values that are finite.
func (a *axis) include(values ...float64) {
	for _, x := range values {
		if finite(x) && !a.fixed {
			a.min, a.max = min(a.min, x), max(a.max, x)
		}
	}
}

// fix sets the range exactly, unless it is empty.
func (a *axis) fix(from, to float64) {
	if from < to && finite(from, to) {
		a.min, a.max, a.fixed = from, to, true
	}
}

// limits returns the range that is drawn, which is never empty.
func (a axis) limits() (from, to float64) {
	size := max(math.Abs(a.min), math.Abs(a.max))
	switch {
	case a.min > a.max:
		return 0, 1
	case size < 1e-290:
		return -1, 1
	case a.max-a.min <= 1e-13*size:
		return a.min - size/10, a.max + size/10
	case a.fixed:
		return a.min, a.max
	}
	margin := 0.04 * (a.max - a.min)
	if a.grounded && a.min == 0 {
		return 0, a.max + margin
	}
	return a.min - margin, a.max + margin
}

// roundStep returns the least of 1, 2 or 5 times a power of ten that is at least x.
func roundStep(x float64) float64 {
	power := math.Pow(10, math.Floor(math.Log10(x)))
	for _, m := range []float64{1, 2, 5} {
		if m*power >= x*(1-1e-9) {
			return m * power
		}
	}
	return 10 * power
}

// ticks returns round values, at most one in each stretch of the given spacing.
func (a axis) ticks(length, spacing vg.Length) []plot.Tick {
	from, to := a.limits()
	var ticks []plot.Tick
	if a.hidden || a.names != nil {
		for _, t := range a.names {
			if !a.hidden && t.Value >= from && t.Value <= to {
				ticks = append(ticks, t)
			}
		}
		return ticks
	}
	if a.ratios && to-from > math.Ln2 {
		return ratioTicks(from, to, (to-from)*float64(spacing/length))
	} else if a.ratios {
		// Over so short a range a log scale is nearly a linear one, and the same ticks suit it.
		ticks = axis{min: math.Exp(from), max: math.Exp(to), fixed: true}.ticks(length, 1.4*spacing)
		for i := range ticks {
			ticks[i].Value = math.Log(ticks[i].Value)
		}
		return ticks
	}
	step := roundStep((to - from) / min(10, max(4, float64(length/spacing))))
	if a.whole || a.dates {
		step = max(step, 1)
	}
	if a.dates && step > 20 && max(-from, to) < 1e6 {
		return monthTicks(from, to, step)
	}
	for k := math.Ceil(from/step - 1e-9); k*step <= to+1e-9*step && len(ticks) < 12; k++ {
		label := tickLabel(k*step, step, max(-from, to))
		if a.dates {
			label = dayOf(k * step).Format(time.DateOnly)
		}
		if a.powers {
			label = strings.TrimSuffix("1e"+label, "e0")
		}
		ticks = append(ticks, plot.Tick{Value: k * step, Label: label})
	}
	return ticks
}

// ratioTicks returns round ratios, whose logarithms are in a range and at least gap apart.
func ratioTicks(from, to, gap float64) (ticks []plot.Tick) {
	multiples, decades := []float64{1}, math.Ceil(gap/math.Ln10)
	for _, finer := range [][]float64{{1, 3}, {1, 2, 5}, {1, 1.5, 2, 3, 5, 7}, {1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8}} {
		closest := 10 / finer[len(finer)-1]
		for i := 1; i < len(finer); i++ {
			closest = min(closest, finer[i]/finer[i-1])
		}
		if math.Log(closest) >= gap {
			multiples = finer
		}
	}
	for power := decades * math.Floor(from/math.Ln10/decades); power*math.Ln10 <= to; power += decades {
		for _, m := range multiples {
			if at := math.Log(m) + power*math.Ln10; at >= from-1e-9 && at <= to+1e-9 {
				label := fmt.Sprintf("%ge%g", m, power)
				if math.Abs(power) <= 4 {
					label = strconv.FormatFloat(m*math.Pow(10, power), 'g', 6, 64)
				}
				ticks = append(ticks, plot.Tick{Value: at, Label: withMinus(label)})
			}
		}
	}
	return ticks
}

const secondsPerDay = 24 * 60 * 60

func dayOf(days float64) time.Time { return time.Unix(int64(days*secondsPerDay), 0).UTC() }

// monthTicks returns the first days of months or years that are about step days apart.
func monthTicks(from, to, step float64) []plot.Tick {
	months, layout := 12*int(roundStep(max(1, step/500))), "2006"
	for _, m := range []int{6, 3, 2} {
		if step <= 34*float64(m) {
			months, layout = m, "Jan 2006"
		}
	}
	var ticks []plot.Tick
	for m := 12 * dayOf(from).Year() / months * months; ; m += months {
		date := time.Date(0, time.Month(m+1), 1, 0, 0, 0, 0, time.UTC)
		if day := float64(date.Unix() / secondsPerDay); day > to {
			return ticks
		} else if day >= from {
			ticks = append(ticks, plot.Tick{Value: day, Label: date.Format(layout)})
		}
	}
}

// tickLabel writes x with the digits that step needs, on an axis that reaches size.
func tickLabel(x, step, size float64) string {
	last := int(math.Floor(math.Log10(step) + 1e-9))
	switch {
	case x == 0:
		return "0"
	case size >= 1e9 || size < 1e-4:
		return withMinus(strconv.FormatFloat(x, 'g', max(1, int(math.Floor(math.Log10(size)))-last+1), 64))
	}
	return withMinus(strconv.FormatFloat(x, 'f', max(0, -last), 64))
}

// withMinus sets a number with a minus sign in place of a hyphen.
func withMinus(number string) string { return strings.ReplaceAll(number, "-", "−") }
