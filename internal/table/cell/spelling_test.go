package cell

import (
	"slices"
	"strings"
	"testing"
)

func TestSpellingGivesBackWhatWasWritten(t *testing.T) {
	for column, twins := range map[string][]string{
		"1.1 1.2 1.10":        {"1.1", "1.10"},
		"1.25 1.50 1.75 1.5":  {"1.5", "1.50"},
		"1.5 2.5 01.5":        {"1.5", "01.5"},
		"2 0.5 2.0":           {"2", "2.0"},
		"1E2 2E1 10E1":        {"1E2", "10E1"},
		"1.25 1.50 -3.00":     nil,
		"1.0 0.25 -3.5 100.0": nil,
	} {
		var s Spelling
		var numbers []float64
		for row, text := range strings.Fields(column) {
			x, form := ParseNumber(text)
			s.Add(row, text, form)
			numbers = append(numbers, x)
		}
		for row, text := range strings.Fields(column) {
			if got := string(s.Append(nil, numbers[row], row)); got != text {
				t.Errorf("%s came back as %s", text, got)
			}
		}
		if got := s.Twins(numbers); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(twins))) {
			t.Errorf("%s: got the twins %q, want %q", column, got, twins)
		}
	}
}
