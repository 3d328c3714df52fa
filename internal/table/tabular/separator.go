package tabular

import (
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

// parseSeparator returns 0 for what cannot be a separator.
func parseSeparator(name string) byte {
	switch {
	case name == "tab" || name == `\t`:
		return '\t'
	case name == "space":
		return spaces
	case len(name) == 1 && name[0] < utf8.RuneSelf && !strings.ContainsAny(name, "\"\r\n"):
		return name[0]
	}
	return 0
}

// declaredSeparator reads Excel's first line, "sep=;". It returns 0 if there is none.
func declaredSeparator(sample []string) byte {
	if len(sample) == 0 {
		return 0
	}
	rest, ok := strings.CutPrefix(strings.ToLower(strings.ReplaceAll(sample[0], `"`, "")), "sep=")
	if !ok || rest == "" || strings.Trim(rest[1:], rest[:1]+" ") != "" {
		return 0
	}
	return parseSeparator(rest[:1])
}

// findSeparator returns the separator that best accounts for the quotation
// marks, and then gives the most records of one width.
// Commas also occur in numbers and spaces in names, so they lose a tie.
func findSeparator(sample []string) byte {
	for _, candidates := range [][]byte{{'\t', ';', '|', ','}, {spaces, gaps}} {
		best, most, fewest := byte(0), 0, math.MaxInt
		for _, separator := range candidates {
			if n, quotes := agreeing(sample, separator); n > 0 && (quotes < fewest || quotes == fewest && n > most) {
				best, most, fewest = separator, n, quotes
			}
		}
		if best != 0 {
			return best
		}
	}
	return none
}

// agreeing counts the records of the usual width, or returns 0 if the
// separator does not make a table of the sample. It also counts the quotation
// marks that are left in the fields.
func agreeing(sample []string, separator byte) (agree, quotes int) {
	signs := string(rune(separator))
	if separator == gaps {
		signs = " "
	}
	if !slices.ContainsFunc(sample, func(line string) bool { return strings.Contains(line, signs) }) {
		return 0, 0
	}
	next := 0
	more := func() (string, bool) {
		if next == len(sample) {
			return "", false
		}
		next++
		return sample[next-1], true
	}
	var widths []int
	var fields, starts []string
	for next < len(sample) {
		line, _ := more()
		from := next
		var closed bool
		if fields, closed = split(fields[:0], line, separator, standardLimits.columns, more); !closed {
			next, fields = from, append(fields, line)
		}
		for _, field := range fields {
			quotes += strings.Count(field, `"`)
		}
		widths, starts = append(widths, len(fields)), append(starts, line)
	}
	width := usualWidth(widths)
	top := slices.Index(widths, width)
	divided, headed := 0, top == 0
	for i, w := range widths[top:] {
		if w > 1 {
			divided++
		}
		if w == width {
			agree++
			headed = headed || separator != ',' || !commasInNumbers(starts[top+i])
		}
	}
	if width < 2 || !headed || 2*divided < len(widths)-top || divided == 1 && top > 0 && widths[top-1] == 1 {
		return 0, 0
	}
	return agree, quotes
}

// usualWidth returns the number of fields that accounts for the most cells.
// Records of one field count only if there are no others.
func usualWidth(widths []int) int {
	cells, usual := map[int]int{}, 1
	for _, w := range widths {
		// The cap keeps one wordy title from outweighing a short table.
		if cells[w] += 100 + min(w, 50); w > 1 && (usual == 1 || cells[w] > cells[usual]) {
			usual = w
		}
	}
	if usual == 1 && len(widths) > 0 {
		return slices.Max(widths)
	}
	return usual
}

// commasInNumbers reports whether every comma stands between two digits, which
// is not so in the header of a comma-separated file.
func commasInNumbers(line string) bool {
	for i := range len(line) {
		if line[i] == ',' && (i == 0 || i == len(line)-1 || line[i-1]-'0' > 9 || line[i+1]-'0' > 9) {
			return false
		}
	}
	return true
}
