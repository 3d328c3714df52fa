package cell

import (
	"math"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// Form says what the spelling of a number shows about its decimal mark.
type Form uint8

// The forms of a number.
const (
	NotNumber  Form = iota
	Unmarked        // 12, 1 234, 1e5
	Point           // 1.5, 1,234.5, 1,234,567
	Comma           // 1,5, 1.234,5, 1.234.567
	MaybePoint      // 1.234: the mark may separate thousands
	MaybeComma      // 1,234: likewise
	Digits          // 007, or more digits than a float64 holds: probably an id
)

// ParseNumber reads a number as people write it. For MaybePoint and MaybeComma
// it takes the mark to be decimal; Thousands gives the other reading.
func ParseNumber(s string) (float64, Form) {
	if x, form := parseBare(s); form != NotNumber {
		return x, form
	}
	if !strings.ContainsFunc(s, unicode.IsDigit) {
		switch strings.ToLower(s) {
		case "inf", "+inf", "infinity", "+infinity":
			return math.Inf(1), Unmarked
		case "-inf", "-infinity":
			return math.Inf(-1), Unmarked
		}
		return 0, NotNumber
	}
	return parseGrouped(s)
}

// Thousands turns 1.234 into 1234.
func Thousands(x float64) float64 { return math.Round(x * 1000) }

// parseBare reads a sign, digits, at most one mark, and an exponent.
func parseBare(s string) (float64, Form) {
	start := 0
	if s != "" && (s[0] == '-' || s[0] == '+') {
		start = 1
	}
	mark := skipDigits(s, start)
	end, form := mark, Unmarked
	if mark < len(s) && (s[mark] == '.' || s[mark] == ',') {
		end, form = skipDigits(s, mark+1), Point
		if end-mark == 4 && end == len(s) && mark > start && mark-start <= 3 && s[start] != '0' {
			form = MaybePoint
		}
	}
	if end == start || end < len(s) && s[end] != 'e' && s[end] != 'E' {
		return 0, NotNumber
	}
	if form != Unmarked && s[mark] == ',' {
		s = s[:mark] + "." + s[mark+1:]
		form += Comma - Point
	}
	x, err := strconv.ParseFloat(s, 64)
	switch {
	case err != nil || end < len(s) && strings.Contains(s, "_"):
		return 0, NotNumber
	case start == 0 && mark == len(s) && (mark > 1 && s[0] == '0' || x >= 1<<53):
		return x, Digits
	}
	return x, form
}

func skipDigits(s string, i int) int {
	for i < len(s) && s[i]-'0' <= 9 {
		i++
	}
	return i
}

var typography = strings.NewReplacer("\u2212", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "\u2019", "'")

// parseGrouped reads a number with separators between its thousands.
func parseGrouped(s string) (float64, Form) {
	if strings.ContainsFunc(s, func(r rune) bool { return r > unicode.MaxASCII }) {
		s = typography.Replace(width.Fold.String(s))
	}
	if x, form := parseBare(s); form != NotNumber {
		return x, form
	}
	start := 0
	if s[0] == '-' || s[0] == '+' {
		start = 1
	}
	i := skipDigits(s, start)
	if i == start || i-start > 3 || i == len(s) || s[start] == '0' || !strings.ContainsAny(s[i:i+1], ",. '") {
		return 0, NotNumber
	}
	separator, last := s[i], 0
	for i < len(s) && s[i] == separator {
		next := skipDigits(s, i+1)
		// Indian usage has pairs before the last three digits: 12,34,567.
		if last = next - i - 1; last != 3 && (last != 2 || separator != ',') {
			return 0, NotNumber
		}
		i = next
	}
	if last != 3 || i < len(s) && (s[i] != '.' && s[i] != ',' || skipDigits(s, i+1) != len(s)) {
		return 0, NotNumber
	}
	x, form := parseBare(strings.ReplaceAll(s, string(separator), ""))
	switch {
	case form == NotNumber:
		return 0, NotNumber
	case separator == ',':
		return x, Point
	case separator == '.':
		return x, Comma
	}
	return x, form
}
