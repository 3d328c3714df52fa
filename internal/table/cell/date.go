package cell

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const (
	clock     = `(?:(?:T|,? +)(\d\d?:\d\d.*))?$`
	monthName = `([A-Za-z]{3,9})\.?`
	ordinal   = `(\d\d?)(?:st|nd|rd|th|\.)?`
)

// spellings lists where each pattern holds the year, the month and the day.
var spellings = []struct {
	pattern          *regexp.Regexp
	year, month, day int
	// swaps marks spellings in which Americans put the month first.
	swaps bool
}{
	{regexp.MustCompile(`^(\d{4})[-/.](\d\d?)[-/.](\d\d?)` + clock), 1, 2, 3, false},
	{regexp.MustCompile(`^(\d\d?)/(\d\d?)/(\d{4}|\d\d)` + clock), 3, 2, 1, true},
	{regexp.MustCompile(`^(\d\d?)-(\d\d?)-(\d{4})` + clock), 3, 2, 1, true},
	{regexp.MustCompile(`^(\d\d?)\. ?(\d\d?)\. ?(\d{4})` + clock), 3, 2, 1, true},
	{regexp.MustCompile(`^(\d\d)[-.](\d\d)[-.](\d\d)` + clock), 3, 2, 1, true},
	{regexp.MustCompile(`^` + ordinal + `[-/ ]?` + monthName + `,?[-/ ]?(\d{4}|\d\d)` + clock), 3, 2, 1, false},
	{regexp.MustCompile(`^` + monthName + `[- ]` + ordinal + `,?[- ](\d{4}|\d\d)` + clock), 3, 1, 2, false},
}

var clockLayouts = []string{
	"15:04:05", "15:04", "15:04:05Z07:00", "15:04Z07:00", "15:04:05Z0700", "15:04:05Z07", "15:04:05 -0700",
	"15:04:05 UTC", "3:04:05 PM", "3:04 PM", "3:04PM",
}

// ParseDate returns the days since 1970 if the day stands before the month,
// and if it stands after. They are equal where the spelling leaves no doubt.
// A reading that is no date is NaN.
func ParseDate(s string) (dayFirst, monthFirst float64) {
	if len(s) >= len("1/1/70") && len(s) <= 48 && strings.ContainsAny(s, "0123456789") {
		for _, spelling := range spellings {
			m := spelling.pattern.FindStringSubmatch(s)
			if m == nil {
				continue
			}
			dayFirst = date(m[spelling.year], m[spelling.month], m[spelling.day], m[4])
			if spelling.swaps {
				return dayFirst, date(m[spelling.year], m[spelling.day], m[spelling.month], m[4])
			}
			return dayFirst, dayFirst
		}
	}
	return math.NaN(), math.NaN()
}

func date(year, month, day, clock string) float64 {
	// The patterns let only digits through as a year or a day.
	y, _ := strconv.Atoi(year)
	d, _ := strconv.Atoi(day)
	if len(year) == 2 { // POSIX, and so R: 69 to 99 are in the 1900s
		y = 1969 + (y+31)%100
	}
	m := monthNumber(month)
	t := time.Date(y, m, d, 0, 0, 0, 0, time.UTC)
	if t.Month() != m || t.Day() != d {
		return math.NaN()
	}
	if clock == "" {
		return Days(t)
	}
	for _, layout := range clockLayouts {
		if c, err := time.Parse(layout, strings.ToUpper(clock)); err == nil {
			return Days(t.Add(c.Sub(time.Date(0, 1, 1, 0, 0, 0, 0, time.UTC))))
		}
	}
	return math.NaN()
}

// monthNumber returns 0 for an unknown month.
func monthNumber(s string) time.Month {
	if m, err := strconv.Atoi(s); err == nil {
		return time.Month(m)
	}
	for m := time.January; m <= time.December; m++ {
		if name := m.String(); len(s) <= len(name) && strings.EqualFold(s, name[:len(s)]) {
			return m
		}
	}
	return 0
}
