package tabular

import (
	"math"
	"regexp"
	"slices"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/table/cell"
)

// fromDates reads the words as dates if most are, and otherwise as text.
func (c *collector) fromDates(s *store) (Column, []note.Note) {
	words := s.dictionary.Words
	dayFirst, monthFirst := make([]float64, len(words)), make([]float64, len(words))
	differ, found := -1, false
	for k, word := range words {
		dayFirst[k], monthFirst[k] = cell.ParseDate(word)
		if differ < 0 && math.Abs(dayFirst[k]-monthFirst[k]) > 0 {
			differ = k
		}
		if found = found || !math.IsNaN(dayFirst[k]) || !math.IsNaN(monthFirst[k]); !found && k == headRecords {
			break
		}
	}
	if !found {
		return s.text()
	}
	values, count, other := dayFirst, s.census(dayFirst), s.census(monthFirst)
	if max(count.good, other.good) < min(count.bad, other.bad) {
		return s.text()
	}
	tie := c.options.Dates == "" && count.bad == other.bad
	if c.options.Dates == "mdy" || c.options.Dates == "" && other.bad < count.bad {
		values, count = monthFirst, other
	}
	switch {
	case count.bad > 0:
		return s.doubted(doubt(s.name, "%s", c.strays("dates", count)).advise("Correct the file, give the order of day and month (%s), "+
			"name the text as a missing value (%s), or read the column as text (%s).", datesOption, missingOption, textOption)), nil
	case tie && differ >= 0:
		return s.doubted(doubt(s.name, "is ambiguous: %s could be %s or %s", c.at(sighting{words[differ], int(s.lines[differ])}),
			cell.AppendDate(nil, dayFirst[differ]), cell.AppendDate(nil, monthFirst[differ])).
			advise(`Give the order as "dmy" for the first or "mdy" for the second (%s).`, datesOption)), nil
	}
	return Column{Name: s.name, Numbers: s.expand(values), Dates: true}, nil
}

// SerialEpoch is the number that a spreadsheet gives to 1 January 1970.
const SerialEpoch = 25569

var dateName = regexp.MustCompile(`(?i)date|datum|day|dob|birth|born|when|time|visit|fecha|jour`)

// looksLikeSerialDates recognises dates that have lost their format: five-digit
// numbers under a name for dates, or within ten years of each other in this century.
func looksLikeSerialDates(name string, numbers []float64) bool {
	const from1930, from2000, until2050, decade = 10959, 36526, 54789, 3653
	if slices.ContainsFunc(numbers, func(x float64) bool { return x < from1930 || x > until2050 }) {
		return false
	}
	all := rangeWithin(numbers, math.Inf(-1), math.Inf(1))
	return all.count > 0 && (dateName.MatchString(name) || allWhole(numbers) && all.low >= from2000 && all.high-all.low <= decade)
}
