package suggest

import (
	"fmt"
	"strings"
)

const mostListed = 12

// Hint ends a message about an unknown name: it offers the nearest of the
// known names, or lists them if none is near.
func Hint(name string, known []string) string {
	if len(known) == 0 {
		return "there are none to choose from"
	}
	typed := []rune(strings.ToLower(name))
	best, least := "", 2+len(typed)/3
	for _, candidate := range known {
		other := []rune(strings.ToLower(candidate))
		if d := distance(typed, other); d < least && d < max(len(typed), len(other)) {
			best, least = candidate, d
		}
	}
	if best != "" {
		return fmt.Sprintf("did you mean %q?", best)
	}
	return "choose from " + List(known)
}

// List joins names with commas, and cuts a long list short.
func List(names []string) string {
	if len(names) <= mostListed {
		return strings.Join(names, ", ")
	}
	return fmt.Sprintf("%s and %d more", strings.Join(names[:mostListed], ", "), len(names)-mostListed)
}

// distance counts the insertions, deletions, substitutions and swaps of
// neighbours that turn a into b.
func distance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			replace := old[j]
			if a[i] != b[j] {
				replace++
			}
			row[j+1] = min(replace, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
